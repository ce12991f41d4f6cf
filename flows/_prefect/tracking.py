"""Recording a run's stages in Prefect."""

import logging
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from prefect import Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.context import FlowRunContext
from prefect.logging.handlers import PrefectConsoleHandler
from prefect.runtime import flow_run
from prefect.states import Completed, Failed

from flows._prefect.api import server_is_temporary
from flows._prefect.flow_runs import await_recording, close_killed_run, name_flow_run, refuse_temporary_folder
from flows._report_server import served_address
from flows._runner import LocalRunner
from schemas.errors import InputError
from schemas.project import Project
from tasks.errors import RunError
from tasks.intake import FileBusy
from tasks.presentation.alerts import send_alerts
from tasks.presentation.artifacts import post_artifacts
from tasks.presentation.console import printable
from tasks.store.publish import publish
from tasks.store.runs import Run, look_back_folder, output_folder

R = TypeVar("R")

# Prefect logs a traceback for what is raised, and only the message of a Failed state that is returned.
_SELF_EXPLANATORY = (InputError, RunError, FileBusy)


def tracked(work: Callable[[LocalRunner], R], as_of: str | None) -> R:
    """Do the work of the current flow run. Where there is none, as in `analyse.fn()`, it is untracked."""
    if FlowRunContext.get() is None:
        return work(LocalRunner(as_of))
    runner = TrackedRunner(as_of)
    try:
        return work(runner)
    except _SELF_EXPLANATORY as error:
        return cast(R, Failed(message=printable(str(error)), data=error))  # Prefect raises it to the caller
    finally:
        await_recording(runner.task_runs)


# Bad data fails the same way twice, so a user's default number of retries does not apply.
@task(task_run_name="{label}", cache_policy=NO_CACHE, persist_result=False, retries=0)
def _perform(label: str, work: Callable[[], None]) -> State[Any]:
    """One stage of a ramflow run, or one component's share of it."""
    try:
        work()
    except _SELF_EXPLANATORY as error:
        return Failed(message=printable(str(error)), data=error)
    return Completed(message=label)  # the UI's log does not say which task a line is from


@cache
def _task(name: str) -> Task[..., Any]:
    return _perform.with_options(name=name)


class TrackedRunner(LocalRunner):
    """Each stage, and each item of a `map`, is a Prefect task run."""

    tracked = True

    def __init__(self, as_of: str | None) -> None:
        super().__init__(as_of)
        self.flow_run_id = flow_run.id
        self.task_runs: list[State[Any]] = []
        self._stages: list[State[Any]] = []
        self._producers: dict[int, State[Any]] = {}  # by the id() of the result
        self._held: list[object] = []

    @contextmanager
    def start(self, project: Project, out: Path | None) -> Iterator[Run]:
        refuse_temporary_folder(output_folder(project, out))
        with super().start(project, out) as run:
            name_flow_run(f"{project.name}, run {run.run_id}")
            close_killed_run(run)
            yield run

    def folder_for(self, project: Project, home: Path) -> Path:
        """A look back must not replace the results and the report that `serve` keeps current."""
        if self.looks_back and isinstance(project.as_of, date) and served_address(home):
            return look_back_folder(home, project.as_of)
        return home

    def perform(self, stage: str, label: str, work: Callable[[], R], inputs: Sequence[object] = ()) -> R:
        # Arguments and result travel in closures, since Prefect would walk through every row and law.
        results: list[R] = []
        upstream = [self._producers[id(each)] for each in inputs if id(each) in self._producers]
        if stage == publish.name:  # it needs the tables of every stage
            upstream = list(self._stages)
        state = _task(stage)(
            printable(label), lambda: results.append(work()), wait_for=upstream, return_state=True
        )
        self.task_runs.append(state)
        state.result()
        result = results.pop()
        if label == stage:  # not an item of a `map`
            self._stages.append(state)
            if result is not None:
                self._note_producer(result, state)
        return result

    def _note_producer(self, result: object, state: State[Any]) -> None:
        """The flow frees results that it is done with, and then their id() may go to another object."""
        self._producers.setdefault(id(result), state)
        try:
            weakref.finalize(result, self._producers.pop, id(result), None)
        except TypeError:  # a list or a path, which is small
            self._held.append(result)

    def log(self, level: int, text: str) -> None:
        logger = get_run_logger()
        logger.log(level, "%s", printable(text))
        consoles = [each for each in logging.getLogger().handlers if isinstance(each, PrefectConsoleHandler)]
        if not (logger.isEnabledFor(level) and any(console.level <= level for console in consoles)):
            super().log(level, text)

    def alert(self, project: Project, run: Run, results: Path) -> None:
        if not self.looks_back and project.execution.alert_probability is not None:
            with run.despite_failure("Alerts could not be sent, and the next run will try again"):
                send_alerts(project, run, results, server_is_temporary())

    def post_artifacts(self, project: Project, run: Run, results: Path) -> None:
        with run.despite_failure("Prefect's artifacts could not be made"):
            post_artifacts(project, results, served_address(run.folder), not self.looks_back)
