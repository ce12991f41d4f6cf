"""What one stage hands to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime, timedelta

import numpy as np
from pandera.typing import DataFrame

from ramflow.forecast import Forecast
from ramflow.history import ComponentState, History
from ramflow.internal import Array
from ramflow.life import Law, PowerLawProcess
from ramflow.life.internal import DRAWS as DRAWS
from schemas.settings.analysis import GroupSettings
from schemas.tables.base import Unpublished
from schemas.tables.caveats import Caveats
from schemas.tables.forecast import Effects, ForecastCurves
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
from schemas.tables.life import Components, Curves, Diagnostics, Fits, GofTests, Trends

_OBJECTS = {"blank": None}


@dataclass(frozen=True)
class ChartPeriods:
    """The periods of a Nevada chart: the mean `length` of one, and the `last_day` of the last."""

    length: timedelta
    last_day: datetime


@dataclass(frozen=True)
class Records:
    """The validated input. Timestamps are naive, and on one clock that never jumps.

    `logged` names every component in the logs, even one whose events all come after `as_of`.
    `observed_from` is when the logs of failures begin. `stated_observed_from` takes its place for the
    components of an input that has that setting. `readings` is sorted by component and time. With a
    `life_unit`, it is the unit of `readings` and of the times to failure in `lifetimes`. `charts` is by file.
    """

    events: DataFrame[Events]
    lifetimes: Unpublished[DataFrame[Lifetimes]]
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
    charts: Mapping[str, ChartPeriods] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Group:
    """Like components, as sorted positions in `state.names`, and their section of `[groups]`."""

    section: str
    settings: GroupSettings
    rows: Array


@dataclass(frozen=True)
class Histories:
    """Each component's past and present. The arrays of every later stage follow `state.names`.

    `history` holds what has a date. `lifetimes` and `state` add what `lifetimes` inputs and the
    project file state without one. `undated` has the times to failure of those inputs alone.

    `lifetimes` is packed to save memory: its text is categorical, and its columns may be read-only.
    `Lifetimes.conform` unpacks it.
    """

    lifetimes: DataFrame[Lifetimes]
    undated: Unpublished[DataFrame[Lifetimes]]
    history: History
    state: ComponentState
    as_of: datetime | None
    time_unit: str
    life_unit: str | None
    horizon: float
    groups: Mapping[str, Group] = field(default_factory=dict)


def clocked_failures(lifetimes: DataFrame[Lifetimes]) -> Array:
    """The positions of the lives that end in a failure at a known operating time, once for each failure."""
    failed = (lifetimes["kind"] == "ttf") & ~lifetimes["censored"] & (lifetimes["operating_time"] > 0)
    rows = np.flatnonzero(failed.to_numpy(bool))
    return rows.repeat(1 + lifetimes["tied_failures"].to_numpy(np.int32, na_value=0)[rows])


@dataclass(frozen=True)
class FittedLaw:
    """A chosen law and its uncertainty.

    `draws` holds DRAWS equally likely laws, of which the first 64, 128 or 256 are balanced too. Draws
    of units that share a fit move together, those of others are independent, and a given law repeats.
    `process` is set when failures come ever faster, with `process_draws` as its uncertainty.
    Units that share a sample have the same `sample_name`, and those that share a shape the same `shape_name`.
    """

    law: Law
    draws: Law
    process: PowerLawProcess | None = None
    process_draws: PowerLawProcess | None = None
    sample_name: str = ""
    shape_name: str = ""


@dataclass(frozen=True, eq=False)
class ComponentMetrics:
    """What its own laws say of each component. Most are columns of `components`; NaN is unknown.

    `law_status` is the status of its law alone, `law_failures` the failures behind that law, `pattern`
    what they show of wear, and `trend` the verdict of its trend test. `caveats` holds tuples of `Caveat`.
    """

    mttf: Array
    mttf_lower: Array
    mttf_upper: Array
    b10: Array
    b10_lower: Array
    b10_upper: Array
    reliability_at_mttf: Array
    mttr: Array
    maintainability_at_mttr: Array
    mean_outage: Array
    availability: Array
    reliability_now: Array
    hazard: Array
    mean_residual_life: Array
    law_failures: Array
    distribution: Array = field(metadata=_OBJECTS)
    estimator: Array = field(metadata=_OBJECTS)
    repair_distribution: Array = field(metadata=_OBJECTS)
    law_status: Array = field(metadata=_OBJECTS)
    pattern: Array = field(metadata=_OBJECTS)
    trend: Array = field(metadata=_OBJECTS)
    status: Array = field(metadata=_OBJECTS)
    caveats: Array = field(metadata=_OBJECTS)

    @staticmethod
    def unknown(size: int) -> "ComponentMetrics":
        blanks = (each.metadata.get("blank", np.nan) for each in fields(ComponentMetrics))
        return ComponentMetrics(*(np.full(size, blank) for blank in blanks))

    def columns(self) -> dict[str, Array]:
        """Those that `components` publishes."""
        published = {column.name for column in Components.columns()}
        return {name: values for name, values in vars(self).items() if name in published}

    def put(self, rows: Array, part: "ComponentMetrics") -> None:
        for name, values in vars(part).items():
            getattr(self, name)[rows] = values


@dataclass(frozen=True)
class Estimates:
    """What was fitted to each component. `laws` has the time-to-failure law of those in service with one.

    Each table is a list of frames, perhaps packed, which is emptied if the table is written early.
    `repair_fits` keeps the chosen fits of the time to repair, if the project has systems.
    """

    laws: Mapping[str, FittedLaw]
    metrics: ComponentMetrics
    own_forecast: Forecast
    repair_fits: Unpublished[DataFrame[Fits]]
    fits: list[DataFrame[Fits]]
    gof_tests: list[DataFrame[GofTests]]
    diagnostics: list[DataFrame[Diagnostics]]
    trends: list[DataFrame[Trends]]
    curves: list[DataFrame[Curves]]


@dataclass(frozen=True, eq=False)
class Survivors:
    """The units of `lifetimes` inputs that still run: so many `units` of this `age`, in this `lot`."""

    lot: Array
    age: Array
    units: Array


@dataclass(frozen=True)
class Forecasts:
    """The fleet's future, and its figures within the horizon as `components` publishes them.

    A chance is 1 while down, and NaN is unknown. `model` is the column `forecast_model`. `leading_effect`
    holds the `Effect` that raises each component's rate most, or None. `trend` is that of the
    `FleetModel`.
    """

    forecast: Forecast
    failure_probability: Array
    failure_probability_lower: Array
    failure_probability_upper: Array
    expected_failures: Array
    model: Array
    relative_rate: Array
    relative_rate_lower: Array
    leading_effect: Array
    units_in_service: Array
    survivors: Survivors
    trend: float
    components: DataFrame[Components]
    effects: DataFrame[Effects]
    forecast_curves: DataFrame[ForecastCurves]
    caveats: DataFrame[Caveats]
