"""Maintenance decisions: when to replace, and how many spares to hold."""

from ramflow.maintenance._replacement import Replacement, age_replacement, replacement_rate
from ramflow.maintenance._spares import Spares, pooled_spares, spares

__all__ = ["Replacement", "Spares", "age_replacement", "pooled_spares", "replacement_rate", "spares"]
