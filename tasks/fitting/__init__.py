"""Fit, test and estimate each component."""

from tasks.fitting.names import check_names
from tasks.fitting.stages import Fitted, fit_components, fit_lifetimes, own_forecasts

__all__ = ["Fitted", "check_names", "fit_components", "fit_lifetimes", "own_forecasts"]
