"""Waiting for input files that another program is still writing."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from schemas.project import Project
from tasks.errors import Busy
from tasks.intake.sources import source_of
from tasks.intake.sources.files import relative_name
from tasks.store.retrying import retried

R = TypeVar("R")


def once_at_rest(project: Project, read: Callable[[], R]) -> R:
    """Call `read` when no input is changing, and again if it finds one busy."""

    def attempt() -> R:
        _require_rest(project)
        return read()

    return retried(attempt)


def _require_rest(project: Project) -> None:
    """A half-written export reads as a valid log, so a file must be unchanged for `quiet_time` first."""
    quiet, before = project.execution.quiet_time, _stamps(project)
    ages = [time.time() - modified for modified, _ in before.values()]
    # A file server's clock may be ahead of ours.
    wait = min(quiet, quiet - min(ages, default=quiet))
    if wait > 0:
        time.sleep(wait)
        if changed := sorted(_stamps(project).items() ^ before.items()):
            raise Busy(f"{relative_name(changed[0][0], project.folder)} is still being written.")


def _stamps(project: Project) -> dict[Path, tuple[float, int]]:
    stamps = {}
    for settings in project.inputs:
        for path in source_of(settings).files(project.folder, settings):
            with suppress(OSError):  # reading it will say what is wrong
                status = path.stat()
                stamps[path] = (status.st_mtime, status.st_size)
    return stamps
