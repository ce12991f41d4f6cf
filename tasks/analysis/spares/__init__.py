"""The stock that each component, and each group, needs for the horizon."""

from tasks.analysis.spares.stage import plan_spares

__all__ = ["plan_spares"]
