"""What fitting hands to the later stages."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields

import numpy as np
from pandera.typing import DataFrame

from ramflow.forecast import Forecast
from ramflow.internal import Array
from ramflow.life import Law, PowerLawProcess
from ramflow.life.internal import FittedLaw
from schemas.tables.life import Components, Fits

_OBJECTS, _FLAGS = {"blank": None}, {"blank": False}


@dataclass(frozen=True, eq=False)
class ComponentMetrics:
    """What its own laws say of each component. Most are columns of `components`; NaN is unknown.

    `law_status` names what most limits its fit, if anything does. `law_failures` are the failures behind
    that fit, and `trend` the verdict of its trend test. `shape_open` marks a constant rate that was chosen
    although wear is not ruled out. `caveats` holds tuples.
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
    trend: Array = field(metadata=_OBJECTS)
    caveats: Array = field(metadata=_OBJECTS)
    few_failures: Array = field(metadata=_FLAGS)
    no_maximum: Array = field(metadata=_FLAGS)
    shape_open: Array = field(metadata=_FLAGS)
    no_upper_bound: Array = field(metadata=_FLAGS)
    mean_beyond_data: Array = field(metadata=_FLAGS)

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


@dataclass(frozen=True, eq=False)
class LawArrays:
    """The fields of a `FittedLaw` for each of a batch of components. `processes` are by position."""

    laws: Law
    draws: Law
    patterns: Array
    shape_names: Array
    processes: Mapping[int, PowerLawProcess]


@dataclass(frozen=True, eq=False)
class FittedLaws(Mapping[str, FittedLaw]):
    """Each law is taken from its place in a batch when it is asked for, so a worker sends whole arrays."""

    places: Mapping[str, tuple[LawArrays, int]]

    def __getitem__(self, name: str) -> FittedLaw:
        batch, at = self.places[name]
        process, shape_name = batch.processes.get(at), str(batch.shape_names[at])
        return FittedLaw(batch.laws[at], batch.draws[at], batch.patterns[at], process, shape_name)

    def __contains__(self, name: object) -> bool:
        return name in self.places

    def __iter__(self) -> Iterator[str]:
        return iter(self.places)

    def __len__(self) -> int:
        return len(self.places)


@dataclass(frozen=True)
class Estimates:
    """What was fitted to each component. `laws` has the time-to-failure law of those in service with one.

    `repair_fits` keeps the chosen fits of the time to repair, if the project has systems or scenarios.
    """

    laws: Mapping[str, FittedLaw]
    metrics: ComponentMetrics
    own_forecast: Forecast
    repair_fits: DataFrame[Fits]
