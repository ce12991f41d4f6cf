"""Failure modes as competing risks: any failure ends a life, and censors it for the other modes."""

from tasks.modes.stages import ModeFits, fit_modes
from tasks.modes.wear import WearingModes

__all__ = ["ModeFits", "WearingModes", "fit_modes"]
