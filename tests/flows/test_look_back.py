"""A look back at a served project knows all that a normal run does, and changes nothing."""

from flows._flow import run_target
from flows._runner import LocalRunner
from tasks.store.reading import all_results
from tasks.store.runs import look_back_folder

PROJECT = """
name = "plant"
output = "out"
[[inputs]]
path = "log.csv"
accumulate = true
[analysis]
report = false
backtest = false
[execution]
quiet_time = 0
"""


class Served(LocalRunner):
    def folder_for(self, project, home):
        return look_back_folder(home, project.as_of)


def test_it_remembers_the_rows_and_the_reading_and_is_not_the_latest(
    run_files, tmp_path, results_in, monkeypatch
):
    # Only the first export shows that the day comes first, and only `accumulate` still has its rows.
    first = "component,start\nFan,13/01/2024\nFan,25/01/2024\nFan,03/02/2024\n"
    today = run_files({"ramflow.toml": PROJECT, "log.csv": first})
    (tmp_path / "log.csv").write_text("component,start\nFan,03/02/2024\nFan,04/03/2024\nFan,02/05/2024\n")
    before = {each: each.read_bytes() for each in today.folder.iterdir()}

    for _ in range(2):  # the second replaces the first
        past = results_in(run_target(tmp_path, None, "2024-03-31", False, Served("2024-03-31")).parent)
    days = past.value("SELECT list(strftime(started_at, '%d %b') ORDER BY started_at) FROM events")
    assert days == ["13 Jan", "25 Jan", "03 Feb", "04 Mar"]
    assert past.folder == today.folder / "look-back/2024-03-31"
    assert {each.name for each in past.folder.iterdir()} <= {".lock", "results.duckdb"}
    assert {each: each.read_bytes() for each in before} == before

    monkeypatch.chdir(tmp_path)
    assert all_results(None)[0].resolve() == all_results(today.folder)[0] == today.path


def test_it_may_come_before_the_first_run(plant, results_in):
    path = run_target(plant, plant / "out", "2020-09-01T06:00", False, Served("2020-09-01T06:00"))
    assert path == plant / "out/look-back/2020-09-01T060000/results.duckdb"
    assert not list(plant.glob("out/*.duckdb"))
