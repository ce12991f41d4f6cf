"""Writing a file so that a kill, a power cut or a full disk leaves the old one or the new one, whole.

Every file is written under another name in its folder, sent to the disk, and then renamed.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tasks.errors import RunError
from tasks.store.reading import write_ahead_log

_ASIDE = ".new-{}"


@contextmanager
def written_aside(path: Path) -> Iterator[Path]:
    """A file to write that takes the place of `path` only once it is complete. Raises RunError."""
    try:
        with file_aside(path) as aside:
            yield aside
            put_in_place(aside, path)
    except OSError as error:
        hint = " Is it open in another program?" if isinstance(error, PermissionError) else ""
        raise RunError(f"Cannot write {path}: {error.strerror or error}.{hint}") from error


@contextmanager
def file_aside(path: Path) -> Iterator[Path]:
    """Where `path` is written. The name is free at first, and what is not `put_in_place` is removed."""
    aside = path.with_name(_ASIDE.format(path.name))
    _remove(aside)
    try:
        yield aside
    finally:
        with suppress(OSError):  # the next writer tries again
            _remove(aside)


def put_in_place(aside: Path, path: Path) -> None:
    """Rename a complete file. It goes to the disk first, or a power cut could leave `path` empty."""
    with aside.open("rb+") as file:
        os.fsync(file.fileno())
    aside.replace(path)
    with suppress(OSError):  # Windows cannot open a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def clear_leftovers(folder: Path) -> None:
    """Remove the half-written files of killed processes. Only for the holder of the folder's lock."""
    for each in folder.glob(_ASIDE.format("*")):
        with suppress(OSError):
            _remove(each)


def _remove(aside: Path) -> None:
    aside.unlink(missing_ok=True)
    write_ahead_log(aside).unlink(missing_ok=True)  # it may be a database
