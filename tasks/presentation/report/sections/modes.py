"""The failure modes, and whether each is early, random or wear."""

from tasks.presentation.modes import PATTERNS, known_modes, pattern_tally
from tasks.presentation.report.page import MOST_ROWS, Page, TemplateValues


def read(page: Page) -> TemplateValues:
    modes = known_modes(page.results, MOST_ROWS, None if page.is_report else page.name)
    tally = pattern_tally(page.results, MOST_ROWS) if page.is_report else None
    if any(row.mode for row in modes.rows) or (tally and tally.rows):
        return {"modes": modes, "tally": tally, "pattern_words": PATTERNS}
    return None
