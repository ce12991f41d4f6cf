"""The validated input, which is all that later rooms know of intake."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import pandas as pd
from pandera.typing import DataFrame

from schemas.tables.intake import (
    AssetAttributes,
    Assets,
    Claims,
    Events,
    Findings,
    Inputs,
    Lifetimes,
    Readings,
    Sales,
)
from tasks.intake.clock import Clock


@dataclass(frozen=True)
class ChartPeriods:
    """The periods of a Nevada chart: the mean `length` of one, and the `last_day` of the last."""

    length: timedelta
    last_day: datetime


@dataclass(frozen=True)
class Records:
    """The validated input. Timestamps are naive, and on one `clock` that never jumps.

    `logged` names every component in the logs, even one whose events all come after `as_of`.
    `observed_from` is when the logs of failures begin. `stated_observed_from` takes its place for the
    components of an input that has that setting. `readings` is sorted by component and time. With a
    `life_unit`, it is the unit of `readings` and of the times to failure in `lifetimes`. `charts` is by file.
    `unit_is_kept` where `time_unit` is that of the last results, and the data alone would give another.
    `stored_readings` say how each sheet was read, for the next run to keep. `claim_attributes` and
    `sale_attributes` have the other columns of those tables, row for row. Under `by_part`, `parts`
    says which part each component is. `glossary` says what the words of the descriptions were taken for.
    """

    events: DataFrame[Events]
    lifetimes: DataFrame[Lifetimes]
    claims: DataFrame[Claims]
    sales: DataFrame[Sales]
    findings: DataFrame[Findings]
    inputs: DataFrame[Inputs]
    as_of: datetime | None
    time_unit: str
    logged: tuple[str, ...] = ()
    assets: DataFrame[Assets] = field(default_factory=Assets.conform)
    asset_attributes: DataFrame[AssetAttributes] = field(default_factory=AssetAttributes.conform)
    readings: DataFrame[Readings] = field(default_factory=Readings.conform)
    observed_from: datetime | None = None
    stated_observed_from: Mapping[str, datetime] = field(default_factory=dict)
    life_unit: str | None = None
    unit_is_kept: bool = False
    clock: Clock = field(default=Clock(None))
    charts: Mapping[str, ChartPeriods] = field(default_factory=dict)
    stored_readings: Sequence[Mapping[str, object]] = ()
    claim_attributes: pd.DataFrame = field(default_factory=pd.DataFrame)
    sale_attributes: pd.DataFrame = field(default_factory=pd.DataFrame)
    parts: Mapping[str, str] = field(default_factory=dict)
    glossary: pd.DataFrame | None = None
