"""Tables gathered as arrays, so that pandas is called once per shard rather than once per piece."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from schemas.tables.base import Table

Piece = dict[str, Any]


def gather(table: type[Table], pieces: Iterable[Piece], *, by: str = "component") -> pd.DataFrame:
    """The pieces as one table, sorted by the column `by`. A scalar stands for a whole column."""
    pieces = [piece for piece in pieces if len(piece[by])]
    if not pieces:
        return table.conform()
    ends = np.cumsum([len(piece[by]) for piece in pieces])
    columns = {}
    for column in table.columns():
        values = np.full(ends[-1], np.nan) if column.dtype == "float64" else np.full(ends[-1], None)
        for piece, end in zip(pieces, ends, strict=True):
            if column.name in piece:
                values[end - len(piece[by]) : end] = piece[column.name]
        columns[column.name] = values
    order = np.argsort(columns[by], kind="stable")
    return table.conform({name: values[order] for name, values in columns.items()})
