"""Recording a run's stages in Prefect."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar
from uuid import UUID

from prefect import Task, get_client, get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.client.schemas.objects import State
from prefect.context import TaskRunContext
from prefect.events.worker import EventsWorker
from prefect.exceptions import ObjectNotFound
from prefect.logging.handlers import PrefectConsoleHandler
from prefect.runtime import flow_run
from prefect.states import Crashed

from flows._api import server_is_temporary
from flows._runner import LocalRunner
from schemas.errors import InputError
from schemas.project import Project
from tasks.errors import RunError
from tasks.intake import FileBusy
from tasks.presentation.artifacts import post_artifacts, raise_alerts
from tasks.presentation.console import printable
from tasks.store.runs import Run

R = TypeVar("R")

_RECORDING_LIMIT = 30
_KILLED = "The run's process was killed."
_tasks: dict[str, Task[..., None]] = {}


def _without_traceback(record: logging.LogRecord) -> bool:
    """These errors explain themselves, and a traceback would only bury the message."""
    if record.exc_info and isinstance(error := record.exc_info[1], InputError | RunError | FileBusy):
        record.msg, record.args, record.exc_info = "%s", (error,), None
    return True


def _with_task_name(record: logging.LogRecord) -> bool:
    """The UI's log does not say which task a line is from, so these lines would all read alike."""
    if getattr(record, "task_name", None) in _tasks and record.getMessage().startswith("Finished in state"):
        record.msg, record.args = "%s: %s", (getattr(record, "task_run_name", ""), record.getMessage())
    return True


logging.getLogger("prefect.flow_runs").addFilter(_without_traceback)
logging.getLogger("prefect.task_runs").addFilter(_without_traceback)
logging.getLogger("prefect.task_runs").addFilter(_with_task_name)


def _perform(label: str, work: Callable[[], None]) -> None:
    """One stage of a ramflow run, or one component's share of it."""
    work()


def _task(name: str) -> Task[..., None]:
    if name not in _tasks:
        # Bad data fails the same way twice, so a user's default number of retries does not apply.
        _tasks[name] = Task(
            _perform,
            name=name,
            task_run_name="{label}",
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=0,
        )
    return _tasks[name]


class TrackedRunner(LocalRunner):
    """Each stage, and each item of a `map`, is a Prefect task run."""

    tracked = True

    def __init__(self, alerts: bool) -> None:
        super().__init__()
        self._alerts = alerts
        self.flow_run_id = flow_run.id
        self._task_runs: list[UUID | None] = []
        self._last_stage: State[Any] | None = None

    @contextmanager
    def started(self, project: Project, run: Run) -> Iterator[None]:
        before = run.warehouse.execute(
            "SELECT flow_run_id, status FROM runs WHERE flow_run_id <> ? ORDER BY run_id DESC LIMIT 1",
            [self.flow_run_id],
        ).fetchone()
        with get_client(sync_client=True) as client:
            client.update_flow_run(UUID(self.flow_run_id), name=f"{project.name}, run {run.run_id}")
            if before and before[1] == "interrupted":
                with suppress(ObjectNotFound):  # it was tracked on another server, or has been deleted
                    _close_killed(client, UUID(before[0]))
        with super().started(project, run):
            yield

    def announce(self, project: Project, run: Run, results: Path) -> None:
        if self._alerts and project.execution.alert_probability is not None:
            with run.despite_failure("Alerts could not be sent"):
                raise_alerts(project, run)
        with run.despite_failure("Prefect's artifacts could not be made"):
            post_artifacts(project, results)

    def perform(self, stage: str, label: str, work: Callable[[], R]) -> R:
        # Arguments and result travel in closures, which Prefect can neither walk, hash nor keep.
        results: list[R] = []
        outermost = TaskRunContext.get() is None
        state = _task(stage)(
            printable(label),
            lambda: results.append(work()),
            wait_for=[self._last_stage] if outermost and self._last_stage else None,
            return_state=True,
        )
        self._task_runs.append(state.state_details.task_run_id)
        state.result()
        if outermost:
            self._last_stage = state
        return results.pop()

    def progress(self, text: str) -> None:
        logger, level = get_run_logger(), logging.WARNING if text.startswith("Warning") else logging.INFO
        logger.log(level, "%s", printable(text))
        consoles = [each for each in logging.getLogger().handlers if isinstance(each, PrefectConsoleHandler)]
        if not (logger.isEnabledFor(level) and any(console.level <= level for console in consoles)):
            super().progress(text)

    def await_recording(self) -> None:
        """Task runs reach the database late, and a temporary server that stopped first would lose them."""
        if not server_is_temporary():
            return
        EventsWorker.instance().wait_until_empty()
        deadline = time.monotonic() + _RECORDING_LIMIT
        finished = {
            "flow_runs": {"id": {"any_": [self.flow_run_id]}},
            "task_runs": {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}},
        }
        with get_client(sync_client=True) as client:
            while time.monotonic() < deadline:
                if client.request("POST", "/task_runs/count", json=finished).json() >= len(self._task_runs):
                    return
                time.sleep(0.1)


def _close_killed(client: SyncPrefectClient, flow_run_id: UUID) -> None:
    """A killed run could not tell Prefect, which would show it as Running for ever."""
    state = client.read_flow_run(flow_run_id).state
    if state is None or not state.is_final():
        client.set_flow_run_state(flow_run_id, Crashed(message=_KILLED), force=True)
    for task_run in client.read_task_runs(
        flow_run_filter=FlowRunFilter(id=FlowRunFilterId(any_=[flow_run_id]))
    ):
        if task_run.state and not task_run.state.is_final():
            client.set_task_run_state(task_run.id, Crashed(message=_KILLED), force=True)
