"""The stock that each component, and each group, needs for the horizon."""

from tasks.spares.stage import SparesPlan, plan_spares

__all__ = ["SparesPlan", "plan_spares"]
