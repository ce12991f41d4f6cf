"""report.html and the page of one name: each is one offline file, made from the published tables."""

from tasks.presentation.report.rendering import write_report
from tasks.presentation.report.single_page import has_pages, renew_single_pages, write_single_page

__all__ = ["has_pages", "renew_single_pages", "write_report", "write_single_page"]
