"""Getting the command line's process ready to run, in the order that wastes the least time."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from flows._warm_up import load_tracked_run
from tasks.presentation.console import tell


@contextmanager
def starting_runs(untracked: bool) -> Iterator[Callable[[Path, Path | None, str | None, bool], Path]]:
    """A function that carries out a run. Tracked runs share one Prefect server."""
    if untracked:
        from flows._flow import run_target
        from flows._runner import LocalRunner

        yield lambda target, out, as_of, accept: run_target(target, out, as_of, accept, LocalRunner(as_of))
        return
    tell("Starting Prefect, which takes some seconds. --untracked does without it.")
    quieten_prefect("CRITICAL")
    from flows._prefect.api import api_for_runs

    with api_for_runs(meanwhile=load_tracked_run):
        from flows._flow import analyse

        yield analyse


def quieten_prefect(level: str) -> None:
    """We print progress and errors ourselves. Prefect's log still reaches its UI in full."""
    if "PREFECT_LOGGING_LEVEL" not in os.environ:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", level)
