"""Threads, processes and Dask give the same tables, also when a worker dies."""

import os
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

from flows import _workers
from flows._workers import WorkersLost, start_workers
from ramflow.internal import blocks, spreading
from schemas.settings.operation import ExecutionSettings
from tasks import stage
from tasks.analysis.forecast import components
from tasks.store import snapshot

NAMES = [f"Pump {number}" for number in range(8)]
SETTINGS = """
[components."*"]
preventive_cost = 100
failure_cost = 900
[groups.First]
members = ["Pump 0", "Pump 1"]
"""


@pytest.fixture(scope="module")
def run_on(tmp_path_factory, write_plant, run_project):
    def run(execution):
        plant = write_plant(tmp_path_factory.mktemp("plant"), f"{SETTINGS}[execution]\n{execution}", NAMES)
        tables = run_project(plant).tables()
        del tables["runs"]
        return tables

    return run


@pytest.fixture(scope="module")
def in_one_shard(run_on):
    return run_on("workers = 1")


@pytest.fixture
def agrees(run_on, in_one_shard, monkeypatch):
    monkeypatch.setattr(stage, "_MOST_SHARD_ITEMS", 2)
    monkeypatch.setattr(spreading, "_FEWEST_TO_SPREAD", 1)

    def check(execution):
        tables = run_on(execution)
        assert tables["components"]["mttf"].notna().sum() == len(NAMES)
        for name, expected in in_one_shard.items():
            pd.testing.assert_frame_equal(tables[name], expected, rtol=1e-9, obj=name)

    return check


@pytest.mark.parametrize("runner", ["threads", "processes"])
def test_same_results(agrees, runner):
    agrees(f'runner = "{runner}"\nworkers = 2')


@pytest.mark.parametrize("example", ["pump-stations", "water-plant"])
def test_a_log_taken_in_small_blocks_gives_the_same_tables(run_project, tmp_path, monkeypatch, example):
    project = Path(__file__).parents[2] / "data" / example
    whole = run_project(project, out=tmp_path / "whole").tables()
    monkeypatch.setattr(blocks, "_ROWS_IN_A_BLOCK", 37)
    monkeypatch.setattr(components, "_AT_ONCE", 7)
    monkeypatch.setattr(snapshot, "_MOST_CELLS_HELD", 20_000)
    in_blocks = run_project(project, out=tmp_path / "blocks").tables()
    assert len(whole["events"]) > 3 * 37
    for name in whole.keys() - {"runs"}:
        pd.testing.assert_frame_equal(in_blocks[name], whole[name], rtol=1e-5, obj=name)


def test_forecasts_advice_and_spares_reach_the_workers(agrees, monkeypatch):
    sent, run = set(), _workers.Workers.run

    def spy(self, work):
        if work.func is spreading._done:
            sent.add(work.args[0].func.__name__)
        return run(self, work)

    monkeypatch.setattr(_workers.Workers, "run", spy)
    agrees("workers = 2")
    assert sent >= {"_count_batch", "_moments_of_batch", "advise_on_average", "counts", "_shared_stock"}
    assert sent >= {"_risks", "_chances"}


def die_once(mark):
    """The first process to get here ends as if killed."""
    try:
        mark.touch(exist_ok=False)
    except FileExistsError:
        return os.getpid()
    os._exit(9)


def test_the_work_of_a_dead_process_is_done_again(tmp_path):
    with start_workers(ExecutionSettings(runner="processes", workers=1)) as workers:
        assert workers.run(partial(die_once, tmp_path / "died")) != os.getpid()
        with pytest.raises(ZeroDivisionError):
            workers.run(partial(divmod, 1, 0))


def test_a_process_that_cannot_load_the_stages_gives_its_own_cause(monkeypatch):
    monkeypatch.setattr(_workers, "load_stages", partial(__import__, "a_missing_package"))
    with (
        start_workers(ExecutionSettings(runner="processes", workers=1)) as workers,
        pytest.raises(ModuleNotFoundError, match="a_missing_package"),
    ):
        workers.run(os.getpid)


def test_dask_cluster_with_one_of_two_workers_killed_mid_run(agrees, tmp_path):
    distributed = pytest.importorskip("distributed")

    class Saboteur(distributed.WorkerPlugin):
        def transition(self, key, start, finish, **details):
            if finish == "executing":
                die_once(tmp_path / "died")

    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **local) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        client.register_plugin(Saboteur())
        agrees(f'runner = "dask"\naddress = "{cluster.scheduler_address}"')
    assert (tmp_path / "died").exists()


def test_a_local_dask_cluster_works_and_leaves_no_thread_waiting_once_it_has_no_workers():
    pytest.importorskip("prefect_dask")
    with ThreadPoolExecutor(1) as threads:
        with start_workers(ExecutionSettings(runner="dask", workers=1)) as workers:
            assert workers.run(os.getpid) != os.getpid()
            with pytest.raises(ZeroDivisionError):
                workers.run(partial(divmod, 1, 0))
            workers._client.cluster.scale(0)
            while workers._client.nthreads():
                time.sleep(0.1)
            stranded = threads.submit(workers._await_a_worker)
        assert isinstance(stranded.exception(timeout=_workers._DASK_WAIT / 2), WorkersLost)


def test_an_absent_scheduler_is_named():
    dask = pytest.importorskip("dask")
    with socket.socket() as silent, dask.config.set({"distributed.comm.timeouts.connect": "1s"}):
        silent.bind(("127.0.0.1", 0))
        execution = ExecutionSettings(runner="dask", address=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
        with pytest.raises(WorkersLost, match=execution.address), start_workers(execution):
            pass
