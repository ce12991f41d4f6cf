"""The published tables as files for other programs."""

from tasks.presentation.export.files import export_results

__all__ = ["export_results"]
