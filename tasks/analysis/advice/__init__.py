"""When to replace each component, and when to service each product."""

from tasks.analysis.advice.advise import Maintenance, advise
from tasks.analysis.advice.doubts import doubts_on, fit_doubts, is_far
from tasks.analysis.advice.products import service_interval
from tasks.analysis.advice.rows import LOSS_KEYS
from tasks.analysis.advice.terms import MaintenanceTerms, failure_amounts, logged_downtime, maintenance_terms

__all__ = [
    "LOSS_KEYS",
    "Maintenance",
    "MaintenanceTerms",
    "advise",
    "doubts_on",
    "failure_amounts",
    "fit_doubts",
    "is_far",
    "logged_downtime",
    "maintenance_terms",
    "service_interval",
]
