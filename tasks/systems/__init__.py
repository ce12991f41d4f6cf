"""The systems of a project."""

from tasks.systems.analyse import SystemResults, analyse_systems
from tasks.systems.diagrams import check_system_names

__all__ = ["SystemResults", "analyse_systems", "check_system_names"]
