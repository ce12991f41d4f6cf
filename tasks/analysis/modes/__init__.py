"""Failure modes as competing risks: any failure ends a life, and censors it for the other modes."""

from tasks.analysis.modes.stages import fit_modes

__all__ = ["fit_modes"]
