"""What the log says without any distribution."""

from tasks.analysis.performance.stage import measure_performance

__all__ = ["measure_performance"]
