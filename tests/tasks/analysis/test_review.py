"""The review, the track record and `due_since`, on a plant whose months are known."""

from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pytest

from ramflow.history import from_events

START = date(2020, 1, 1)
PROJECT = """
name = "plant"
as_of = {as_of}
[[inputs]]
path = "log.csv"
[analysis]
horizon = {horizon}
backtest = false
[components."*"]
ttf = {{ distribution = "weibull", shape = 3, scale = 200 }}
preventive_cost = 100
preventive_time = 0.25
failure_cost = {failure_cost}
[execution]
quiet_time = 0
"""
# Each fails on days 0 and 200, and Calm on day 340 too. Then, in the month after day 350:
FAILURES = {"Calm": [0, 200, 340], "Done": [0, 200], "Broke": [0, 200, 360, 370], "Late": [0, 200]}
RENEWALS = {"Done": [365]}


def day(number):
    return START + timedelta(number)


@pytest.fixture
def files():
    def on(today, failure_cost=900, horizon=30, failures=FAILURES):
        lines = [
            f"{name},North,{day(each)},{day(each)},{kind}"
            for kind, days in (("failure", failures), ("renewal", RENEWALS))
            for name in days
            for each in days[name]
            if each <= today
        ]
        project = PROJECT.format(as_of=f"{day(today)}T00:00:00", failure_cost=failure_cost, horizon=horizon)
        return {"ramflow.toml": project, "log.csv": "\n".join(["component,parent,start,end,type", *lines])}

    return on


def test_the_review_says_what_is_done_and_what_moved_and_why(run_files, files):
    first = run_files(files(350))
    assert not first.rows("FROM review") and not first.rows("FROM track_record")
    risks = dict(first.rows("SELECT component, failure_probability FROM worklist"))
    results = run_files(files(380, failures=FAILURES | {"Fresh": [355]}))
    assert results.rows("SELECT component, change, reason FROM review ORDER BY 1") == [
        ("Broke", "moved", f"It failed 2 times, last on {day(370)}. The planned job had not been done."),
        ("Calm", "moved", "It has not failed since, and is older."),
        ("Done", "done", f"It was renewed on {day(365)}."),
        ("Fresh", "new", f"It was not on the list then. It failed on {day(355)}."),
    ]
    row = results.row("FROM review WHERE component = 'Done'")
    assert row["risk_before"] == risks["Done"] == pytest.approx(1 - np.exp(0.75**3 - 0.9**3))
    assert row["risk_now"] == pytest.approx(1 - np.exp(0.075**3 - 0.225**3))
    assert results.rows("SELECT run_id, count(*) FROM history.worklist GROUP BY 1 ORDER BY 1") == [
        (1, 4),
        (2, 5),
    ]


def test_the_track_record_counts_the_failures_that_the_outlook_was_about(run_files, files):
    expected = run_files(files(350)).value("SELECT expected_failures FROM outlook WHERE period = 1")
    assert not run_files(files(379)).rows("FROM track_record")
    later = FAILURES | {"Fresh": [355], "Calm": [0, 200, 340, 380, 381]}
    row = run_files(files(385, failures=later)).row("FROM track_record")
    assert (row["as_of"].date(), row["period_end"].date(), row["expected_failures"]) == (
        day(350),
        day(380),
        expected,
    )
    assert (row["observed_failures"], row["other_failures"]) == (3, 1)
    assert row["within_bounds"] == (row["expected_failures_upper"] >= 3)


def test_frequent_runs_compare_with_a_horizon_ago_and_never_with_a_look_back(run_files, files, cli):
    for today in (340, 349, 360):
        results = run_files(files(today))
    assert cli("run", ".", "--untracked", "--out", "out", "--as-of", f"{day(350)}T00:00").returncode == 0
    results = run_files(files(380))
    assert results.rows("SELECT compared_with FROM runs ORDER BY run_id") == [(None,), (1,), (1,), (1,), (2,)]
    assert results.rows("SELECT run_id FROM track_record ORDER BY 1") == [(1,), (2,)]


