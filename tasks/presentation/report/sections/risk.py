"""Which component fails next, and one component's risk. Every figure here comes from the forecast."""

from ramflow.internal.formatting import chance, counted, figure, in_sentence, joined
from schemas.tables.life import Components
from tasks.presentation.report.blocks import Cell, Columns, Section, facts, link, listing, number, ranged, say
from tasks.presentation.report.figures.curves import risk_chart
from tasks.presentation.report.page import Page, Unit
from tasks.presentation.report.sections.worklist import risk
from tasks.presentation.results import ESTIMATOR_CHOSEN, Results
from tasks.presentation.terms import is_caveat

_MOST_LISTED = 5
_ALL_BUT_CERTAIN = 0.99
_CLOSE = 0.9  # a runner-up with this much of the leader's risk is named too
_SOURCES = {
    "fleet": "The forecast is learnt from the whole fleet's record, and from its own.",
    "trend": "The forecast follows the trend of its own failures.",
    "law": "The forecast follows its life distribution.",
    "survivors": "The forecast follows its life distribution. The risk is that any of its units fails.",
}
# The caveats on a component that bear on any forecast. The others are about its life distribution.
_ON_FORECASTS = (
    *("error", "retired", "not_installed", "idle", "down", "no_use_rate", "age_from_start_of_log"),
    *("forecast_from_peers", "few_fleet_failures", "forecast_by_calendar", "forecast_without_fit"),
    *("since_change", "since_change_in_mode"),
)


def follows_distribution(row: Components) -> bool:
    """Whether its risk comes from its life distribution."""
    return row.forecast_model in ("law", "survivors")


def split_caveats(results: Results, row: Components) -> tuple[list[str], list[str]]:
    """The sentences of its note that bear on its risk, and those that bear only on its distribution."""
    if follows_distribution(row) and is_caveat(row.status):
        return results.sentences(row), []
    on_fit = results.sentences(row, without=(*_ON_FORECASTS, ESTIMATOR_CHOSEN))
    return [each for each in results.sentences(row) if each not in on_fit], on_fit


def at_risk(page: Page) -> list[Unit]:
    """The running components, the likeliest to fail first. There are none if no age is known."""
    units = [
        each for each in page.in_service if not each.row.down and each.row.failure_probability is not None
    ]
    if not any(each.row.age is not None or each.row.forecast_model == "fleet" for each in units):
        return []
    # Among near certainties the last digits of the risk mean nothing, and the expected count tells more.
    return sorted(
        units,
        key=lambda each: (
            min(each.row.failure_probability, _ALL_BUT_CERTAIN),
            each.row.expected_failures or 0,
        ),
        reverse=True,
    )


def fails_next(page: Page) -> Section | None:
    results = page.results
    if not (units := at_risk(page)):
        return None
    first, top = units[0].row, units[:_MOST_LISTED]
    caveats, _ = split_caveats(results, first)
    caution = say([f"{in_sentence(first.component)}:", *caveats] if caveats else [], "caveat")
    if len(page.in_service) == 1 and first.age is not None:
        answer = f"At its age of {results.life(first.age)}, the risk within {results.horizon} is "
        answer += f"{chance(first.failure_probability)}."
        return Section("Will it fail soon?", say(answer, "answer"), caution, label="Risk")
    notes = []
    if ageless := [each.name for each in top if each.row.age is None and each.row.forecast_model == "law"]:
        notes.append(f"Of unknown age, and taken as new: {joined(ageless)}.")
    if lots := [each.name for each in top if each.row.forecast_model == "survivors"]:
        notes.append(f"For {joined(lots)} it is the risk that any of the units in service fails.")
    if unknown := sum(each.row.failure_probability is None for each in page.in_service):
        notes.append(f"There is no forecast for {counted(unknown, 'component')}.")
    columns: Columns[Unit] = {
        "Component": lambda each: link("component", each.name)._replace(bar=each.row.failure_probability),
        f"Risk within {results.horizon}": risk,
        "50% risk within": lambda each: number(each.row.median_time_to_failure, results.time),
    }
    title = f"The {len(top)} likeliest of {len(units):,}" if units[len(top) :] else ""
    return Section(
        "Which fails next?",
        say(_leaders(results, [each.row for each in units]), "answer"),
        listing(title, top, columns, layout="narrow"),
        say(notes, "muted"),
        caution,
        label="Risk",
    )


def _leaders(results: Results, rows: list[Components]) -> str:
    first, name = rows[0], in_sentence(rows[0].component)
    if (certain := sum(row.failure_probability >= _ALL_BUT_CERTAIN for row in rows)) > 1:
        return (
            f"{certain:,} components have a risk of {_ALL_BUT_CERTAIN:.0%} or more within {results.horizon}. "
            f"{name} is expected to fail most often."
        )
    answer = f"{name}: its risk of failing within {results.horizon} is {chance(first.failure_probability)}."
    for second in rows[1:2]:
        if second.failure_probability > _CLOSE * first.failure_probability:
            answer += f" {in_sentence(second.component)} is close, at {chance(second.failure_probability)}."
    return answer


def own_risk(page: Page) -> Section:
    results = page.results

    def age(row: Components) -> Cell | None:
        if row.forecast_model == "survivors" or row.down:
            return None
        if row.age is None:
            return Cell("unknown", under="taken as new") if row.forecast_model == "law" else None
        return number(row.age, results.life)

    def times(value: float) -> str:
        return f"{figure(value)} times"

    columns: Columns[Unit] = {
        f"Risk within {results.horizon}": risk,
        "50% risk within": lambda each: number(each.row.median_time_to_failure, results.time),
        f"Failures expected in {results.horizon}": lambda each: ranged(each.row, "expected_failures"),
        "Rate against the fleet": lambda each: ranged(each.row, "relative_rate", times, figure),
        "Age now": lambda each: age(each.row),
        "Units in service": lambda each: number(
            each.row.units_in_service if each.row.forecast_model == "survivors" else None
        ),
        f"Use per {results.unit.removesuffix('s')}": lambda each: number(each.row.use_rate, results.life),
        "Source": lambda each: say(_SOURCES.get(each.row.forecast_model, ""), "muted"),
        "Caveats": lambda each: say(split_caveats(results, each.row)[0], "caveat"),
    }
    return Section("Risk", facts(page.units, columns), risk_chart(page) if page.name else None)
