"""CSV and its relatives, split into cells with the physical line of each row."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ramflow.history.internal import Mask
from schemas.errors import InputError
from tasks.intake.cells.grid import CELLS, Grid, mask, too_long

_SEPARATORS = "\t;|,"  # in a tie the rarer mark wins, since commas also occur in numbers and prose
_NO_SEPARATOR = "\x1f"
_BATCH, _BLOCK = 20_000, 1 << 22


def split_text(text: str, separator: str | None, encoding: str, file: str) -> Grid:
    declared = re.match(r'"?sep=(.)"?[ \t;,]*\n', text, re.IGNORECASE)
    separator = separator or (declared[1] if declared else _find_separator(text[:200_000]))
    mark = separator or _NO_SEPARATOR
    blocks: list[pa.ListArray] = []
    for part in _parts(text):
        if (block := _split_lines(part, mark)) is None:
            del blocks
            cells, line = _split_quoted(pa.concat_arrays(list(map(_lines, _parts(text)))), mark, file)
            break
        blocks.append(block)
    else:
        cells = pa.concat_arrays(blocks)
        line = np.arange(1, len(cells) + 1)
    return Grid(line, cells, encoding=encoding, separator=separator).take(slice(1 if declared else 0, None))


def _parts(text: str) -> Iterator[str]:
    """Whole lines, a block at a time, so that a large file is never held as lines too."""
    first, size = 0, len(text) - text.endswith("\n")
    while first <= size:
        last = text.find("\n", first + _BLOCK, size)
        last = size if last < 0 else last
        yield text[first:last]
        first = last + 1


def _lines(text: str) -> pa.Array:
    return pc.split_pattern(pa.array([text], pa.string()), "\n").flatten()


def _split_unquoted(text: str, separator: str) -> pa.ListArray:
    """Straight from the bytes, which takes half the time of splitting into lines and then into cells."""
    if not separator.isascii():
        return pc.split_pattern(_lines(text), separator)
    data = f"{text}\n".encode()
    codes = np.frombuffer(data, np.uint8)
    marks = np.flatnonzero((codes == ord(separator)) | (codes == ord("\n")))
    cell_ends = np.append(0, marks - np.arange(len(marks))).astype(np.int32)
    row_ends = np.append(0, np.flatnonzero(codes[marks] == ord("\n")) + 1).astype(np.int32)
    content = pa.py_buffer(data.translate(None, f"{separator}\n".encode()))
    return pa.ListArray.from_arrays(
        row_ends, pa.StringArray.from_buffers(len(marks), pa.py_buffer(cell_ends), content)
    )


def _split_lines(text: str, separator: str) -> pa.ListArray | None:
    """A row for each line. None if a quote may span lines, which takes the slower `_split_quoted`."""
    if '"' not in text:
        return _split_unquoted(text, separator)
    lines = _lines(text)
    mark = rf"\x{{{ord(separator):x}}}"

    def made_of(quoted: str) -> Mask:
        cell = rf'(?:"{quoted}"|[^"{mark}]*)'
        return mask(pc.match_substring_regex(lines, rf"^{cell}(?:{mark}{cell})*$"))

    if not made_of('(?:[^"]|"")*').all():
        return None
    # Most quotes guard nothing, and can just be dropped.
    guarded = ~made_of(rf'[^"{mark}]*')
    simple = pc.split_pattern(pc.replace_substring(lines.filter(~guarded), '"', ""), separator)
    try:
        others = pa.array(list(_reader(lines.filter(guarded).to_pylist(), separator)), CELLS)
    except csv.Error:
        return None
    return pa.concat_arrays([simple, others]).take(np.argsort(np.argsort(guarded, kind="stable")))


def _reader(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")


def _find_separator(head: str) -> str | None:
    """The mark that splits most lines, and most of them alike. It must split a line of words, the header."""
    lines = [line[:20_000] for line in head.split("\n")[:300]]
    scores = {}
    for separator in _SEPARATORS:
        rows = [row for line in lines for row in _reader([line], separator) if len(row) > 1]
        worded = [sum(bool(re.search(r"[^\W\d]", cell)) for cell in row) for row in rows]
        if not re.search(r"\w", head) or any(
            words > 1 or words == sum(map(bool, row)) > 0 for words, row in zip(worded, rows, strict=True)
        ):
            scores[separator] = len(rows) + max(Counter(map(len, rows)).values(), default=0)
    return max(scores, key=lambda mark: scores[mark]) if scores else None


def _split_quoted(lines: pa.Array, separator: str, file: str) -> tuple[pa.ListArray, np.ndarray]:
    ended = pc.binary_join_element_wise(lines, "", "\n")
    batches = (ended[at : at + _BATCH].to_pylist() for at in range(0, len(ended), _BATCH))
    # One more line, which comes out as a row of its own unless a quote is still open.
    reader = _reader(chain(chain.from_iterable(batches), ["\n"]), separator)
    parts = []
    try:
        while rows := list(islice(reader, _BATCH)):
            parts.append(pa.array(rows, CELLS))
    except csv.Error:
        raise too_long(file, reader.line_num) from None  # type: ignore[attr-defined]
    cells = pa.concat_arrays(parts)
    offsets = cells.offsets.to_numpy()
    breaks = np.zeros(len(offsets), np.int64)
    if len(cells) <= len(lines):
        breaks = np.append(0, np.cumsum(pc.count_substring(cells.values, "\n").to_numpy()))[offsets]
    line = np.arange(1, len(cells) + 1) + breaks[:-1]

    # A stray quote swallows the lines below it. They give themselves away by being whole rows.
    unclosed = np.zeros(len(cells), bool)
    unclosed[-1] = offsets[-1] > offsets[-2]
    if breaks[-1] and (marks := int(np.median(np.diff(offsets))) - 1) > 0:
        whole = (pc.count_substring(lines, separator).to_numpy() >= marks) & np.array(
            pc.match_substring_regex(
                lines, rf"(^|\Q{separator}\E) *\d[^ ]*( [\d:. APM]+)?(\Q{separator}\E|$)"
            )
        )
        whole = np.append(whole, [False, False])
        unclosed |= (np.diff(breaks) > 0) & whole[line - 1] & whole[line]
    if unclosed.any():
        raise InputError(
            f'{file}, line {line[unclosed.argmax()]}: a cell opens a quote (") and does not close it, '
            "which would swallow the rows below. Close or remove the quote."
        )
    return cells, line
