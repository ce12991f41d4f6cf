"""Fit, test and estimate each component."""

from tasks.analysis.fits.stages import Fitted, fit_components, fit_lifetimes, own_forecasts

__all__ = ["Fitted", "fit_components", "fit_lifetimes", "own_forecasts"]
