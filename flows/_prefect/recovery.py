"""Closing the runs of killed processes, which Prefect would show as Running, and wait for, for ever.

A tracked run claims its flow run: it locks a file in the output folder, and labels the flow run with
that folder. The system frees the lock when the process dies, and at no other time. So a run is closed
on proof of its death, however long it has been silent, and a run on another machine is left alone.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from functools import partial
from pathlib import Path
from socket import gethostname
from uuid import UUID

import httpx
from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.exceptions import ObjectNotFound
from prefect.states import Crashed

from flows._runner import is_look_back
from tasks.presentation.artifacts import mark_out_of_date
from tasks.presentation.console import tell
from tasks.store.lock import clear_if_abandoned, holding

_CLAIM = ".run-{}"
_FOLDER, _HOST = "ramflow.folder", "ramflow.host"
_UNDER_WAY = ["PENDING", "RUNNING", "CANCELLING"]
_KILLED = "The run's process was killed, or its machine stopped."

_WATCH_INTERVAL = 5
# A process needs some seconds to start and make its claim. These are the seconds that it is given: while
# the `serve` that started it may be alive, and after that.
_TIME_TO_CLAIM, _ORPHANS_TIME_TO_CLAIM = 300, 30


@contextmanager
def claiming(flow_run_id: UUID, folder: Path) -> Iterator[None]:
    """The label is set only while the lock is held, so a label without a lock proves a kill."""
    with holding(folder / _CLAIM.format(flow_run_id)), get_client(sync_client=True) as client:
        client.update_flow_run_labels(flow_run_id, {_FOLDER: str(folder.resolve()), _HOST: gethostname()})
        try:
            yield
        finally:
            with suppress(httpx.HTTPError):  # the run may have been deleted
                client.update_flow_run_labels(flow_run_id, {_FOLDER: ""})


def close_killed_runs(folder: Path) -> None:
    """Mark as crashed each run that died with its claim in this folder. That frees its deployment's slot."""
    for claim in folder.glob(_CLAIM.format("????????-????-????-????-????????????")):
        clear_if_abandoned(claim, first=partial(_close_claimed, claim))


def _close_claimed(claim: Path) -> None:
    # It may have been tracked on another server, or deleted.
    with get_client(sync_client=True) as client, suppress(ObjectNotFound):
        run = client.read_flow_run(UUID(claim.name.removeprefix(_CLAIM.format(""))))
        if _claimed_folder(run):  # or else it has only just begun, or ended
            _close(client, run, claim.parent)


@contextmanager
def watching_runs(deployment_id: UUID, folder: Path, is_only_serve: bool) -> Iterator[None]:
    """Close the deployment's dead runs at once, and then as they die: an orphan may outlast the restart."""
    watch, ended = _Watch(deployment_id, folder), threading.Event()

    def keep_watch() -> None:
        while not ended.wait(_WATCH_INTERVAL):
            with suppress(httpx.HTTPError, ObjectNotFound, OSError):  # the next look tries again
                watch.look(_TIME_TO_CLAIM)

    watch.look(_ORPHANS_TIME_TO_CLAIM if is_only_serve else _TIME_TO_CLAIM)
    threading.Thread(target=copy_context().run, args=(keep_watch,), daemon=True).start()
    try:
        yield
    finally:
        ended.set()


class _Watch:
    """The runs of one deployment. Those that were killed before their claim are known by making none."""

    def __init__(self, deployment_id: UUID, folder: Path) -> None:
        self._deployment_id, self._folder = deployment_id, folder
        self._deadlines: dict[UUID, float] = {}

    def look(self, time_to_claim: float) -> None:
        with get_client(sync_client=True) as client:
            runs, now = client.read_flow_runs(flow_run_filter=self._runs_in(_UNDER_WAY)), time.monotonic()
            unclaimed = [each for each in runs if not _is_claimed(each)]
            self._deadlines = {
                each.id: self._deadlines.get(each.id, now + time_to_claim) for each in unclaimed
            }
            for run in unclaimed:
                if now >= self._deadlines[run.id]:
                    _close(client, run, self._folder)
            for folder in {self._folder, *filter(None, map(_claimed_folder, runs))}:
                close_killed_runs(folder)
            # Task runs reach the server late, perhaps after their flow run was closed.
            _close_task_runs(client, self._runs_in(["CRASHED", "CANCELLED"]))

    def _runs_in(self, states: list[str]) -> FlowRunFilter:
        wanted = {"deployment_id": {"any_": [self._deployment_id]}, "state": {"type": {"any_": states}}}
        return FlowRunFilter.model_validate(wanted)


def _claimed_folder(run: FlowRun) -> Path | None:
    return Path(str(folder)) if (folder := run.labels.get(_FOLDER)) else None


def _is_claimed(run: FlowRun) -> bool:
    """A claim's file can be lost to a power cut, or with its folder. Another machine's cannot be seen."""
    if not (folder := _claimed_folder(run)):
        return False
    return run.labels.get(_HOST) != gethostname() or (folder / _CLAIM.format(run.id)).exists()


def _close(client: SyncPrefectClient, run: FlowRun, folder: Path) -> None:
    if run.state_type in _UNDER_WAY:
        client.set_flow_run_state(run.id, Crashed(message=_KILLED), force=True)
    tell(f'The run "{run.name}" was killed, and is now closed.')
    _close_task_runs(client, FlowRunFilter.model_validate({"id": {"any_": [run.id]}}))
    if not is_look_back(run.parameters.get("as_of")):
        mark_out_of_date(folder, run, "was killed")


def _close_task_runs(client: SyncPrefectClient, flow_runs: FlowRunFilter) -> None:
    under_way = TaskRunFilter.model_validate({"state": {"type": {"any_": _UNDER_WAY}}})
    for each in client.read_task_runs(flow_run_filter=flow_runs, task_run_filter=under_way):
        client.set_task_run_state(each.id, Crashed(message=_KILLED), force=True)
