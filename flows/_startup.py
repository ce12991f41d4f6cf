"""Getting the command line's process ready to run, in the order that wastes the least time."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

from tasks.presentation.console import tell


@contextmanager
def starting_runs(untracked: bool) -> Iterator[Callable[[Path, Path | None, str | None, bool], Path]]:
    """A function that carries out a run. Tracked runs share one Prefect server."""
    if untracked:
        _import_pandera()
        from flows._flow import run_target
        from flows._runner import LocalRunner

        yield lambda target, out, as_of, accept: run_target(target, out, as_of, accept, LocalRunner())
        return
    tell("Starting Prefect, which takes some seconds. --untracked does without it.")
    quieten_prefect("CRITICAL")
    from flows._prefect.api import api_for_runs

    with api_for_runs(meanwhile=_import_stages):
        from flows._flow import analyse

        yield analyse


def _import_pandera() -> None:
    """Pandera spends a second on Dask's frames and Hypothesis if it finds them, and a run uses neither."""
    hidden = {name: None for name in ("dask.dataframe", "hypothesis") if name not in sys.modules}
    sys.modules.update(hidden)  # type: ignore[arg-type]
    try:
        import_module("pandera.typing.dask")
        import_module("pandera.backends.pandas.builtin_checks")
    finally:
        for name in hidden:
            del sys.modules[name]


def _import_stages() -> None:
    _import_pandera()
    import_module("flows._flow")
    import_module("flows._prefect.tracking")
    with suppress(Exception):  # the run says so, if it wants a report
        import_module("tasks.presentation.report")


def quieten_prefect(level: str) -> None:
    """We print progress and errors ourselves. Prefect's log still reaches its UI in full."""
    if "PREFECT_LOGGING_LEVEL" not in os.environ:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", level)
