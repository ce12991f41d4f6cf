"""What the forecast hands to the later stages."""

from dataclasses import dataclass

from ramflow.forecast import FleetModel, Forecast
from ramflow.internal import Array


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
    holds the `Effect` that raises each component's rate most, or None. `when_running` differs from
    `forecast` for idle spares alone. `log_too_short` marks those that have no forecast for that reason.
    `fleets` has each fleet model, with the mask of the components that it forecasts.
    """

    forecast: Forecast
    when_running: Forecast
    failure_probability: Array
    failure_probability_upper: Array
    expected_failures: Array
    model: Array
    relative_rate: Array
    relative_rate_lower: Array
    leading_effect: Array
    units_in_service: Array
    survivors: Survivors
    log_too_short: Array
    fleets: list[tuple[Array, FleetModel]]
