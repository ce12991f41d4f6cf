"""Keeping Prefect's list of flow runs true and easy to read, and a worker's results safe."""

import tempfile
import time
from collections.abc import Sized
from pathlib import Path

from prefect import get_client
from prefect.context import FlowRunContext
from prefect.runtime import flow_run

from flows._prefect.api import server_is_temporary
from schemas.errors import InputError

_RECORDING_LIMIT = 30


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
            time.sleep(0.03)
