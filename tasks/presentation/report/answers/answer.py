"""What all answers share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ramflow.internal.formatting import joined
from schemas.tables.base import Table
from tasks.presentation.results import Results
from tasks.presentation.terms import is_caveat, plain

MOST_LINES = 5
_LONGEST_CAVEAT = 260


@dataclass(frozen=True)
class Line:
    """A row of an answer's small table. `bar` is a share, and `before` an earlier value to compare."""

    label: str
    value: str
    bar: float | None = None
    status: str = "ok"
    before: str = ""


@dataclass(frozen=True)
class Answer:
    """A phone leaves out `lines` unless they are to `keep`. `heads` name their `before` and `value`."""

    question: str
    section: str
    headline: str
    lines: Sequence[Line] = ()
    detail: str = ""
    caveat: str = ""
    heads: Sequence[str] = ()
    keep: bool = False


def caveat_on(results: Results, table: type[Table], statuses: Mapping[str, str]) -> str:
    """The gravest caveats of the first name whose status calls for care, and a pointer to the rest."""
    names: dict[tuple[str, ...], list[str]] = {}
    for name, status in statuses.items():
        if is_caveat(status):
            messages = tuple(each.message for each in results.caveats(table, name))
            names.setdefault(messages or (f"{plain(status)}.",), []).append(name)
    if not names:
        return ""
    ((text, *later), first), *rest = names.items()
    while later and len(text) + len(later[0]) < _LONGEST_CAVEAT:
        text += f" {later.pop(0)}"
    unsaid = (first if later else []) + [name for _, each in rest for name in each]
    return f"{joined(first)}: {text}" + (f" More below on {joined(unsaid)}." if unsaid else "")
