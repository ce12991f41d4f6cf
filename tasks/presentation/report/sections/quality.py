"""What became of each file's rows, and the problems found in them."""

from schemas.tables.intake import Inputs
from tasks.presentation.quality import problems
from tasks.presentation.report.page import Page, TemplateValues

_MOST_CASES = 12


def read(page: Page) -> TemplateValues:
    files, found = page.top(Inputs, "ORDER BY rejected DESC, file"), problems(page.results, _MOST_CASES)
    return {"files": files, "problems": found} if files.rows or found else None
