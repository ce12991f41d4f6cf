"""The log of one component or machine, and the problems in its rows."""

from schemas.tables.intake import Events, Findings
from tasks.presentation.report.page import Page, TemplateValues

_MOST_EVENTS = 500


def read(page: Page) -> TemplateValues:
    order = "started_at DESC, file, line, component"
    events = page.top(Events, "WHERE component IN {own} ORDER BY " + order, _MOST_EVENTS)
    findings = page.top(Findings, "WHERE component IN {own} ORDER BY severity, file, line, message")
    return {"events": events, "findings": findings} if events.rows or findings.rows else None
