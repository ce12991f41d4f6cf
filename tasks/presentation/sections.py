"""A table and some sentences in plain text, which the terminal and Prefect's artifacts both show."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from tasks.presentation.notes import Notes

if TYPE_CHECKING:  # `ramflow sql` prints tables too, and must not wait for Pandera
    from tasks.presentation.results import Item, Top


@dataclass(frozen=True)
class Header:
    """A narrow terminal leaves out `optional` columns, from the left, until the table fits.

    In a column of `prose`, a sentence that many rows share is in the first, and then in a note.
    """

    text: str
    numeric: bool = False
    optional: bool = False
    prose: bool = False


@dataclass(frozen=True)
class Section:
    """`key` names its artifact."""

    key: str
    title: str
    headers: Sequence[Header] = ()
    rows: Sequence[Sequence[str]] = ()
    lines: Sequence[str] = ()


def tabulated(
    table: str,
    title: str,
    top: "Top[Item]",
    columns: Mapping[Header, Callable[["Item"], str]],
    notes: Sequence[str] = (),
) -> Section:
    """The first rows of `table`, and how many more it has."""
    left_out = top.total - len(top.rows)
    more = [f"... and {left_out:,} more in the table {table}."] if left_out else []
    cells = [[cell(row) for cell in columns.values()] for row in top.rows]
    prose = [at for at, header in enumerate(columns) if header.prose]
    shared = Notes(row[at] for row in cells for at in prose)
    for row in cells:
        for at in prose:
            own, numbers = shared.say(row[at])
            row[at] = " ".join([*filter(None, [own]), *(f"[{number}]" for number in numbers)])
    footnotes = [f"[{number}] {text}" for number, text in shared.unlisted()]
    return Section(table, title, list(columns), cells, [*footnotes, *more, *notes])
