"""From users' files to validated records: `ingest` stores their cells, `validate` interprets them."""

from tasks.intake.draft import draft_project
from tasks.intake.draft_text import TO_DO
from tasks.intake.questions import MEANINGS, Lines, OpenQuestion
from tasks.intake.sources.finding import PASSWORD_VARIABLE
from tasks.intake.validation import validate
from tasks.intake.versions.comparison import compare_versions
from tasks.intake.versions.keeping import ingest, keep_versions, prune_versions
from tasks.store.versions import Version

__all__ = [
    "MEANINGS",
    "PASSWORD_VARIABLE",
    "TO_DO",
    "Lines",
    "OpenQuestion",
    "Version",
    "compare_versions",
    "draft_project",
    "ingest",
    "keep_versions",
    "prune_versions",
    "validate",
]
