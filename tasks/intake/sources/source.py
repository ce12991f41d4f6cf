"""What the ingest stage needs to know about a source."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from schemas.settings.inputs import InputSettings

# For the name of each export, a function that gives its bytes. Results call that name its `file`.
Exports = Mapping[str, Callable[[], bytes]]


@dataclass(frozen=True)
class Source:
    """Where an input's bytes come from. They may be in any format that a file can have, such as Parquet.

    Attributes:
        handles: Whether an input is of this source.
        exports: Given the project's folder and the input, its exports as they are now. Versions are kept
            under the name of each, so that name must be the same in every run.
        files: The local files that must have stopped changing before the input is read.
    """

    handles: Callable[[InputSettings], bool]
    exports: Callable[[Path, InputSettings], Exports]
    files: Callable[[Path, InputSettings], list[Path]] = lambda folder, settings: []
