"""Tables gathered as arrays, so that pandas is called once per shard rather than once per block."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from schemas.tables.base import Table

Columns = dict[str, Any]


def gather(table: type[Table], blocks: Iterable[Columns], *, by: str = "component") -> pd.DataFrame:
    """The blocks as one table, sorted by the column `by`. A scalar stands for a whole column."""
    blocks = [block for block in blocks if len(block[by])]
    if not blocks:
        return table.conform()
    ends = np.cumsum([len(block[by]) for block in blocks])
    columns = {}
    for column in table.columns():
        values = np.full(ends[-1], np.nan) if column.dtype == "float64" else np.full(ends[-1], None)
        for block, end in zip(blocks, ends, strict=True):
            if column.name in block:
                values[end - len(block[by]) : end] = block[column.name]
        columns[column.name] = values
    order = np.argsort(columns[by], kind="stable")
    return table.conform({name: values[order] for name, values in columns.items()})
