"""What a run says that it understood, and what it keeps of that for the next."""

from pathlib import Path

import duckdb
import pytest

DECOYS = Path(__file__).parents[1] / "tasks" / "intake" / "decoys"
LOG = """Lift,Failed,Restored,Status,Technician
Alder,2016-03-01 08:00,2016-03-01 08:30,Closed,Ann
Birch,2017-01-10 08:00,2017-01-22 08:00,Closed,Bo
Birch,2017-01-20 08:00,2017-01-24 08:00,Closed,Bo
Alder,2017-06-01 08:00,,Cancelled,Ann
Alder,2018-05-01 08:00,2018-05-01 19:30,Closed,Ann
"""
GIST = "2 lifts, 3 failures and 14.5 days down, from March 2016 to May 2018."


@pytest.mark.parametrize("command", [["check"], ["init"], ["run", "--untracked"]])
def test_each_command_says_what_was_understood(cli, command):
    Path("log.csv").write_text(LOG)
    said = " ".join(cli(command[0], "log.csv", *command[1:]).stdout.split())
    assert GIST in said
    assert "Line 2: Alder failed on 2016-03-01 08:00 and was down for 30 minutes." in said
    assert "Line 3: Birch failed on 2017-01-10 08:00 and was down for 12 days." in said
    assert "Line 6: Alder failed on 2018-05-01 08:00 and was down for 11.5 hours." in said
    assert 'Left out: 1 row ignored (cancelled: "Cancelled" under "Status")' in said
    assert '"Technician"' in said.partition("Columns not read")[2]
    if "run" in command:
        assert GIST in Path("ramflow-output/log/report.html").read_text("utf-8")


def test_the_time_down_that_is_retold_is_that_of_the_results(example):
    results = example("pump-stations")
    query = "SELECT downtime FROM performance WHERE level = 'fleet' AND period_start IS NULL"
    assert results.value("SELECT time_unit FROM runs") == "days"
    assert results.value("SELECT sum(hours_down) / 24 FROM inputs") == pytest.approx(results.value(query))


def test_a_folder_without_stored_readings_keeps_its_columns_and_is_not_stopped(cli, results_in):
    """The first rows show no backlog. Formats 1 and 2 had no `runs.readings`."""
    lines = (DECOYS / "backlog-as-downtime.csv").read_text().replace("Running", "Stopped").splitlines()
    Path("log.csv").write_text("\n".join(lines[:3]))
    assert cli("run", "log.csv", "--untracked", "--out", "out").returncode == 0
    with duckdb.connect("out/warehouse.duckdb") as warehouse:
        warehouse.execute("ALTER TABLE runs DROP COLUMN readings")
    Path("log.csv").write_text("\n".join(lines))
    assert cli("run", "log.csv", "--untracked", "--out", "new").returncode == 2
    assert cli("run", "log.csv", "--untracked", "--out", "out").returncode == 0
    results = results_in("out")
    assert results.value("SELECT count(ended_at) FROM events") == 18
    assert results.rows("SELECT rule FROM findings WHERE line IS NULL ORDER BY 1") == [
        ("end",),
        ("reading_changed",),
    ]


def test_an_output_folder_may_have_a_question_mark(cli, plant, results_in):
    for _ in range(2):
        assert cli("run", plant, "--untracked", "--out", "why?/here").returncode == 0
    assert results_in("why?/here").value("SELECT count(*) FROM runs") == 2
    assert [each.name for each in Path().glob("why*")] == ["why?"]
