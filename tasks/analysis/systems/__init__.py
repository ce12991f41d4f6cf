"""The systems of a project."""

from tasks.analysis.systems.analyse import analyse_systems

__all__ = ["analyse_systems"]
