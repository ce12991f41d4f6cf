"""From records and settings to each component's history, its group, and what is to be fitted for it."""

from tasks.model.build import build_history
from tasks.model.histories import Histories
from tasks.model.plans import Chosen, Plan

__all__ = ["Chosen", "Histories", "Plan", "build_history"]
