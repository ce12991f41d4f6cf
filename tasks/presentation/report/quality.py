"""What was read, and what was wrong with it."""

from dataclasses import dataclass
from types import SimpleNamespace as Row

from tasks.presentation.formatting import counted
from tasks.presentation.report.results import Results, rows

_MOST_FILES = 30
_MOST_FINDINGS = 150
_FATES = ("accepted", "merged", "repeated", "ignored", "rejected")


@dataclass(frozen=True)
class Problem:
    """One kind of finding, with its first few cases."""

    severity: str
    rule: str
    total: int
    cases: list[Row]


@dataclass(frozen=True)
class Quality:
    summary: str
    files: list[Row]
    files_left_out: int
    problems: list[Problem]


def data_quality(results: Results) -> Quality:
    inputs = results["inputs"].sort_values("rejected", ascending=False, kind="stable")
    # The severities happen to run from grave to mild in alphabetical order.
    kinds = results["findings"].sort_values(["file", "line", "message"]).groupby(["severity", "rule"])
    room = max(2, _MOST_FINDINGS // max(kinds.ngroups, 1))
    problems = [
        Problem(severity, rule, len(cases), rows(cases.head(room))) for (severity, rule), cases in kinds
    ]
    left_out = max(len(inputs) - _MOST_FILES, 0)
    return Quality(_summary(results), rows(inputs.head(_MOST_FILES)), left_out, problems)


def _summary(results: Results) -> str:
    inputs, severity = results["inputs"], results["findings"]["severity"]
    if inputs.empty:
        return "No data was read: every law is given."
    fates = [f"{total:,} {fate}" for fate in _FATES if (total := inputs[fate].sum())]
    text = f"{counted(inputs['rows_read'].sum(), 'row')} in {counted(len(inputs), 'file')}"
    text += f": {', '.join(fates)}." if fates else "."
    noted = [
        counted(total, noun)
        for kind, noun in (("repaired", "correction"), ("warning", "warning"))
        if (total := int((severity == kind).sum()))
    ]
    return f"{text} {' and '.join(noted)}." if noted else text
