"""When to replace each component, and when to service each product."""

from tasks.intervals.advise import Policies, advise
from tasks.intervals.doubts import fit_doubts, has_caveat, law_sources
from tasks.intervals.lives import by_family
from tasks.intervals.products import service_interval
from tasks.intervals.rows import IntervalTables
from tasks.intervals.terms import maintenance_terms

__all__ = [
    "IntervalTables",
    "Policies",
    "advise",
    "by_family",
    "fit_doubts",
    "has_caveat",
    "law_sources",
    "maintenance_terms",
    "service_interval",
]
