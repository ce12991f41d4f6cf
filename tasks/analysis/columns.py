"""Tables gathered as arrays, so that pandas is called once per shard rather than once per block."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ramflow.internal import Array
from schemas.tables.base import Table

Columns = dict[str, Any]
_TEXT = pa.large_string()
_BREAKS = {
    "greater_than": ("min_value", np.less_equal),
    "greater_than_or_equal_to": ("min_value", np.less),
    "less_than_or_equal_to": ("max_value", np.greater),
}


def positions(names: Array, column: pd.Series) -> Array:
    """The place of each value of `column` in `names`, or -1. Each distinct value is looked up once."""
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    return pd.Index(names, dtype=object).get_indexer(distinct.astype(object))[codes]


def _text(blocks: list[Columns], sizes: list[int], name: str) -> pa.Array:
    values = [block.get(name) for block in blocks]
    if all(each is None or isinstance(each, str) for each in values):
        return pa.array(values, _TEXT).take(np.repeat(np.arange(len(sizes)), sizes))
    whole = [
        np.broadcast_to(np.asarray(each, dtype=object), size)
        for each, size in zip(values, sizes, strict=True)
    ]
    return pa.array(np.concatenate(whole), _TEXT, from_pandas=True)


def gather(table: type[Table], blocks: Iterable[Columns], *, by: str = "component") -> pd.DataFrame:
    """The blocks as one table, sorted by the column `by`. A scalar stands for a whole column."""
    blocks = [block for block in blocks if len(block[by])]
    if not blocks:
        return table.conform()
    sizes = [len(block[by]) for block in blocks]
    keys, ends = _text(blocks, sizes, by), np.cumsum(sizes).tolist()
    order, columns = pc.sort_indices(keys).to_numpy().astype(np.int64), Columns()
    blank = pd.Series(np.full(ends[-1], np.nan))
    for column in table.columns():
        name = column.name
        if column.dtype == "str":
            columns[name] = pd.array((keys if name == by else _text(blocks, sizes, name)).take(order), "str")
            continue
        if column.dtype == "float64" and not any(name in block for block in blocks):
            columns[name] = blank
            continue
        values = np.full(ends[-1], np.nan)
        for block, size, end in zip(blocks, sizes, ends, strict=True):
            if name in block:
                values[end - size : end] = block[name]
        values = values.take(order)
        unknown = ~np.isfinite(values)
        values[unknown] = np.nan if column.dtype == "float64" else 0.0
        if column.dtype == "Int64":
            columns[name] = pd.arrays.IntegerArray(values.astype(np.int64), unknown)
        else:
            columns[name] = (
                values if column.dtype == "float64" else pd.arrays.BooleanArray(values > 0, unknown)
            )
    return pd.DataFrame(columns, copy=False)


@cache
def _limits(table: type[Table]) -> list[tuple[str, np.ufunc, float]]:
    return [
        (name, _BREAKS[check.name][1], check.statistics[_BREAKS[check.name][0]])
        for name, column in table.to_schema().columns.items()
        for check in column.checks
        if check.name in _BREAKS
    ]


def check_ranges(table: type[Table], columns: Columns) -> None:
    """Raise ValueError for a figure that `table` would refuse. It costs far less than a validation."""
    for name, breaks, limit in _limits(table):
        if name in columns and (broken := breaks(columns[name], limit) & np.isfinite(columns[name])).any():
            raise ValueError(f"{table.table_name()}.{name} cannot be {columns[name][broken][0]:g}")
