"""The gist of a run's results, for the terminal and for Prefect's artifacts."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from duckdb import DuckDBPyConnection

from ramflow.internal.formatting import (
    NO_FIGURE,
    amount,
    chance,
    counted,
    figure,
    joined,
    moment,
    percent,
    sampled_chance,
)
from schemas.tables.backtest import Backtest
from schemas.tables.changes import Changes
from schemas.tables.forecast import Outlook
from schemas.tables.history import Performance
from schemas.tables.intake import Findings, Inputs
from schemas.tables.life import Components
from schemas.tables.maintenance import Intervals, Worklist
from schemas.tables.planning import Scenarios
from schemas.tables.review import Review
from schemas.tables.systems import Systems
from schemas.tables.warranty import Products, Warranty
from schemas.tables.warranty_causes import WarrantyDrivers
from tasks.presentation import capital, changes, phrases, review, routine, scenarios, warranty
from tasks.presentation.history import Record, costliest, untimed_share
from tasks.presentation.modes import PATTERNS, known_modes, pattern_tally
from tasks.presentation.outlook import expected_by, known_measures, outlook_ends, raised_rates, year_ahead
from tasks.presentation.parts import Ranking
from tasks.presentation.phrases import with_span
from tasks.presentation.progress import judge_progress
from tasks.presentation.quality import problems, rows_read
from tasks.presentation.results import Results, Top
from tasks.presentation.terms import plain
from tasks.presentation.text_sections import Header, TextSection, tabulated
from tasks.presentation.understood import gist, left_out, retold_rows

_LONGEST_LIST = 300
_WORST = {
    "parent": "Worst machine or site",
    "component": "Worst component",
    "mode": "Worst cause",
    "problem": "Worst problem",
}


def summarise(connection: DuckDBPyConnection, most: int) -> list[TextSection]:
    """A heading, then each section that has something to say. A table has at most `most` rows."""
    results = Results(connection)
    run = results.run
    heading = TextSection("run", run.project + (f", as of {moment(run.as_of)}" if run.as_of else ""))
    sections = [
        TextSection("warranty-alarms", "Warranty alarm", lines=warranty.alarms(results, most)),
        _worklist(results, most),
        _review(results, most),
        *summarise_inputs(connection, most),
        _performance(results),
        _parts(results, most),
        _changes(results, most),
        _modes(results, most),
        _effects(results, most),
        _outlook(results),
        _scenarios(results),
        _capital_plan(results),
        _components(results, most),
        _systems(results, most),
        _intervals(results, most),
        _routine(results, most),
        _warranty(results, most),
        TextSection("backtest", "Backtest", lines=[row.note for row in results.rows(Backtest, "LIMIT 1")]),
    ]
    return [heading, *(section for section in sections if section.rows or section.lines)]


def summarise_inputs(connection: DuckDBPyConnection, most: int) -> list[TextSection]:
    """What was read, and one example of each kind of problem. Needs only the tables of what was read."""
    results = Results(connection)
    if not results.count(Inputs):
        return []
    lines = [
        " ".join(gist(results)),
        *retold_rows(results),
        rows_read(results),
        *left_out(results, _LONGEST_LIST),
    ]
    lines, kinds = list(filter(None, lines)), problems(results, cases=1)
    for kind in kinds[:most]:
        case = kind.rows[0]
        place = f"{case.file}, line {case.line}" if case.line else case.file
        others = f" ({kind.total - 1:,} more like it)" if kind.total > 1 else ""
        lines.append(f"{case.severity.capitalize()}: {place}: {case.message}{others}")
    if len(kinds) > most:
        lines.append(f"... and {counted(len(kinds) - most, 'other kind')} of problem.")
    return [TextSection("data-quality", "Data", lines=lines)]


def _worklist(results: Results, most: int) -> TextSection:
    return tabulated(
        "worklist",
        "What to do first",
        results.top(most, Worklist, "ORDER BY rank"),
        {
            Header("Component"): lambda row: row.component,
            Header("Action"): lambda row: (
                plain(row.action) + (f", due since {row.due_since.date()}" if row.due_since else "")
            ),
            Header("Why"): results.sentences,
        },
    )


def _review(results: Results, most: int) -> TextSection:
    if not (heading := review.heading(results)):
        return TextSection("review", "")
    return tabulated(
        "review",
        heading,
        results.top(most, Review, review.ORDER),
        {
            Header("Component"): lambda row: row.component,
            Header("Change"): lambda row: row.change,
            Header("Action"): review.action,
            Header("Risk"): review.risk,
            Header("Why"): lambda row: row.reason,
        },
        [review.tally(results), *review.how_it_held(results)],
    )


def _performance(results: Results) -> TextSection:
    if not (record := Record.read(results)):
        return TextSection("performance", "")
    periods = ("Whole log", *(record.windows if record.window else ()))
    rows = [
        [each.title, each.show(each.overall), *(each.before_and_last(record.window) if record.window else ())]
        for each in record.measures
    ]
    progress = judge_progress(results, record)
    lines = [f"Is it getting better? {progress.verdict} {progress.caveat}".rstrip()]
    if untimed := untimed_share(record):
        lines.append(
            f"Availability is too high and downtime too low: {chance(untimed)} of the failures have no end."
        )
    for level, label in _WORST.items():
        if pareto := costliest(results, level, 1):
            lines.append(f"{label} is {pareto.leader(results)}.")
    headers = [Header(""), *(Header(each, numeric=True) for each in periods)]
    return TextSection(
        "performance", "So far. MTBF and availability are per component.", headers, rows, lines
    )


def _parts(results: Results, most: int) -> TextSection:
    if not (ranking := Ranking.of(results, "part", most)):
        return TextSection("parts", "")
    columns: dict[Header, Callable[[Performance], str]] = {
        Header("Part"): lambda row: row.name,
        Header("Failures", numeric=True): lambda row: figure(row.failures),
        Header("Downtime", numeric=True): lambda row: results.time(row.downtime),
        Header("Cost", numeric=True): lambda row: results.money(row.cost),
    }
    section = tabulated(
        "performance",
        ranking.question,
        ranking.rows,
        columns,
        list(filter(None, [ranking.unsorted(results)])),
    )
    return replace(section, key="parts")


def _changes(results: Results, most: int) -> TextSection:
    top = results.top(most, Changes, changes.ORDER)
    lines = [" ".join([changes.answer(results, row), *changes.remarks(results, row)]) for row in top.rows]
    if top.total > most:
        lines.append(f"... and {top.total - most:,} more in the table changes.")
    return TextSection("changes", changes.question(top.rows), lines=lines)


def _outlook(results: Results) -> TextSection:
    if not (months := year_ahead(results)):
        return TextSection("outlook", "")

    def total(end: Outlook, measure: str) -> str:
        value, bounds = expected_by(results, end, measure)
        return f"{value} ({bounds})" if bounds else value

    ends = outlook_ends(results)
    rows = [
        [each.capitalize(), *(total(end, each) for end in ends.values())]
        for each in known_measures(ends.values())
    ]
    headers = [Header(""), *(Header(title, numeric=True) for title in ends)]
    notes = [months[-1].note] if months[-1].note else []
    return TextSection(
        "outlook", f"Outlook, with {results.bounds}" if rows else "Outlook", headers, rows, notes
    )


def _scenarios(results: Results) -> TextSection:
    if not (rows := scenarios.compared(results)):
        return TextSection("scenarios", "")
    measure = scenarios.leading_measure(rows)

    def against_today(row: Scenarios) -> str:
        amount, span = scenarios.change(results, row, measure)
        return f"{amount} ({span})" if span else amount

    return tabulated(
        "scenarios",
        f"{scenarios.QUESTION} Next year, with {results.bounds}.",
        Top(rows, len(rows)),
        {
            Header("Scenario"): scenarios.title,
            Header("Failures", numeric=True): lambda row: figure(row.expected_failures),
            Header("Planned jobs", numeric=True, optional=True): lambda row: figure(row.planned_jobs),
            Header("Downtime", numeric=True, optional=True): lambda row: results.time(row.expected_downtime),
            Header(f"{measure.capitalize()} against today", numeric=True): against_today,
        },
        scenarios.remarks(results, rows),
    )


def _capital_plan(results: Results) -> TextSection:
    if not (ends := capital.last_years(results)):
        return TextSection("capital-plan", "")
    lines = [" ".join(capital.answer(results, ends)), capital.track_record(results)[0], ends[1.0].note]
    return TextSection("capital-plan", capital.QUESTION, lines=list(filter(None, lines)))


def _effects(results: Results, most: int) -> TextSection:
    return tabulated(
        "effects",
        "Kinds that fail more than is typical",
        raised_rates(results, most),
        {
            Header("Attribute"): lambda row: row.attribute,
            Header("Level"): lambda row: row.level,
            Header("Components", numeric=True, optional=True): lambda row: figure(row.components),
            Header(f"Rate ratio ({results.bounds})", numeric=True): lambda row: with_span(row, "rate_ratio"),
        },
        [row.message for row in results.rows(Findings, "WHERE rule = 'echoes_failures'")],
    )


def _count(place: int, row: tuple[Any, ...]) -> str:
    return figure(row[place])


def _modes(results: Results, most: int) -> TextSection:
    if tally := pattern_tally(results, most):
        counts = {
            Header(text.capitalize(), numeric=True): partial(_count, place)
            for place, text in enumerate(["failures", *PATTERNS.values()], 1)
        }
        title = "Failure modes, and in how many components each shows which pattern"
        return tabulated("modes", title, tally, {Header("Mode"): lambda row: row[0], **counts})
    return tabulated(
        "modes",
        "Failure modes",
        known_modes(results, most),
        {
            Header("Group or component"): lambda row: row.name,
            Header("Mode"): lambda row: row.mode,
            Header("Failures", numeric=True): lambda row: figure(row.failures),
            Header("Share", numeric=True, optional=True): lambda row: chance(row.share, certain=True),
            Header(f"Shape ({results.bounds})", numeric=True, optional=True): lambda row: with_span(
                row, "shape"
            ),
            Header("Pattern"): lambda row: PATTERNS[row.pattern],
        },
    )


def _components(results: Results, most: int) -> TextSection:
    top = results.top(most, Components, "ORDER BY failure_probability DESC NULLS LAST, component")
    notes = phrases.estimator_notice(results)
    if any(row.distribution and row.forecast_model in ("fleet", "trend") for row in top.rows):
        notes.append("The risks come from the record of failures, and not from these distributions.")
    return tabulated(
        "components",
        f"Components, most at risk first. Lives are in {results.life_unit}.",
        top,
        {
            Header("Component"): lambda row: row.component,
            Header("Failures", numeric=True, optional=True): lambda row: figure(row.failures),
            Header("Distribution", optional=True): lambda row: plain(row.distribution),
            Header(f"MTTF ({results.bounds})", numeric=True): lambda row: with_span(row, "mttf"),
            Header("Status"): lambda row: plain(row.status),
            Header(f"Risk in {results.horizon}", numeric=True): lambda row: with_span(
                row, "failure_probability", chance
            ),
            Header("50% risk within", numeric=True, optional=True): lambda row: results.time(
                row.median_time_to_failure
            ),
        },
        notes,
    )


def _systems(results: Results, most: int) -> TextSection:
    """The figures allow for repair if any system's repair times are known."""
    title = f"Systems, in {results.unit}. Life and risk assume no repairs."
    columns: dict[Header, Callable[[Systems], str]] = {
        Header(f"MTTF ({results.bounds})", numeric=True): lambda row: with_span(row, "mttf"),
        Header("Remaining life", numeric=True, optional=True): lambda row: figure(row.mean_residual_life),
        Header(f"Risk in {results.horizon}", numeric=True): phrases.system_risk,
    }
    if results.count(Systems, "WHERE expected_stops IS NOT NULL"):
        title = f"Systems, in {results.unit}, with failed units repaired"
        columns = {
            Header(f"Risk of a stop in {results.horizon}", numeric=True): lambda row: (
                NO_FIGURE if row.expected_stops is None else phrases.system_risk(row)
            ),
            Header("Stops expected", numeric=True, optional=True): lambda row: figure(row.expected_stops),
            Header("Mean time to a stop", numeric=True): lambda row: amount(row.mttf_with_repair),
            Header("Risk without repair", numeric=True): lambda row: chance(row.failure_probability),
        }
    return tabulated(
        "systems",
        title,
        results.top(most, Systems, f"ORDER BY {phrases.SYSTEMS_BY_RISK}"),
        {
            Header("System"): lambda row: row.system,
            **columns,
            Header("Observed availability", numeric=True, optional=True): lambda row: percent(
                row.observed_availability
            ),
            Header("Availability", numeric=True): lambda row: percent(row.availability),
            Header("Status"): lambda row: plain(row.status),
        },
    )


