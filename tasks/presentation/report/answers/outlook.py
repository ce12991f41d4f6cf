"""How many failures are to come, and which kinds of component have more."""

from schemas.tables.forecast import Effects
from tasks.presentation.outlook import expected_by, outlook_table, periods_ahead, raised_rates
from tasks.presentation.report.answers.answer import MOST_LINES, Answer, Caution, Line
from tasks.presentation.results import Results


def failures_ahead(results: Results) -> Answer | None:
    if not (periods := periods_ahead(results)):
        return None
    (_, *heads), *rows = outlook_table(results, periods, with_bounds=False)
    failures = expected_by(results, periods[0], "failures", with_bounds=True)
    headline = f"About {failures} in the {results.coming(periods[0].time_ahead)}."
    lines = [Line(title, later, before=soon) for title, soon, later in rows]
    caution = Caution(results.sentences(periods[0]))
    return Answer("How many failures are coming?", "outlook", headline, lines, caution=caution, heads=heads)


def kinds(results: Results) -> Answer | None:
    worst: dict[str, Effects] = {}
    for row in raised_rates(results, results.count(Effects)).rows:
        worst.setdefault(row.attribute, row)
    if not (raised := list(worst.values())[:MOST_LINES]):
        return None
    first, highest = raised[0], max(row.rate_ratio for row in raised)
    headline = f'{first.attribute} "{first.level}": {first.rate_ratio:,.1f} times the typical failure rate.'
    lines = [
        Line(f"{row.attribute} {row.level}", f"{row.rate_ratio:,.1f} times", row.rate_ratio / highest)
        for row in raised
    ]
    details = ["That is with the other attributes equal."]
    return Answer("Which kinds fail more?", "effects", headline, lines if len(lines) > 1 else [], details)
