"""Recording a run's stages in Prefect."""

import logging
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import httpx
from prefect import Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import FlowRun, State
from prefect.context import FlowRunContext
from prefect.logging.handlers import PrefectConsoleHandler
from prefect.states import Completed, Failed

from flows._prefect.api import server_is_temporary
from flows._prefect.flow_runs import await_recording, name_flow_run, refuse_temporary_folder
from flows._prefect.recovery import claiming, close_killed_runs
from flows._report_server import served_address
from flows._runner import LocalRunner
from schemas.errors import InputError
from schemas.project import Project
from tasks.errors import RunError
from tasks.presentation.alerts import may_alert, send_alerts
from tasks.presentation.artifacts import link_to_report, mark_out_of_date, post_artifacts
from tasks.presentation.console import printable, tell
from tasks.store.publish import publish
from tasks.store.reading import REPORT
from tasks.store.runs import Run, look_back_folder, output_folder

R = TypeVar("R")

# Prefect logs a traceback for what is raised, and only the message of a Failed state that is returned.
_SELF_EXPLANATORY = (InputError, RunError)


def tracked(work: Callable[[LocalRunner], R], out: Path | None, as_of: str | None) -> R:
    """Do the work of the current flow run. Where there is none, as in `analyse.fn()`, it is untracked."""
    context = FlowRunContext.get()
    if context is None or context.flow_run is None:
        return work(LocalRunner(as_of))
    with ExitStack() as until_the_end:
        runner = TrackedRunner(context.flow_run, out, as_of, until_the_end)
        try:
            return work(runner)
        except BaseException as error:
            runner.mark_earlier_artifacts("failed" if isinstance(error, Exception) else "was stopped")
            if not isinstance(error, _SELF_EXPLANATORY):
                raise
            failed: State[Any] = Failed(message=runner.explain(error), data=error)
            return cast(R, failed)  # Prefect raises the error to the caller
        finally:
            await_recording(runner.task_runs)


# Bad data fails the same way twice, so nothing is retried, whatever the user's default. With retries=0
# Prefect would log each failure as a Python object. It says nothing of a retry that is declined.
@task(
    task_run_name="{label}",
    cache_policy=NO_CACHE,
    persist_result=False,
    retries=1,
    retry_condition_fn=lambda *_, **__: False,
)
def _perform(label: str, work: Callable[[], None]) -> State[Any]:
    """One stage of a ramflow run, or one component's share of it."""
    # The UI's log does not say which task a line is from. The cause of a failure is the flow run's to give.
    try:
        work()
    except _SELF_EXPLANATORY as error:
        return Failed(message=label, data=error)
    return Completed(message=label)


@cache
def _task(name: str) -> Task[..., Any]:
    return _perform.with_options(name=name)


class TrackedRunner(LocalRunner):
    """Each stage, and each item of a `map`, is a Prefect task run."""

    tracked = True

    def __init__(
        self, flow_run: FlowRun, out: Path | None, as_of: str | None, until_the_end: ExitStack
    ) -> None:
        """`until_the_end` holds what must last for as long as the flow's own code runs."""
        super().__init__(as_of)
        self.flow_run_id = str(flow_run.id)
        self._flow_run, self._until_the_end = flow_run, until_the_end
        self._home = out  # all that is known of the output folder, if the project cannot be read
        self.task_runs: list[State[Any]] = []
        self._stages: list[State[Any]] = []
        self._producers: dict[int, State[Any]] = {}  # by the id() of the result
        self._held: list[object] = []

    @contextmanager
    def start(self, project: Project, out: Path | None) -> Iterator[Run]:
        self._home = output_folder(project, out)
        refuse_temporary_folder(self._home)
        self._until_the_end.enter_context(claiming(self._flow_run.id, self._home))
        with super().start(project, out) as run:
            name_flow_run(f"{project.name}, run {run.run_id}")
            close_killed_runs(self._home)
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
        get_run_logger().log(level, "%s", printable(text))
        if not _prefect_prints(level):
            super().log(level, text)

    def alert(self, project: Project, run: Run, results: Path) -> None:
        if not self.looks_back and may_alert(project, results):
            with run.despite_failure("Alerts could not be sent, and the next run will try again"):
                send_alerts(project, run, results, server_is_temporary())

    def post_artifacts(self, project: Project, run: Run, results: Path) -> None:
        with run.despite_failure("Prefect's artifacts could not be made"):
            post_artifacts(project, results, served_address(run.folder), not self.looks_back)
        self.mark_earlier_artifacts("published its results without this")

    def mark_earlier_artifacts(self, why: str) -> None:
        if self._home and not self.looks_back:
            try:
                mark_out_of_date(self._home, self._flow_run, why)
            except httpx.HTTPError as error:
                self.log(logging.WARNING, f"Earlier artifacts could not be marked as out of date: {error}")

    def explain(self, error: Exception) -> str:
        """The message of a failed run. Prefect logs it as the run ends, and a caller gets the error."""
        message = printable(str(error))
        if self._home and (report := Path(self._home, REPORT).absolute()).exists():
            address = served_address(report.parent)
            stop = "" if message.endswith((".", "?")) else "."
            message += f"{stop} The last good report is at {address or printable(str(report))}"
            with suppress(httpx.HTTPError):  # the UI does not make a link of an address in a message
                link_to_report(report, address, "Last good report")
        if self._flow_run.deployment_id and not _prefect_prints(logging.INFO):
            tell(f"Error: {message}")
        return message


def _prefect_prints(level: int) -> bool:
    consoles = [each for each in logging.getLogger().handlers if isinstance(each, PrefectConsoleHandler)]
    return get_run_logger().isEnabledFor(level) and any(console.level <= level for console in consoles)
