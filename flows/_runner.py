"""Carrying out stages: timing them, reporting progress, and spreading a `map` over workers."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from flows._workers import Workers, WorkersLost, start_workers
from schemas.project import Project
from tasks.presentation.console import show_status, tell
from tasks.stage import Runner, Stage
from tasks.store.runs import Run

R = TypeVar("R")


class LocalRunner(Runner):
    """The runner of an untracked run, and all of a tracked one's but the recording."""

    flow_run_id: str | None = None

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}
        self._workers = Workers(1)
        self._inside_stage = False

    @contextmanager
    def started(self, project: Project, run: Run) -> Iterator[None]:
        with start_workers(project.execution) as self._workers:
            yield

    def announce(self, project: Project, run: Run, results: Path) -> None:
        """Only a tracked run has anyone to tell."""

    def call(self, name: str, work: Callable[[], R]) -> R:
        with self._timed(name):
            return self.perform(name, name, work)

    def map(self, stage: Stage[..., R], items: Sequence[Any], names: Sequence[str]) -> list[R | Exception]:
        if not items:
            return []
        threads = ThreadPoolExecutor(self._workers.count)
        try:
            with self._timed(stage.name):
                futures = [
                    threads.submit(copy_context().run, self._attempt, stage, item, name)
                    for item, name in zip(items, names, strict=True)
                ]
                return [future.result() for future in futures]
        finally:
            threads.shutdown(wait=False, cancel_futures=True)

    def perform(self, stage: str, label: str, work: Callable[[], R]) -> R:
        """Do one piece of work; a tracked run records it under `label`."""
        return work()

    def progress(self, text: str) -> None:
        tell(text)

    def _attempt(self, stage: Stage[..., R], item: Any, name: str) -> R | Exception:
        label = f"{stage.name}: {name}"
        try:
            return self.perform(stage.name, label, lambda: self._workers.run(partial(stage.alone, item)))
        except WorkersLost:
            raise  # no fault of this item's, and no reason to replace good results with blanks
        except Exception as error:
            self.progress(f"Warning: {label} failed: {type(error).__name__}: {error}")
            return error

    @contextmanager
    def _timed(self, name: str) -> Iterator[None]:
        """Only the outermost stage is timed, so that the times add up to the run's."""
        if self._inside_stage:
            yield
            return
        show_status(f"{name} ...")
        self._inside_stage, started = True, time.perf_counter()
        try:
            yield
        finally:
            self._inside_stage = False
            self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - started
            show_status("")
