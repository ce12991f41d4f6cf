"""The meaning of the terms that the page uses."""

from tasks.presentation.report.page import Page, TemplateValues


def read(page: Page) -> TemplateValues:
    return {"has_relative_rates": any(row.relative_rate is not None for row in page.components.rows)}
