"""Keeping Prefect's list of flow runs true and easy to read, and a worker's results safe."""

import tempfile
import time
from collections.abc import Sized
from contextlib import suppress
from pathlib import Path
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.context import FlowRunContext
from prefect.exceptions import ObjectNotFound
from prefect.runtime import flow_run
from prefect.states import Crashed

from flows._prefect.api import server_is_temporary
from schemas.errors import InputError
from tasks.store.runs import Run

_RECORDING_LIMIT = 30
_KILLED = "The run's process was killed."


def name_flow_run(name: str) -> None:
    """Replace a name that Prefect made up, but never one that the user may have given.

    Prefect does not record who chose a name, and whoever starts a deployment by hand can choose one.
    """
    context = FlowRunContext.get()
    assert context and context.flow and context.flow_run
    started_by_hand = context.flow_run.deployment_id and not context.flow_run.auto_scheduled
    if not (started_by_hand or context.flow.flow_run_name):
        with get_client(sync_client=True) as client:
            client.update_flow_run(context.flow_run.id, name=name)


def refuse_temporary_folder(folder: Path) -> None:
    """A process worker runs each flow in a folder of its own, and then deletes it, results and all."""
    context = FlowRunContext.get()
    if not (context and context.flow_run and context.flow_run.work_queue_name):
        return
    for parent in (Path.cwd(), *Path.cwd().parents):
        is_workers = parent.name.startswith(tempfile.gettempprefix()) and parent.name.endswith("prefect")
        if is_workers and folder.resolve().is_relative_to(parent.resolve()):
            raise InputError(
                f"The results would go to {folder.resolve()}, which the worker deletes after the run. "
                "Give the deployment's `out` as an absolute path outside it."
            )


def close_killed_run(run: Run) -> None:
    """If the tracked run before this one was killed, Prefect would show it as Running for ever."""
    before = run.warehouse.execute(
        "SELECT flow_run_id, status FROM runs WHERE flow_run_id <> ? ORDER BY run_id DESC LIMIT 1",
        [flow_run.id],
    ).fetchone()
    if not before or before[1] != "interrupted":
        return
    killed = UUID(before[0])
    # It may have been tracked on another server, or deleted.
    with get_client(sync_client=True) as client, suppress(ObjectNotFound):
        state = client.read_flow_run(killed).state
        if state is None or not state.is_final():
            client.set_flow_run_state(killed, Crashed(message=_KILLED), force=True)
        for each in client.read_task_runs(flow_run_filter=FlowRunFilter(id=FlowRunFilterId(any_=[killed]))):
            if each.state and not each.state.is_final():
                client.set_task_run_state(each.id, Crashed(message=_KILLED), force=True)


def await_recording(task_runs: Sized) -> None:
    """Task runs reach the database late, and a temporary server that stopped first would lose them."""
    if not server_is_temporary():
        return
    deadline = time.monotonic() + _RECORDING_LIMIT
    finished = {
        "flow_runs": {"id": {"any_": [flow_run.id]}},
        "task_runs": {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}},
    }
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            if client.request("POST", "/task_runs/count", json=finished).json() >= len(task_runs):
                return
            time.sleep(0.1)
