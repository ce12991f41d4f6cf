"""Fit, test and estimate each component."""

from tasks.fitting.names import check_names, group_members
from tasks.fitting.stages import Fitted, estimate, fit_lifetimes

__all__ = ["Fitted", "check_names", "estimate", "fit_lifetimes", "group_members"]
