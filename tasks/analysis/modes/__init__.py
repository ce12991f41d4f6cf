"""Failure modes as competing risks: any failure ends a life, and censors it for the other modes."""

from tasks.analysis.modes.stages import fit_modes
from tasks.analysis.modes.wear import WearingModes

__all__ = ["WearingModes", "fit_modes"]
