"""Fit, test and estimate each component."""

from tasks.fitting.names import check_names, group_members
from tasks.fitting.stages import Fitted, fit_components, fit_lifetimes, own_forecasts

__all__ = ["Fitted", "check_names", "fit_components", "fit_lifetimes", "group_members", "own_forecasts"]
