"""A table and some sentences in plain text, which the terminal and Prefect's artifacts both show."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from tasks.presentation.footnotes import Footnotes

if TYPE_CHECKING:  # `ramflow sql` prints tables too, and must not wait for Pandera
    from tasks.presentation.results import Item, Top


@dataclass(frozen=True)
class Header:
    """A narrow terminal leaves out `optional` columns, from the left, until the table fits."""

    text: str
    numeric: bool = False
    optional: bool = False


@dataclass(frozen=True)
class TextSection:
    """A table with lines of text under it. `key` names its artifact."""

    key: str
    title: str
    headers: Sequence[Header] = ()
    rows: Sequence[Sequence[str]] = ()
    lines: Sequence[str] = ()


def tabulated(
    table: str,
    title: str,
    top: "Top[Item]",
    columns: Mapping[Header, Callable[["Item"], str | list[str]]],
    notes: Sequence[str] = (),
) -> TextSection:
    """The first rows of `table`, and how many more it has.

    A cell is a text, or a list of sentences. Sentences that many rows share become footnotes.
    """
    cells = [[cell(row) for cell in columns.values()] for row in top.rows]
    footnotes = Footnotes(each for row in cells for cell in row if isinstance(cell, list) for each in cell)

    def text(cell: str | list[str]) -> str:
        if isinstance(cell, str):
            return cell
        in_full, references = footnotes.shorten(cell)
        return " ".join([*in_full, *(f"[{number}]" for number in references)])

    rows = [[text(cell) for cell in row] for row in cells]
    lines = [f"[{number}] {sentence}" for sentence, number in footnotes.numbers.items()]
    if left_out := top.total - len(rows):
        lines.append(f"... and {left_out:,} more in the table {table}.")
    return TextSection(table, title, list(columns), rows, [*lines, *notes])
