"""What the warranty branch hands to publishing."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import pandas as pd
from pandera.typing import DataFrame

from schemas.tables.base import Table
from schemas.tables.intake import Lifetimes
from schemas.tables.life import Diagnostics, Fits, GofTests
from schemas.tables.maintenance import Intervals
from schemas.tables.warranty import JointCurves, Products, Warranty

_TABLES: dict[str, type[Table]] = {
    "warranty": Warranty,
    "products": Products,
    "joint_curves": JointCurves,
    "lifetimes": Lifetimes,
    "fits": Fits,
    "gof_tests": GofTests,
    "diagnostics": Diagnostics,
    "intervals": Intervals,
}


@dataclass(frozen=True)
class WarrantyResults:
    """Three tables of their own, and the products' rows of five that components share."""

    warranty: DataFrame[Warranty] = field(default_factory=pd.DataFrame)
    products: DataFrame[Products] = field(default_factory=pd.DataFrame)
    joint_curves: DataFrame[JointCurves] = field(default_factory=pd.DataFrame)
    lifetimes: DataFrame[Lifetimes] = field(default_factory=pd.DataFrame)
    fits: DataFrame[Fits] = field(default_factory=pd.DataFrame)
    gof_tests: DataFrame[GofTests] = field(default_factory=pd.DataFrame)
    diagnostics: DataFrame[Diagnostics] = field(default_factory=pd.DataFrame)
    intervals: DataFrame[Intervals] = field(default_factory=pd.DataFrame)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """The parts one under the other. A table that none of them has comes out empty, with its columns."""
        return cls(
            **{name: table.concat(getattr(each, name) for each in parts) for name, table in _TABLES.items()}
        )
