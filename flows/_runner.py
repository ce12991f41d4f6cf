"""Carrying out a run's stages: timing them, storing their tables, and spreading a `map` over workers."""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from flows._interrupts import keeping_interrupts
from flows._timeout import time_limit
from flows._workers import Workers, WorkersLost, start_workers
from schemas.project import Project
from tasks.memory import release_freed_memory
from tasks.presentation.console import show_status, tell
from tasks.stage import Runner, Tables, progress, using, warn
from tasks.store.publish import publish
from tasks.store.runs import Run, output_folder, start_run

R = TypeVar("R")

_ITEMS_BETWEEN_RELEASES = 12
_inside_stage = ContextVar("inside_stage", default=False)


def is_look_back(as_of: str | None) -> bool:
    return (as_of or "").strip().lower() not in ("", "now")


class LocalRunner(Runner):
    """The runner of an untracked run, and all of a tracked one's but the recording.

    One thread stores the stages' tables, in order, while the flow goes on.
    Most stages use one core, which leaves another for that.
    """

    flow_run_id: str | None = None

    def __init__(self, as_of: str | None = None) -> None:
        """`as_of` is as the run was given it. With a date or a time, the run is a look back."""
        self.looks_back = is_look_back(as_of)
        self._seconds: dict[str, float] = {}
        self._workers = Workers(1)
        self._check_time: Callable[[], None] = lambda: None
        self._run: Run | None = None
        self._writer = ThreadPoolExecutor(1)
        self._pending: list[Future[Any]] = []

    @contextmanager
    def start(self, project: Project, out: Path | None) -> Iterator[Run]:
        home = output_folder(project, out)
        with (
            using(self),
            start_run(project, self.folder_for(project, home), self._seconds, self.flow_run_id, home) as run,
            start_workers(project.execution) as self._workers,
            time_limit(project.execution.timeout) as self._check_time,
            keeping_interrupts(),
        ):
            progress(f"Reading the inputs of {project.name} (run {run.run_id})")
            self._run = run
            try:
                yield run
            finally:  # nothing may be written once the run has ended
                self._writer.shutdown(cancel_futures=True)

    def folder_for(self, project: Project, home: Path) -> Path:
        """Where this run publishes, if `home` is the output folder."""
        return home

    def call(self, name: str, work: Callable[[], R], inputs: Sequence[object]) -> R:
        self._check_time()
        work = keeping_interrupts()(work)
        if _inside_stage.get():  # only the outermost is timed, so that no time is counted twice
            return self.perform(name, name, work, inputs)
        show_status(f"{name} ...")
        release_freed_memory()
        try:
            return self._timed(name, lambda: self.perform(name, name, work, inputs))
        finally:
            show_status("")

    def store(self, tables: Tables) -> None:
        if self._run and tables:
            add = partial(self._run.snapshot.add, tables)
            self._pending.append(self._writer.submit(self._timed, "Store", add))

    def await_storage(self) -> None:
        for each in self._pending:
            each.result()
        release_freed_memory()

    def publish(self, run: Run) -> Path:
        """Publish the tables of all stages. Gives the path of the results."""
        self.await_storage()
        return publish(run)

    def _timed(self, name: str, work: Callable[[], R]) -> R:
        outside, started = _inside_stage.set(True), time.perf_counter()
        try:
            return work()
        finally:
            _inside_stage.reset(outside)
            self._seconds[name] = self._seconds.get(name, 0.0) + time.perf_counter() - started

    def map(
        self, stage: str, work: Callable[[Any], R], items: Sequence[Any], names: Sequence[str]
    ) -> list[R | Exception]:
        def attempt(position: int, label: str) -> R | Exception:
            self._check_time()
            item = items[position]
            if (position + 1) % _ITEMS_BETWEEN_RELEASES == 0:
                release_freed_memory()
            try:
                return self.perform(stage, label, lambda: self._workers.run(partial(work, item)))
            except WorkersLost:
                raise  # no fault of this item's, and no reason to replace good results with blanks
            except Exception as error:
                warn(f"{label} failed: {type(error).__name__}: {error}")
                return error

        threads = ThreadPoolExecutor(self._workers.count)
        try:
            futures = [
                threads.submit(copy_context().run, attempt, position, f"{stage}: {name}")
                for position, name in enumerate(names)
            ]
            return [future.result() for future in futures]
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            release_freed_memory()

    def spread(self, jobs: Iterator[Callable[[], R]]) -> Iterator[R]:
        threads, under_way = ThreadPoolExecutor(self._workers.count), deque[Future[R]]()
        try:
            for job in jobs:
                self._check_time()
                under_way.append(threads.submit(self._workers.run, job))
                if len(under_way) > self._workers.count:
                    yield under_way.popleft().result()
            while under_way:
                yield under_way.popleft().result()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            release_freed_memory()

    def perform(self, stage: str, label: str, work: Callable[[], R], inputs: Sequence[object] = ()) -> R:
        """Do one piece of work; a tracked run records it under `label`."""
        return work()

    def log(self, level: int, text: str) -> None:
        tell(f"Warning: {text}" if level == logging.WARNING else text)

    def alert(self, project: Project, run: Run, results: Path) -> None:
        """Only a tracked run has anyone to alert."""

    def post_artifacts(self, project: Project, run: Run, results: Path) -> None:
        """Only a tracked run has a UI."""
