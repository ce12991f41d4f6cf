"""report.html: one file, with no script and no request, made from the published tables."""

from tasks.presentation.report.page import write_report

__all__ = ["write_report"]
