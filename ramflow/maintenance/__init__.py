"""Maintenance decisions: when to replace, and how many spares to hold."""

from ramflow.maintenance._replacement import Replacement, age_replacement, replacement_rate

__all__ = ["Replacement", "age_replacement", "replacement_rate"]
