"""One file for each source of an input's bytes."""

from schemas.settings.inputs import InputSettings
from tasks.intake.sources import databases, files
from tasks.intake.sources.source import Source

# The first that handles an input reads it. Files take any input, and so come last.
SOURCES = [databases.DATABASES, files.FILES]


def source_of(settings: InputSettings) -> Source:
    return next(each for each in SOURCES if each.handles(settings))
