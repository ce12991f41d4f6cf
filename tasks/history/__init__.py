"""Each component's lifetimes and present state, and what the log says without any distribution."""

from tasks.history.build import build_history
from tasks.history.performance import measure_performance

__all__ = ["build_history", "measure_performance"]
