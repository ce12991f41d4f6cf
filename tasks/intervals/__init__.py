"""When to replace each component, and when to service each product."""

from tasks.intervals.advise import Policies, advise
from tasks.intervals.products import service_interval
from tasks.intervals.rows import IntervalTables

__all__ = ["IntervalTables", "Policies", "advise", "service_interval"]
