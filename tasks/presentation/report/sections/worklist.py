"""What to do first, and why."""

from schemas.tables.maintenance import Worklist
from tasks.presentation.report.page import Page, TemplateValues

_IN_OTHER_COLUMNS = ("risk", "loss")  # caveats whose figures have columns of their own


def read(page: Page) -> TemplateValues:
    work = page.top(Worklist, "WHERE component IN {own} ORDER BY rank")
    reasons = {row.component: page.results.sentences(row, without=_IN_OTHER_COLUMNS) for row in work.rows}
    components = {row.component: row for row in page.components.rows}
    return {"work": work, "reasons": reasons, "components": components} if work.rows else None
