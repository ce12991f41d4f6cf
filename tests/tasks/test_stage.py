"""Work that goes on beside the flow's own thread."""

import threading

import pytest

from tasks.stage import Runner, meanwhile, stage, using


class Recorder(Runner):
    def __init__(self):
        self.calls = []

    def call(self, name, work, inputs):
        self.calls.append(name)
        return work()


def test_a_stage_runs_beside_the_block_under_the_same_runner():
    both, runner = threading.Barrier(2, timeout=30), Recorder()
    with using(runner), meanwhile(stage("Beside")(both.wait)) as beside:
        place = both.wait()
    assert ({place, beside.result()}, runner.calls) == ({0, 1}, ["Beside"])


def test_a_failed_block_waits_for_the_work_so_that_nothing_is_written_after_the_run():
    failing = threading.Event()
    with pytest.raises(ZeroDivisionError), meanwhile(lambda: failing.wait(30)) as beside:
        failing.set()
        raise ZeroDivisionError
    assert beside.done()
