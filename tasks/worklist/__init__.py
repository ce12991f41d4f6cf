"""What to attend to first, what to do about it, and why."""

from tasks.worklist.stage import Work, rank_work

__all__ = ["Work", "rank_work"]