def test_a_change_of_settings_or_of_the_past_is_the_cause(run_files, files):
    run_files(files(350))
    assert not run_files(files(350)).rows("FROM review")
    results = run_files(files(350, failures=FAILURES | {"Late": [0, 200, 345]}))
    assert (
        results.value("SELECT reason FROM review")
        == "The log has gained 1 failure from before the earlier run."
    )
    results = run_files(files(350, failure_cost=90, horizon=60, failures=FAILURES | {"Late": [0, 200, 345]}))
    assert set(results.rows("SELECT action_before, action_now, risk_before, reason FROM review")) == {
        ("replace", "run_to_failure", None, "The project's settings have changed.")
    }


def test_a_minor_failure_is_no_cause_of_a_move(run_files, files):
    for today in (350, 380):
        given = files(today)
        given["log.csv"] += "".join(f"\nCalm,North,{day(n)},{day(n)},minor" for n in (100, 360) if n < today)
        given["ramflow.toml"] = given["ramflow.toml"].replace(
            "[analysis]", 'types = { failure = "failure", renewal = "renewal", minor = "minor" }\n[analysis]'
        )
        results = run_files(given)
    reason = results.value("SELECT reason FROM review WHERE component = 'Calm'")
    assert reason == "It has had only 1 minor failure since, and is older."


def test_due_since_stands_still_while_due_at_moves(run_files, files):
    for today in (350, 380):
        results = run_files(files(today))
        row = results.row("FROM intervals WHERE component = 'Late' AND objective = 'cost'")
        assert row["due_at"].date() == day(today)
        assert (
            abs(row["due_since"] - datetime(2020, 1, 1) - timedelta(200 + row["optimal_age"])).total_seconds()
            <= 1
        )
        assert results.value("SELECT due_since FROM worklist WHERE component = 'Late'") == row["due_since"]
        assert results.value("SELECT due_since FROM worklist WHERE component = 'Calm'") is None


def test_the_clock_of_an_overdue_job_stood_still_during_stops():
    past = from_events(
        ["A", "A", "A", "B"], [day(0), day(10), day(40), day(0)], [day(0), day(20), day(45), day(0)],
        type=["failure", "stop", "stop", "failure"], as_of=day(50),
    )  # fmt: skip
    for use, since in [(3, 47), (10, 35), (30, 5)]:
        found = past.time_before(np.array([use, np.nan]))
        assert found[0] == np.datetime64(day(since)) and np.isnat(found[1])


def test_on_a_meter_a_job_fell_due_when_the_meter_passed_the_age(run_files, files):
    given = files(350)
    project = given["ramflow.toml"].replace("as_of", 'life_unit = "km"\nas_of')
    readings = [f"Late,{day(each)},{km}" for each, km in [(0, 0), (200, 400), (250, 500), (350, 520)]]
    results = run_files(
        {
            "ramflow.toml": project + '[[inputs]]\npath = "meter.csv"\nkind = "readings"',
            "log.csv": f"component,start\nLate,{day(0)}\nLate,{day(200)}",
            "meter.csv": "\n".join(["component,date,meter", *readings]),
        }
    )
    row = results.row("FROM intervals WHERE objective = 'cost'")
    assert (row["due_since"] - datetime(2020, 1, 1)) / timedelta(1) == pytest.approx(
        200 + row["optimal_age"] / 2
    )


def test_the_screens_and_the_planners_workbook(run_files, files, cli, tmp_path):
    run_files(files(350))
    run_files(files(350))
    (tmp_path / "log.csv").write_text(files(380)["log.csv"])
    (tmp_path / "ramflow.toml").write_text(files(380)["ramflow.toml"])
    summary = cli("run", ".", "--untracked", "--out", "out").stdout
    for screen in (summary, (tmp_path / "out/report.html").read_text("utf-8").partition("<main")[2]):
        assert screen.index("What to do first") < screen.index(f"What has moved since {day(350)}?")
        assert "1 job is done" in screen and f"by {day(380)}, and 2 came" in " ".join(screen.split())
    assert summary.index("What has moved") < summary.index("\nData")
    book = openpyxl.load_workbook(cli("export", "--format", "planner", "--out", "out").stdout.strip())
    header, first, *_ = book["Jobs"].values
    job = dict(zip(header, first, strict=True))
    assert [job[each] for each in ("Site", "Component", "Job", "Overdue", "Duration (hours)", "Cost")] == [
        *("North", "Late", "Replace", "yes", 6, 100)
    ]
    assert day(200) < job["Due date"].date() < day(350)
    assert (book["Jobs"].auto_filter.ref, book["Review"].auto_filter.ref) == ("A1:J5", "A1:H4")