def _intervals(results: Results, most: int) -> TextSection:
    def status(row: Intervals) -> str:
        query = "SELECT status FROM products WHERE product = $1 UNION ALL "
        found = results.value(f"{query} SELECT status FROM components WHERE component = $1", row.component)
        # Advice by modes or by the record does not rest on the distribution that a test rejects.
        doubt = "SELECT count(*) FROM caveats WHERE (source, name, code) = ('intervals', ?, 'doubtful_fit')"
        return plain("ok" if found == "poor_fit" and not results.value(doubt, row.component) else found)

    order = "advice IS NULL, model DESC, coalesce(saving_vs_current, saving) DESC, component, objective"
    return tabulated(
        "intervals",
        "Intervals for planned work. The chance that it pays is against running to failure.",
        results.top(most, Intervals, f"ORDER BY {order}"),
        {
            Header("Name"): lambda row: row.component,
            Header("For least"): lambda row: (
                row.objective + ("" if row.model == "renewal_reward" else f", by {plain(row.model)}")
            ),
            Header("Advice"): lambda row: (
                [phrases.advice(results, row)] if row.advice else results.sentences(row) or NO_FIGURE
            ),
            Header("Saving"): lambda row: next(iter(phrases.savings(row)), NO_FIGURE),
            Header("Chance it pays", numeric=True): lambda row: sampled_chance(row.probability_better),
            Header("Status"): status,
        },
    )


