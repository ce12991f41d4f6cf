"""The summary's sections on the fleet as a whole."""

from functools import partial

from ramflow.internal.formatting import chance, figure, sentence_case, with_bounds
from tasks.presentation.history import Record, costliest, untimed_share
from tasks.presentation.modes import PATTERNS, Tally, known_modes, pattern_tally
from tasks.presentation.outlook import expected_by, periods_ahead, raised_rates
from tasks.presentation.progress import judge_progress
from tasks.presentation.results import Results
from tasks.presentation.sections import Header, Section, tabulated

_WORST = {"parent": "Worst machine or site", "component": "Worst component", "mode": "Worst cause"}


def performance(results: Results) -> Section:
    if not (record := Record.read(results)):
        return Section("performance", "")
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
    return Section("performance", "So far. MTBF and availability are per component.", headers, rows, lines)


def outlook(results: Results) -> Section:
    if not (periods := periods_ahead(results)):
        return Section("outlook", "")
    ends = (periods[0], periods[-1])
    rows = [
        [both[0].title, *(f"{each.value} ({each.span})" if each.span else each.value for each in both)]
        for both in zip(*(expected_by(results, period) for period in ends), strict=False)
    ]
    headers = [
        Header(""),
        *(Header(sentence_case(results.coming(end.time_ahead)), numeric=True) for end in ends),
    ]
    notes = [periods[0].note] if periods[0].note else []
    return Section("outlook", f"Outlook, with {results.bounds}", headers, rows, notes)


def effects(results: Results, most: int) -> Section:
    return tabulated(
        "effects",
        "Kinds that fail more than is typical",
        raised_rates(results, most),
        {
            Header("Attribute"): lambda row: row.attribute,
            Header("Level"): lambda row: row.level,
            Header("Components", numeric=True, optional=True): lambda row: figure(row.components),
            Header(f"Rate ratio ({results.bounds})", numeric=True): lambda row: with_bounds(
                row.rate_ratio, row.rate_ratio_lower, row.rate_ratio_upper
            ),
        },
    )


def _count(pattern: str, row: Tally) -> str:
    return figure(row.components[pattern])


def modes(results: Results, most: int) -> Section:
    if tally := pattern_tally(results, most):
        return tabulated(
            "modes",
            "Failure modes, and in how many components each shows which pattern",
            tally,
            {
                Header("Mode"): lambda row: row.mode,
                Header("Failures", numeric=True): lambda row: figure(row.failures),
                **{
                    Header(word.capitalize(), numeric=True): partial(_count, code)
                    for code, word in PATTERNS.items()
                },
            },
        )
    return tabulated(
        "modes",
        "Failure modes",
        known_modes(results, most),
        {
            Header("Group or component"): lambda row: row.name,
            Header("Mode"): lambda row: row.mode,
            Header("Failures", numeric=True): lambda row: figure(row.failures),
            Header("Share", numeric=True, optional=True): lambda row: chance(row.share, certain=True),
            Header(f"Shape ({results.bounds})", numeric=True, optional=True): lambda row: with_bounds(
                row.shape, row.shape_lower, row.shape_upper
            ),
            Header("Pattern"): lambda row: PATTERNS[row.pattern],
        },
    )
