"""When to replace each component, and when to service each product."""

from tasks.intervals.advise import Policies, advise, doubts_on
from tasks.intervals.doubts import fit_doubts, has_caveat, law_sources
from tasks.intervals.lives import by_family, life_batches
from tasks.intervals.notes import Notes
from tasks.intervals.products import service_interval
from tasks.intervals.rows import LOSS_KEYS
from tasks.intervals.terms import logged_downtime, maintenance_terms

__all__ = [
    "LOSS_KEYS",
    "Notes",
    "Policies",
    "advise",
    "by_family",
    "doubts_on",
    "fit_doubts",
    "has_caveat",
    "law_sources",
    "life_batches",
    "logged_downtime",
    "maintenance_terms",
    "service_interval",
]
