"""From users' files to validated records: `ingest` stores their cells, `validate` interprets them."""

from tasks.intake.cells.files import FileBusy
from tasks.intake.draft import draft_project
from tasks.intake.storage import ingest
from tasks.intake.validation import validate

__all__ = ["FileBusy", "draft_project", "ingest", "validate"]
