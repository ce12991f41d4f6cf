"""The future of every component, and of the fleet as a whole."""

from tasks.forecast.components import forecast_failures
from tasks.forecast.forecaster import ProjectForecaster
from tasks.forecast.outlook import plan_outlook

__all__ = ["ProjectForecaster", "forecast_failures", "plan_outlook"]
