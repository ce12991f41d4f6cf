"""What a page is made of. A section says what to show in these terms, and one template draws them all."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from operator import attrgetter
from typing import Any, Literal, NamedTuple, TypeVar

from ramflow.internal.formatting import NO_FIGURE, figure
from tasks.presentation.phrases import span
from tasks.presentation.report.figures.chart import Chart
from tasks.presentation.report.figures.diagram import Diagram
from tasks.presentation.results import Top

Item = TypeVar("Item")
_MOST_COLUMNS_ON_A_PHONE = 3
Tone = Literal["answer", "prose", "muted", "caveat"]


class Cell(NamedTuple):
    """`order` is the value to sort by, where the text would sort wrongly.

    With a `level`, the text names a subject of that level and links to its page. `under` is small print,
    `flag` a warning, and `bar` a share to draw. A search also finds the cell by its `keywords`.
    """

    text: str = ""
    style: Literal["text", "strong", "date", "figure"] | Tone = "text"
    order: float | None = None
    under: str = ""
    level: str = ""
    flag: str = ""
    bar: float | None = None
    keywords: str = ""


BLANK = Cell()

# The title of each column, and how to make its cell from a row. Columns that stay blank are left out.
Columns = Mapping[str, Callable[[Item], Cell | str | None]]


def number(value: float | None, show: Callable[[Any], str] = figure, under: str = "") -> Cell:
    return BLANK if value is None else Cell(show(value), "figure", value, under)


def ranged(row: object, column: str, show: Callable[[Any], str] = figure, ends: Any = None) -> Cell:
    """A column with its bounds under it. `ends` shows the bounds, if they are to look otherwise."""
    value, bounds = getattr(row, column), span(row, column, ends or show)
    if value is None:
        return Cell(bounds, "figure") if bounds else BLANK
    return number(value, show, bounds)


def link(level: str, name: str | None, flag: str = "") -> Cell:
    return BLANK if name is None else Cell(name, level=level, flag=flag)


def say(sentences: str | Iterable[str], tone: Tone = "prose") -> Cell:
    """Sentences, as a cell or as a paragraph of a section."""
    return Cell(sentences if isinstance(sentences, str) else " ".join(filter(None, sentences)), tone)


@dataclass(frozen=True)
class Listing:
    """A table, by its columns.

    Its `layout` is one of:

    - `list`, which the reader can sort. It opens at `shown` rows, and `search` labels a box to search it.
    - `narrow`, a short list that may stand beside another.
    - `fixed`, whose rows are unlike and so keep their order.
    - `facts`, a single row whose cells stand side by side under their titles.

    `total` counts the rows before any were cut, and `rest` says where those are. A listing that is made
    for many pages at once has the page of each row in `owners`, and `totals` for each page.
    """

    title: str
    columns: Mapping[str, Sequence[Cell]]
    total: int
    layout: Literal["list", "narrow", "fixed", "facts"] = "list"
    shown: int = 10
    search: str = ""
    rest: str = ""
    owners: Sequence[str] = ()
    totals: Mapping[str, int] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    @property
    def in_cards(self) -> bool:
        """Whether its rows become cards on a phone. One to be searched keeps its headings, to sort by."""
        is_wide = self.layout == "list" and len(self.columns) > _MOST_COLUMNS_ON_A_PHONE and not self.search
        return is_wide or "prose" in map(self.style, self.columns)

    def style(self, title: str) -> str:
        return next(cell.style for cell in self.columns[title] if cell.text)


def listing(title: str, rows: Top[Item] | Sequence[Item], columns: Columns[Item], **options: Any) -> Listing:
    """`options` are fields of `Listing`."""
    top = rows if isinstance(rows, Top) else Top(list(rows), len(rows))
    made = {heading: list(map(make, top.rows)) for heading, make in columns.items()}
    return listing_by_column(title, made, top.total, **options)


def listing_by_column(
    title: str, columns: Mapping[str, Sequence[Cell | str | None]], total: int, **options: Any
) -> Listing:
    """For a listing so long that it is best made a column at a time."""
    plain = cache(_plain)
    cells = {
        heading: [each if type(each) is Cell else plain(each) for each in column]
        for heading, column in columns.items()
        if any(column)
    }
    filled = {heading: each for heading, each in cells.items() if any(map(attrgetter("text"), each))}
    return Listing(title, filled, total, **options)


def facts(rows: Mapping[str, Item], columns: Columns[Item]) -> Listing:
    """The facts of each page, given its row by its name."""
    return listing("", list(rows.values()), columns, layout="facts", owners=list(rows))


def _plain(text: str | None) -> Cell:
    return BLANK if not text or text == NO_FIGURE else Cell(text)


# A cell that stands alone is a paragraph.
Block = Cell | Listing | Chart | Diagram


class Section:
    """A question, with the blocks that answer it. Those that are None or empty are left out.

    `label` is its name in the menu of the front page.
    """

    def __init__(self, title: str, *blocks: Block | None, label: str = "") -> None:
        self.title, self.label = title, label
        self.blocks = [each for each in blocks if each and (not isinstance(each, Cell) or each.text)]
