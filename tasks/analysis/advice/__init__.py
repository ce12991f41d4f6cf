"""When to replace each component, and when to service each product."""

from tasks.analysis.advice.advise import Policies, advise, doubts_on
from tasks.analysis.advice.doubts import fit_doubts
from tasks.analysis.advice.lives import by_family, life_batches
from tasks.analysis.advice.products import service_interval
from tasks.analysis.advice.rows import LOSS_KEYS
from tasks.analysis.advice.terms import logged_downtime, maintenance_terms

__all__ = [
    "LOSS_KEYS",
    "Policies",
    "advise",
    "by_family",
    "doubts_on",
    "fit_doubts",
    "life_batches",
    "logged_downtime",
    "maintenance_terms",
    "service_interval",
]
