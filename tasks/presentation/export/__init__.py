"""The published tables, and the report's figures, as files for other programs."""

from tasks.presentation.export.figures import export_figures
from tasks.presentation.export.files import export_results
from tasks.presentation.export.planner import export_planner

__all__ = ["export_figures", "export_planner", "export_results"]
