"""What the warranty branch hands to publishing."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self, get_args, get_type_hints

import pandas as pd
from pandera.typing import DataFrame

from schemas.tables.caveats import Caveats
from schemas.tables.intake import Lifetimes
from schemas.tables.life import Diagnostics, Fits, GofTests
from schemas.tables.maintenance import IntervalCurves, Intervals
from schemas.tables.warranty import (
    JointCurves,
    Products,
    Warranty,
    WarrantyBacktest,
    WarrantyBatches,
    WarrantyCurves,
    WarrantyOutlook,
)


@dataclass(frozen=True)
class WarrantyResults:
    """The warranty's own tables, and the products' rows of those that they share with components."""

    warranty: DataFrame[Warranty] = field(default_factory=pd.DataFrame)
    products: DataFrame[Products] = field(default_factory=pd.DataFrame)
    outlook: DataFrame[WarrantyOutlook] = field(default_factory=pd.DataFrame)
    curves: DataFrame[WarrantyCurves] = field(default_factory=pd.DataFrame)
    batches: DataFrame[WarrantyBatches] = field(default_factory=pd.DataFrame)
    backtest: DataFrame[WarrantyBacktest] = field(default_factory=pd.DataFrame)
    joint_curves: DataFrame[JointCurves] = field(default_factory=pd.DataFrame)
    caveats: DataFrame[Caveats] = field(default_factory=pd.DataFrame)
    lifetimes: DataFrame[Lifetimes] = field(default_factory=pd.DataFrame)
    fits: DataFrame[Fits] = field(default_factory=pd.DataFrame)
    gof_tests: DataFrame[GofTests] = field(default_factory=pd.DataFrame)
    diagnostics: DataFrame[Diagnostics] = field(default_factory=pd.DataFrame)
    intervals: DataFrame[Intervals] = field(default_factory=pd.DataFrame)
    interval_curves: DataFrame[IntervalCurves] = field(default_factory=pd.DataFrame)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """The parts one under the other. A table that none of them has comes out empty, with its columns."""
        tables = {name: get_args(frame)[0] for name, frame in get_type_hints(cls).items()}
        return cls(
            **{name: table.concat(getattr(each, name) for each in parts) for name, table in tables.items()}
        )
