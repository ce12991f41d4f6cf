"""What the files were taken to say, what became of each file's rows, and the problems found in them."""

from schemas.tables.intake import Inputs
from tasks.presentation.quality import problems
from tasks.presentation.report.page import Page, TemplateValues
from tasks.presentation.understood import gist, left_out, retold_rows

_MOST_CASES, _LONGEST_LIST = 12, 3_000


def read(page: Page) -> TemplateValues:
    files, found = page.top(Inputs, "ORDER BY rejected DESC, file"), problems(page.results, _MOST_CASES)
    if not (files.rows or found):
        return None
    told = {
        "gist": gist(page.results),
        "retold": retold_rows(page.results),
        "left_out": left_out(page.results, _LONGEST_LIST),
    }
    return {"files": files, "problems": found, **told}