def _routine(results: Results, most: int) -> TextSection:
    top = routine.jobs(results, most)
    lines = [" ".join([routine.answer(results, row), *routine.reasons(results, row)]) for row in top.rows]
    if top.total > most:
        lines.append(f"... and {top.total - most:,} more in the table routine_jobs.")
    lines += [" ".join(routine.remarks(results, top.rows)), *routine.partial_repairs(results, most)]
    title = routine.QUESTION if top.rows else "How much does a repair restore?"
    return TextSection("routine-jobs", title, lines=list(filter(None, lines)))


def _warranty(results: Results, most: int) -> TextSection:
    """The cover sold where it is known, or else every cover asked for."""
    clause = """WHERE selected AND (offered OR sold_cover)
        QUALIFY sold_cover OR NOT bool_or(sold_cover) OVER (PARTITION BY product)
        ORDER BY reserve DESC, expected_cost DESC, product, age_limit, usage_limit"""
    columns: dict[Header, Callable[[Warranty], str]] = {
        Header("Product"): lambda row: row.product,
        Header(f"Age limit, {results.unit}", numeric=True): lambda row: figure(row.age_limit),
        Header("Usage limit", numeric=True): lambda row: figure(row.usage_limit),
        Header("Claims", numeric=True): lambda row: figure(row.expected_claims),
        Header(f"Cost ({results.bounds})", numeric=True): lambda row: with_span(row, "expected_cost"),
    }
    if results.count(Products, "WHERE reserve IS NOT NULL"):
        columns[Header("Reserve, all units", numeric=True)] = lambda row: with_span(row, "reserve", amount)
    lines = [
        " ".join(warranty.total(results)),
        *warranty.drivers(results, results.rows(WarrantyDrivers, warranty.FLAGGED)),
    ]
    by_note: dict[str, list[str]] = {}
    with_caveats = "WHERE status NOT IN ('ok', 'given', 'alarm') ORDER BY reserve DESC, product"
    for row in results.rows(Products, with_caveats):
        note = " ".join(results.sentences(row, without=warranty.ALARM_CODES))
        by_note.setdefault(note, []).append(row.product)
    lines += [f"{joined(products)}: {note}" for note, products in list(by_note.items())[:most] if note]
    lines = list(filter(None, lines))
    title = "Warranty, per unit sold" + (f". Money is in {results.currency}." if results.currency else "")
    return tabulated("warranty", title, results.top(most, Warranty, clause), columns, lines)
