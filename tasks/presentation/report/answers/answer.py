"""What all answers share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from types import SimpleNamespace as Row

import pandas as pd

from tasks.presentation.report import words

MOST_LINES = 5
_LONGEST_CAVEAT = 260


@dataclass(frozen=True)
class Line:
    """A row of an answer's small table. `bar` is a share, drawn beside the value."""

    label: str
    value: str
    bar: float | None = None
    status: str = "ok"


@dataclass(frozen=True)
class Answer:
    """A phone leaves out `lines`, so the rest must do without them."""

    question: str
    section: str
    headline: str
    lines: Sequence[Line] = ()
    detail: str = ""
    caveat: str = ""


def caveat_on(subjects: Iterable[Row], key: str = "component") -> str:
    """The first caveat's opening sentences, which are its gravest, and a pointer to the rest."""
    names: dict[str, list[str]] = {}
    for row in subjects:
        if words.is_caveat(row.status):
            names.setdefault(row.note or f"{words.plain(row.status)}.", []).append(getattr(row, key))
    if not names:
        return ""
    (note, first), *rest = names.items()
    text, *later = words.sentences(note)
    while later and len(text) + len(later[0]) < _LONGEST_CAVEAT:
        text += f" {later.pop(0)}"
    unsaid = (first if later else []) + [name for _, each in rest for name in each]
    return f"{words.listed(first)}: {text}" + (f" More below on {words.listed(unsaid)}." if unsaid else "")


def names_in(frame: pd.DataFrame) -> str:
    names = frame["component"].drop_duplicates()
    return words.listed(list(names.head(MOST_LINES)), len(names))
