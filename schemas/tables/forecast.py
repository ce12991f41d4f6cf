"""The tables of what is to come."""

from schemas.tables.base import Table, key


class ForecastCurves(Table):
    """One row per running component and time ahead, from a quarter of the horizon to twelve horizons."""

    class Config:
        name = "forecast_curves"

    component: str = key("The component.")
    time_ahead: float = key("Time from `as_of`.", gt=0)
    failure_probability: float = key("Chance of at least one failure within `time_ahead`.", ge=0, le=1)
