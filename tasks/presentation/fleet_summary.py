"""The summary's sections on the fleet as a whole."""

from functools import partial

from tasks.presentation.formatting import chance, figure, with_bounds
from tasks.presentation.history import Record, costliest
from tasks.presentation.modes import PATTERNS, Tally, known_modes, pattern_tally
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
    for level, label in _WORST.items():
        if pareto := costliest(results, level, 1):
            lines.append(f"{label} is {pareto.leader(results)}.")
    headers = [Header(""), *(Header(each, numeric=True) for each in periods)]
    return Section("performance", "So far. MTBF and availability are per component.", headers, rows, lines)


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
