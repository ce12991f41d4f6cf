"""The raw rows of every input. A row that an earlier export had is not stored again."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection
from pyarrow import parquet

from ramflow.internal.arrays import Ints

_BLOCK_ROWS = 65_536  # part of the format: a `row_id` is this times its block, plus its position there
_ROWS = pa.schema({"cells": pa.list_(pa.string()), "numbers": pa.list_(pa.bool_())})
_NOT_STORED = -1
# These make a run of consecutive numbers cost almost nothing, and let text compress well.
_ENCODINGS = {
    "line": "DELTA_BINARY_PACKED",
    "row_id": "DELTA_BINARY_PACKED",
    "cells.list.element": "DELTA_LENGTH_BYTE_ARRAY",
}


@dataclass(frozen=True)
class SheetKey:
    """The columns of `raw_sheets` that say which sheet it is and how it was read."""

    reading_id: int
    sheet: int
    name: str | None
    hidden: bool
    encoding: str | None
    separator: str | None


def store_sheet(
    connection: DuckDBPyConnection, key: SheetKey, rows: pa.Table, similar: Sequence[int]
) -> None:
    """Store the `line`, `cells` and `numbers` of `rows`, sharing what the `similar` readings hold."""
    contents = rows.select(_ROWS.names).cast(_ROWS)
    ids = _find_stored(connection, contents, similar)
    new = np.flatnonzero(ids == _NOT_STORED)
    ((block,),) = connection.execute("SELECT coalesce(max(block_id), 0) + 1 FROM raw_blocks").fetchall()
    ids[new] = block * _BLOCK_ROWS + np.arange(len(new))
    for number, first in enumerate(range(0, len(new), _BLOCK_ROWS), block):
        data = _pack(_take(contents, new[first : first + _BLOCK_ROWS]))
        connection.execute("INSERT INTO raw_blocks VALUES (?, ?)", [number, data])
    listing = _pack(pa.table({"line": rows["line"], "row_id": ids}))
    blocks = np.flatnonzero(np.bincount(ids // _BLOCK_ROWS)).tolist()
    connection.execute(
        "INSERT INTO raw_sheets VALUES (?, ?, ?, ?, ?, ?, ?, ?)", [*astuple(key), listing, blocks]
    )


def load_sheets(connection: DuckDBPyConnection, reading: int) -> Iterator[tuple[SheetKey, pa.Table]]:
    """Each sheet of a reading, with its rows as `store_sheet` was given them."""
    query = "SELECT * EXCLUDE (blocks) FROM raw_sheets WHERE reading_id = ? ORDER BY sheet"
    for *key, contents in connection.execute(query, [reading]).fetchall():
        listing = _unpack(contents)
        yield (
            SheetKey(*key),
            _load(connection, listing["row_id"].to_numpy()).append_column("line", listing["line"]),
        )


def row_ids(connection: DuckDBPyConnection, readings: Sequence[int]) -> Ints:
    """Rows with one id are equal, so ids show cheaply what two readings have in common."""
    query = "SELECT contents FROM raw_sheets WHERE list_contains(?::BIGINT[], reading_id)"
    sheets = connection.execute(query, [list(readings)]).fetchall()
    return np.concatenate(
        [np.empty(0, np.int64), *(_unpack(each)["row_id"].to_numpy() for (each,) in sheets)]
    )


def drop_unused(connection: DuckDBPyConnection) -> None:
    """Delete the readings of no version, and the blocks of no reading."""
    for table in ("raw_readings", "raw_sheets"):
        connection.execute(
            f"DELETE FROM {table} WHERE reading_id NOT IN (SELECT reading_id FROM raw_versions)"
        )
    connection.execute("DELETE FROM raw_blocks WHERE block_id NOT IN (SELECT unnest(blocks) FROM raw_sheets)")


def similar_readings(connection: DuckDBPyConnection, input: str, file: str, before: int) -> list[int]:
    """The file's last two readings among the versions below `before`; for a new file, the input's.

    Two, so that a whole export is not stored again after a short one.
    """
    for condition, value in (("file", file), ("input", input)):
        query = f"SELECT reading_id FROM raw_versions WHERE {condition} = ? AND version_id < ?"
        query += " ORDER BY version_id DESC LIMIT 2"
        if found := connection.execute(query, [value, before]).fetchall():
            return [reading for (reading,) in found]
    return []


def pack_format_1(connection: DuckDBPyConnection) -> None:
    """Move the full copies of format 1 into blocks, oldest first."""
    query = """SELECT sheets.*, coalesce(input, ''), coalesce(file, '') FROM format_1_sheets AS sheets
        LEFT JOIN (SELECT DISTINCT ON (reading_id) * FROM raw_versions ORDER BY version_id) USING (reading_id)
        ORDER BY reading_id, sheet"""
    for *columns, input, file in connection.execute(query).fetchall():
        key = SheetKey(*columns)
        rows = connection.sql(
            "SELECT line, cells, numbers FROM format_1_rows "
            f"WHERE reading_id = {key.reading_id:d} AND sheet = {key.sheet:d} ORDER BY line"
        ).to_arrow_table()
        # Readings and versions draw their ids from one sequence.
        similar = similar_readings(connection, input, file, before=key.reading_id)
        store_sheet(connection, key, rows.combine_chunks(), similar)
    connection.execute("DROP TABLE format_1_rows; DROP TABLE format_1_sheets")


def _find_stored(connection: DuckDBPyConnection, rows: pa.Table, readings: Sequence[int]) -> Ints:
    """The id of each row that the blocks of `readings` hold already. No id is given twice."""
    ids = np.full(len(rows), _NOT_STORED)
    query = "SELECT DISTINCT unnest(blocks) FROM raw_sheets WHERE list_contains(?::BIGINT[], reading_id)"
    blocks = sorted(block for (block,) in connection.execute(query, [list(readings)]).fetchall())
    if not blocks or not len(rows):
        return ids
    hashes = [_hashes(connection, stored) for stored in _blocks(connection, blocks)]
    stored_ids = [
        block * _BLOCK_ROWS + np.arange(len(each)) for block, each in zip(blocks, hashes, strict=True)
    ]
    found, positions = _pair(_hashes(connection, rows), np.concatenate(hashes))
    ids[found] = np.concatenate(stored_ids)[positions]
    # Unlike rows can share a hash, so only the cells themselves decide.
    for among, stored in _stored_rows(connection, ids[found]):
        if not stored.equals(_take(rows, found[among])):
            ids[found[among]] = _NOT_STORED
    return ids


def _hashes(connection: DuckDBPyConnection, rows: pa.Table) -> Ints:
    return np.asarray(connection.from_arrow(rows).select("hash(cells, numbers)").to_arrow_table()[0])


def _pair(new: Ints, old: Ints) -> tuple[Ints, Ints]:
    """Positions of equal values. The nth of a value pairs with the nth, which keeps ties in sequence."""
    new_order, old_order = np.argsort(new, kind="stable"), np.argsort(old, kind="stable")
    new, old = new[new_order], old[old_order]
    partner = np.searchsorted(old, new) + np.arange(len(new)) - np.searchsorted(new, new)
    paired = partner < np.searchsorted(old, new, "right")
    return new_order[paired], old_order[partner[paired]]


def _load(connection: DuckDBPyConnection, ids: Ints) -> pa.Table:
    parts = [_ROWS.empty_table(), *(rows for _, rows in _stored_rows(connection, ids))]
    rows = pa.concat_tables(parts).combine_chunks()
    del parts
    if (np.diff(ids) > 0).all():
        return rows
    ranks = np.empty(len(ids), np.int64)
    ranks[np.argsort(ids, kind="stable")] = np.arange(len(ids))
    return rows.take(ranks)


def _stored_rows(connection: DuckDBPyConnection, ids: Ints) -> Iterator[tuple[Ints, pa.Table]]:
    """In the order of the ids, a block at a time: positions in `ids`, and the rows that they name."""
    order = np.argsort(ids, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(ids[order] // _BLOCK_ROWS)) + 1) if len(ids) else []
    blocks = [int(ids[part[0]] // _BLOCK_ROWS) for part in parts]
    for part, rows in zip(parts, _blocks(connection, blocks), strict=True):
        yield part, _take(rows, ids[part] % _BLOCK_ROWS)


def _blocks(connection: DuckDBPyConnection, blocks: Sequence[int]) -> Iterator[pa.Table]:
    query = "SELECT data FROM raw_blocks WHERE block_id IN (SELECT unnest(?::BIGINT[])) ORDER BY block_id"
    for (data,) in connection.execute(query, [list(blocks)]).fetchall():
        yield _unpack(data).cast(_ROWS)


def _take(rows: pa.Table, positions: Ints) -> pa.Table:
    """Without a copy where the positions are consecutive, as they mostly are."""
    return (
        rows.slice(positions[0], len(positions)) if (np.diff(positions) == 1).all() else rows.take(positions)
    )


def _pack(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    parquet.write_table(
        table,
        sink,
        compression="zstd",
        use_dictionary=False,
        write_statistics=False,
        store_schema=False,
        column_encoding=_ENCODINGS,
    )
    return bytes(sink.getvalue())


def _unpack(data: bytes) -> pa.Table:
    return parquet.ParquetFile(pa.BufferReader(data)).read(use_threads=False)
