"""The base of all tables: one declaration gives the checks, the DDL and the reference page."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Self, TypeVar

import numpy as np
import pandas as pd
import pandera.pandas as pa
from pandera.typing import DataFrame

# Annotate a column with float, Integer, Boolean, str or Timestamp.
Integer = pd.Int64Dtype
Boolean = pd.BooleanDtype
Timestamp = pd.Timestamp

# A field of a stage's record is published if it is a `DataFrame[SomeTable]`, unless it is wrapped in this.
_Frame = TypeVar("_Frame")
Unpublished = Annotated[_Frame, "not published"]

_TYPES = {
    "float": ("DOUBLE", "float64"),
    "int": ("BIGINT", "Int64"),
    "bool": ("BOOLEAN", "boolean"),
    "str": ("VARCHAR", "str"),
    "datetime": ("TIMESTAMP", "datetime64[us]"),
}


def column(description: str, *, nullable: bool = True, **checks: Any) -> Any:
    return pa.Field(description=description, nullable=nullable, **checks)


def key(description: str, **checks: Any) -> Any:
    return column(description, nullable=False, **checks)


@dataclass(frozen=True)
class Column:
    name: str
    sql_type: str
    dtype: str
    description: str


class Table(pa.DataFrameModel):
    """A table. `Config.name` is its SQL name, and the docstring says what one row is."""

    @classmethod
    def table_name(cls) -> str:
        return str(cls.to_schema().name)

    @classmethod
    def columns(cls) -> tuple[Column, ...]:
        return _columns(cls)

    @classmethod
    def conform(cls, data: Any = None) -> DataFrame[Self]:
        """`data` (a frame, a dict of columns or a list of rows) in this table's order and types.

        Absent columns are NULL, and so are infinities. No data gives the empty table. Nothing is
        checked beyond the column names, so this is cheap enough for a shard.
        """
        frame = pd.DataFrame(data, copy=False)
        if unknown := set(frame.columns) - {each.name for each in cls.columns()}:
            raise KeyError(f"{cls.table_name()} has no column {sorted(unknown)}")
        typed = {}
        for each in cls.columns():
            values = frame[each.name] if each.name in frame else pd.Series(None, frame.index, each.dtype)
            if values.dtype != each.dtype:
                values = values.astype(each.dtype)
            if each.dtype == "float64" and (infinite := np.isinf(values.to_numpy())).any():
                values = values.mask(infinite)
            typed[each.name] = values
        return pd.DataFrame(typed, copy=False).reset_index(drop=True)

    @classmethod
    def checked(cls, data: Any = None) -> DataFrame[Self]:
        """`conform`, then validate against the model."""
        return cls.to_schema().validate(cls.conform(data), lazy=True, inplace=True)

    @classmethod
    def concat(cls, frames: Iterable[DataFrame[Self]]) -> DataFrame[Self]:
        """Conformed frames, one under the other."""
        filled = [frame for frame in frames if len(frame)]
        return pd.concat(filled, ignore_index=True) if filled else cls.conform()


@cache
def _columns(table: type[Table]) -> tuple[Column, ...]:
    columns = []
    for name, declared in table.to_schema().columns.items():
        kind = next(kind for kind in _TYPES if str(declared.dtype).lower().startswith(kind))
        columns.append(Column(name, *_TYPES[kind], declared.description or ""))
    return tuple(columns)
