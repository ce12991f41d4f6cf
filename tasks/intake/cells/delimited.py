"""CSV and its relatives, split into cells with the physical line of each row."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ramflow.internal.arrays import Ints
from schemas.errors import InputError
from tasks.intake.cells.grid import CELLS, CellGrid, matching, too_long

_SEPARATORS = "\t;|,"  # in a tie the rarer mark wins, since commas also occur in numbers and prose
_NO_SEPARATOR = "\x1f"
_BLOCK = 1 << 20
_BATCH = 300  # with more rows alive at once, Python's garbage collector doubles the time


def split_text(text: str, separator: str | None, encoding: str, file: str) -> CellGrid:
    declared = re.match(r'"?sep=(.)"?[ \t;,]*\n', text, re.IGNORECASE)
    separator = separator or (declared[1] if declared else _find_separator(text[:200_000]))
    mark = separator or _NO_SEPARATOR
    line, cells = _split_quoted(text, mark, file) if '"' in text else _split_plain(text, mark)
    return CellGrid(line, cells, encoding=encoding, separator=separator).take(
        slice(1 if declared else 0, None)
    )


def _split_plain(text: str, mark: str) -> tuple[Ints, pa.ListArray]:
    """Without quotes, each line is a row and each mark ends a cell."""
    blocks = (pc.split_pattern(pa.array([each.removesuffix("\n")]), "\n").flatten() for each in _blocks(text))
    cells = pa.concat_arrays([pa.array([], CELLS), *(pc.split_pattern(each, mark) for each in blocks)])
    return np.arange(1, len(cells) + 1), cells


def _split_quoted(text: str, mark: str, file: str) -> tuple[Ints, pa.ListArray]:
    # One more line, which comes out as an empty row unless a quote is still open.
    lines = chain(chain.from_iterable(map(io.StringIO, _blocks(text))), ["\n"])
    reader = csv.reader(lines, delimiter=mark, skipinitialspace=mark != " " and ' "' in text)
    parts = []
    try:
        while rows := list(islice(reader, _BATCH)):
            parts.append(pa.array(rows, CELLS))
    except csv.Error:
        raise too_long(file, reader.line_num) from None
    cells = pa.concat_arrays(parts)
    line = np.arange(1, len(cells) + 1)
    if len(cells) < reader.line_num:
        line = _lines_of_rows(cells, text, mark, file)
    return line[:-1], cells[:-1]


def _blocks(text: str) -> Iterator[str]:
    """Whole lines, a block at a time, so that a large file is never held as lines too."""
    first = 0
    while first < len(text):
        last = text.find("\n", first + _BLOCK) + 1 or len(text)
        yield text[first:last]
        first = last


def _find_separator(head: str) -> str | None:
    """The mark that splits most lines, and most of them alike. It must split a line of words, the header."""
    lines = [line[:20_000] for line in head.split("\n")[:300]]
    scores = {}
    for separator in _SEPARATORS:
        split = (next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines)
        rows = [row for row in split if len(row) > 1]
        worded = [sum(bool(re.search(r"[^\W\d]", cell)) for cell in row) for row in rows]
        if not re.search(r"\w", head) or any(
            words > 1 or words == sum(map(bool, row)) > 0 for words, row in zip(worded, rows, strict=True)
        ):
            scores[separator] = len(rows) + max(Counter(map(len, rows)).values(), default=0)
    return max(scores, key=lambda mark: scores[mark]) if scores else None


def _lines_of_rows(cells: pa.ListArray, text: str, separator: str, file: str) -> Ints:
    """The line on which each row begins, in a file that has line breaks within quotes."""
    offsets = cells.offsets.to_numpy()
    breaks = np.append(0, np.cumsum(pc.count_substring(cells.values, "\n").to_numpy()))[offsets]
    line = np.arange(1, len(cells) + 1) + breaks[:-1]

    # A stray quote swallows the lines below it. The sign of that is that they look like whole rows.
    unclosed = np.zeros(len(cells), bool)
    unclosed[-1] = offsets[-1] > offsets[-2]
    if (marks := int(np.median(np.diff(offsets))) - 1) > 0:
        lines = pc.split_pattern(pa.array([text + "\n\n"]), "\n").flatten()
        dated = rf"(^|\Q{separator}\E) *\d[^ ]*( [\d:. APM]+)?(\Q{separator}\E|$)"
        whole = (pc.count_substring(lines, separator).to_numpy() >= marks) & matching(lines, dated)
        unclosed |= (np.diff(breaks) > 0) & whole[line - 1] & whole[line]
    if unclosed.any():
        raise InputError(
            f'{file}, line {line[unclosed.argmax()]}: a cell opens a quote (") and does not close it, '
            "which would swallow the rows below. Close or remove the quote."
        )
    return line
