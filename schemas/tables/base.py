"""The base of all tables: one declaration gives the checks, the DDL and the reference page."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
import pandas as pd
import pandera.pandas as pa
from pandera.config import ValidationDepth, config_context
from pandera.typing import DataFrame

# Annotate a column with float, Integer, Boolean, str or Timestamp.
Integer = pd.Int64Dtype
Boolean = pd.BooleanDtype
Timestamp = pd.Timestamp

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
        if data is None:
            return _empty(cls).copy(deep=False)
        frame = pd.DataFrame(data, copy=False).reset_index(drop=True)
        given, dtypes = dict(frame.items()), _dtypes(cls)
        if unknown := given.keys() - dtypes.keys():
            raise KeyError(f"{cls.table_name()} has no column {sorted(unknown)}")
        blank = cache(lambda dtype: pd.Series(None, frame.index, dtype))  # absent columns share their memory
        typed = {
            name: _typed(given[name], each) if name in given else blank(each) for name, each in dtypes.items()
        }
        unchanged = list(given) == list(typed) and all(typed[name] is given[name] for name in typed)
        return frame if unchanged else pd.DataFrame(typed, copy=False)

    @classmethod
    def checked(cls, data: Any = None) -> DataFrame[Self]:
        """`conform`, then validate against the model, even where the environment turns Pandera off."""
        with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
            return cls.to_schema().validate(cls.conform(data), lazy=True, inplace=True)

    @classmethod
    def packed(cls, frame: DataFrame[Self]) -> DataFrame[Self]:
        """A conformed frame in less memory, with its text categorical. `conform` unpacks it."""
        return frame.astype({each.name: "category" for each in cls.columns() if each.dtype == "str"})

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


@cache
def _dtypes(table: type[Table]) -> dict[str, Any]:
    return {each.name: pd.api.types.pandas_dtype(each.dtype) for each in table.columns()}


@cache
def _empty(table: type[Table]) -> pd.DataFrame:
    return table.conform({})


def _typed(values: pd.Series, dtype: Any) -> pd.Series:
    if isinstance(values.dtype, pd.CategoricalDtype):  # `astype` would make a Python string of each
        words = pd.array(values.cat.categories, dtype)
        return pd.Series(words.take(values.cat.codes.to_numpy(), allow_fill=True), values.index, copy=False)
    if values.dtype != dtype:
        values = values.astype(dtype)
    if dtype.kind == "f" and (infinite := np.isinf(values.to_numpy())).any():
        values = values.mask(infinite)
    return values
