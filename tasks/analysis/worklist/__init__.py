"""What to attend to first, what to do about it, and why."""

from tasks.analysis.worklist.stage import rank_work

__all__ = ["rank_work"]
