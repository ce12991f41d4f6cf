"""Any supported file as grids of text. The content decides the format, since names can mislead."""

import json
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from schemas.errors import InputError
from tasks.intake.cells.decoding import decode
from tasks.intake.cells.delimited import split_text
from tasks.intake.cells.grid import (
    MOST_COLUMNS,
    MOST_SHEET_CELLS,
    CellGrid,
    as_text,
    check_expanded,
    too_large,
)
from tasks.intake.cells.packed import unpacked
from tasks.intake.cells.workbooks import read_workbook

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def reader_version(data: bytes) -> int:
    """Raise this whenever the same bytes would give other cells, so that stored files are read again."""
    return 3 if data.startswith((*_WORKBOOKS, b"{", b"\xef\xbb\xbf{")) else 2


def read_grids(data: bytes, file: str, encoding: str | None, separator: str | None) -> list[CellGrid]:
    data = unpacked(data, file)
    if data.startswith(_WORKBOOKS):
        grids = read_workbook(data, file)
    elif data.startswith(b"PAR1"):
        grids = [_parquet(data, file)]
    elif data.startswith(b"%PDF"):
        raise InputError(f"{file}: a PDF. Save the table as CSV or xlsx.")
    else:
        text, encoding = decode(data, encoding, file)
        if re.match(r'((#|//|```).*\n)*\s*(\[\s*)?\{\s*"', text):
            grids = [_json_lines(text, encoding, file)]
        elif re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
            raise InputError(
                f"{file}: a web page or XML. Open it in a spreadsheet and save it as xlsx or CSV."
            )
        else:
            grids = [split_text(text, separator, encoding, file)]
        del text
    grids = [grid.tidied(file) for grid in grids]
    if not any(map(len, grids)):
        raise InputError(f"{file}: the file is empty.")
    return grids


def _parquet(data: bytes, file: str) -> CellGrid:
    """The column names are line 1, as they would be in a CSV file."""
    from pyarrow.parquet import ParquetFile

    try:
        source = ParquetFile(pa.BufferReader(data))
        about = source.metadata
        if about.num_rows * about.num_columns > MOST_SHEET_CELLS:
            raise too_large(file, "more cells", f"{MOST_SHEET_CELLS:,}")
        check_expanded(file, (about.row_group(at).total_byte_size for at in range(about.num_row_groups)))
        table = source.read()
        columns = [
            pa.concat_arrays([pa.array([name]), _column_text(column.combine_chunks())])
            for name, column in zip(table.column_names, table.columns, strict=True)
        ]
        height, width = len(table) + 1, len(columns)
        flat = pa.concat_arrays(columns).take(np.arange(height * width).reshape(width, height).T.ravel())
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{file}: cannot be read as Parquet ({error}).") from None
    offsets = pa.array(np.arange(height + 1) * width, pa.int32())
    numeric = [pa.types.is_floating(kind) or pa.types.is_decimal(kind) for kind in table.schema.types]
    flags = pa.ListArray.from_arrays(offsets, pa.array(np.tile(numeric, height)))
    return CellGrid(np.arange(1, height + 1), pa.ListArray.from_arrays(offsets, flat), flags)


def _column_text(column: pa.Array) -> pa.Array:
    if pa.types.is_duration(column.type):
        seconds = column.cast(pa.duration("ms"), safe=False).cast(pa.int64()).cast(pa.string())
        return pc.binary_join_element_wise(seconds, "e-3 s", "").fill_null("")
    try:
        return column.cast(pa.string()).fill_null("")
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        return pa.array(map(as_text, column.to_pylist()), pa.string())


def _load_json(text: str) -> Any:
    value = json.loads(text)
    if "\\ud" in text.lower():  # half a surrogate pair cannot be stored, and raises ValueError here
        json.dumps(value, ensure_ascii=False).encode()
    return value


def _json_array(text: str, file: str) -> list[dict[str, Any]] | None:
    """The objects of one array, which may be wrapped as in {"results": [...]}. None for JSON lines."""
    is_array = text.lstrip().startswith("[")
    try:
        whole = _load_json(text)
        if not is_array:
            lists = [each for each in _flattened(whole).values() if isinstance(each, list) and each]
            whole = max((each for each in lists if isinstance(each[0], dict)), key=len, default=None)
        if whole is None:
            return None
        if odd := [number for number, each in enumerate(whole, 1) if not isinstance(each, dict)]:
            raise InputError(f"{file}: item {odd[0]} of the JSON array is not an object.")
        return list(map(_flattened, whole))
    except (ValueError, RecursionError) as error:
        if not is_array:
            return None
        place = f", line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{file}{place}: not a whole JSON array. Is it cut off?") from None


def _flattened(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """{"asset": {"name": "A"}} has the column `asset.name`."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        flat |= _flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _json_lines(text: str, encoding: str, file: str) -> CellGrid:
    """The keys are a header on line 0. A line that is no object becomes a row that is too wide.

    An array may be all on one line, so its objects are numbered as lines.
    """
    records: dict[int, dict[str, Any] | str] = dict(enumerate(_json_array(text, file) or (), 1))
    if not records:
        for number, line in enumerate(text.split("\n"), 1):
            records[number] = line
            with suppress(ValueError, RecursionError):
                if isinstance(record := _load_json(line), dict):
                    records[number] = _flattened(record)
    keys = dict.fromkeys(key for record in records.values() if isinstance(record, dict) for key in record)
    if len(keys) > MOST_COLUMNS:
        raise too_large(file, "more keys", f"{MOST_COLUMNS:,} columns")
    if not keys:
        raise InputError(f"{file}: not JSON lines, which have one whole object on each line.")
    rows = [
        [*[""] * len(keys), record] if isinstance(record, str) else [record.get(key) for key in keys]
        for record in records.values()
    ]
    return CellGrid.of_values([list(keys), *rows], [0, *records], encoding=encoding)
