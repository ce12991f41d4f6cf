"""When to replace each component."""

from tasks.intervals.advise import advise_intervals
from tasks.intervals.rows import Candidate, interval_rows

__all__ = ["Candidate", "advise_intervals", "interval_rows"]
