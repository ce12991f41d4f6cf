"""The future of every component."""

from tasks.analysis.forecast.components import forecast_failures, learn_fleet
from tasks.analysis.forecast.forecaster import ProjectForecaster

__all__ = ["ProjectForecaster", "forecast_failures", "learn_fleet"]
