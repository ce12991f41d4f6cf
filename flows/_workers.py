"""Where the items of a `map` are computed: in threads, in processes, or on a Dask cluster.

Workers get a function and its arrays. Prefect's record of the task stays in the run's own process,
so a worker needs no route to the Prefect API, and a killed one leaves no task Running.
"""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from flows._warm_up import load_stages
from schemas.errors import InputError
from schemas.settings.operation import ExecutionSettings
from tasks.errors import RunError

R = TypeVar("R")

_MOST_DEFAULT_WORKERS = 8
_DASK_WAIT = 60  # seconds that a cluster may be without workers
_DASK_POLL = 1


class WorkersLost(RunError):
    """No worker is left to do the work."""


class Workers:
    """Threads: `count` of them call `run`, and each does the work itself."""

    def __init__(self, count: int) -> None:
        self.count = count

    def run(self, work: Callable[[], R]) -> R:
        return work()


@contextmanager
def start_workers(execution: ExecutionSettings) -> Iterator[Workers]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    count = execution.workers or min(cores, _MOST_DEFAULT_WORKERS)
    with ExitStack() as stack:
        if execution.runner == "processes":
            yield _Processes(count, stack)
        elif execution.runner == "dask":
            yield _Dask(count, execution.address, stack)
        else:
            yield Workers(count)


class _Processes(Workers):
    """One process per calling thread, so that a process that dies takes only its own item with it.

    They start at once, and so are ready by the time that the inputs have been read.
    """

    def __init__(self, count: int, stack: ExitStack) -> None:
        super().__init__(count)
        self._stack = stack
        self._idle = [self._start() for _ in range(count)]

    def run(self, work: Callable[[], R]) -> R:
        try:
            return self._run_once(work)
        except BrokenProcessPool:
            return self._run_once(work)

    def _start(self) -> tuple[ProcessPoolExecutor, Future[None]]:
        process = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _end_with_parent)
        self._stack.callback(process.shutdown, cancel_futures=True)
        return process, process.submit(load_stages)

    def _run_once(self, work: Callable[[], R]) -> R:
        try:
            process, ready = self._idle.pop()
        except IndexError:
            process, ready = self._start()
        try:
            ready.result()
        except BrokenProcessPool:
            raise WorkersLost(
                'Worker processes do not start. A script must run under `if __name__ == "__main__":`.'
            ) from None
        future = process.submit(work)
        if not isinstance(future.exception(), BrokenProcessPool):
            self._idle.append((process, ready))
        return future.result()


def _end_with_parent() -> None:
    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=watch, daemon=True).start()


class _Dask(Workers):
    """The cluster at `address`, or else a local one. Dask itself reruns the work of a worker that dies."""

    def __init__(self, count: int, address: str | None, stack: ExitStack) -> None:
        try:
            import dask
            from prefect_dask import DaskTaskRunner
        except ImportError:
            raise InputError(
                'execution.runner: "dask" needs ramflow installed with its `dask` extra.'
            ) from None
        local = {
            "n_workers": count,
            "threads_per_worker": 1,
            "host": "127.0.0.1",
            "dashboard_address": "127.0.0.1:0",
            "scheduler_kwargs": {"dashboard": False},
        }
        settings = {
            "distributed.admin.large-graph-warning-threshold": "1GB",
            # By default its workers hand back all freed memory at once, which doubles the time of a fit.
            "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
        }
        stack.enter_context(dask.config.set(settings))
        runner = DaskTaskRunner(address=address) if address else DaskTaskRunner(cluster_kwargs=local)
        self._place = address or "this machine"
        try:
            self._client: Any = stack.enter_context(runner).client
        except (OSError, ValueError) as error:
            raise WorkersLost(f"No Dask scheduler answers at {self._place}: {error}") from None
        self._ended = threading.Event()
        stack.callback(self._ended.set)
        self._await_a_worker()
        # Twice its threads, so that the next item is on its way while one is being computed.
        super().__init__(2 * max(1, sum(self._client.nthreads().values())))

    def run(self, work: Callable[[], R]) -> R:
        try:
            future = self._client.submit(work, pure=False)
            while True:
                try:
                    error = future.exception(timeout=_DASK_POLL)
                    break
                except TimeoutError:
                    self._await_a_worker()
            if error is None:
                return future.result()
        except WorkersLost:
            raise
        except (Exception, CancelledError) as lost:
            raise WorkersLost(f"The Dask cluster at {self._place} was lost: {lost}") from None
        if isinstance(error, CancelledError):
            raise WorkersLost(f"The Dask cluster at {self._place} was lost: {error}")
        raise error

    def _await_a_worker(self) -> None:
        """In short steps: the process cannot exit while a thread waits here for a run that has ended."""
        deadline = time.monotonic() + _DASK_WAIT
        while not self._ended.is_set() and time.monotonic() < deadline:
            if self._client.nthreads():
                return
            self._ended.wait(_DASK_POLL / 4)
        raise WorkersLost(f"The Dask cluster at {self._place} has no workers.")
