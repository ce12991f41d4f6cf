"""Whether past forecasts came true."""

from schemas.tables.backtest import Backtest, Calibration
from schemas.tables.intake import Events
from tasks.presentation.report.blocks import Section, say
from tasks.presentation.report.figures.forecasts import calibration_chart, rounds_chart
from tasks.presentation.report.page import Page

_VERDICTS = {
    "better": "On past data they beat a constant failure rate.",
    "no_better": "On past data they did no better than a constant failure rate.",
    "worse": "On past data they did worse than a constant failure rate.",
}


def trust(page: Page) -> Section | None:
    results, title = page.results, "Can the forecasts be trusted?"
    if not page.in_service:
        return None
    tested = results.first(Backtest)
    if tested is None or tested.verdict not in _VERDICTS:
        why = "`backtest` is switched off under `[analysis]`."
        if not results.count(Events):
            why = "A backtest needs a log of dated events."
        untested = say("They were not tested on past data.", "answer")
        return Section(title, untested, say(results.sentences(tested) if tested else why), label="Backtest")
    rounds = results.rows(Backtest, "WHERE components > 0 ORDER BY cutoff")
    bands = results.rows(Calibration, "ORDER BY probability_from")
    method = (
        "The forecasts were made again at past dates, with only what was known then, and compared with what "
        f"followed in the {results.coming(results.run.horizon)}."
    )
    return Section(
        title,
        say(_VERDICTS[tested.verdict], "answer"),
        say(results.sentences(tested), "prose" if tested.verdict == "better" else "caveat"),
        calibration_chart(results, bands) if bands else None,
        rounds_chart(rounds) if rounds[1:] else None,
        say(method, "muted"),
        label="Backtest",
    )
