"""report.html and the page of one component: each is one offline file, made from the published tables."""

from tasks.presentation.report.rendering import write_report
from tasks.presentation.report.single_page import write_single_page

__all__ = ["write_report", "write_single_page"]
