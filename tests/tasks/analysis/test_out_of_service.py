import pandas as pd
import pytest

STARTS = {
    "Old": ["2020-01-01", "2020-02-10", "2020-04-01", "2020-05-01", "2020-07-01", "2021-03-01"],
    "New": ["2022-01-01", "2022-03-01", "2022-04-10", "2022-06-01"],
}
PROJECT = """
as_of = 2022-07-01
inputs = [{ path = "log.csv" }]
analysis.backtest = true
components.Old = { retired = RETIRED, preventive_cost = 1, failure_cost = 9 }
groups.pumps = { members = ["*"], ttf = { distribution = "exponential" } }
systems.Line = { series = ["Old", "New"], production = { capacity = 1, scheduled_time = 300 } }
"""


def run(run_files, retired, unrepaired=""):
    rows = [
        f"{name},{start},{'' if start == unrepaired else (pd.Timestamp(start) + pd.Timedelta(days=1)).date()}"
        for name, starts in STARTS.items()
        for start in starts
    ]
    files = {
        "ramflow.toml": PROJECT.replace("RETIRED", retired),
        "log.csv": "\n".join(["component,start,end", *rows]),
    }
    return run_files(files, report=True)


def test_a_retired_unit_stops_ageing_serves_its_group_and_gets_no_advice(run_files):
    results = run(run_files, "2020-07-12")
    times = results.rows("SELECT time, censored FROM lifetimes WHERE component = 'Old' AND kind = 'ttf'")
    assert times == [(39, False), (50, False), (29, False), (60, False), (10, True)]
    assert results.rows("SELECT line, rule FROM findings") == [(7, "after_retired")]
    old = results.row("FROM components WHERE component = 'Old'")
    assert (old["status"], old["age"], old["failure_probability"]) == ("out_of_service", None, None)
    assert old["mttf"] == pytest.approx((188 + 58 + 39 + 51 + 29) / 7)
    assert results.rows("SELECT component FROM worklist") == [("New",)]
    assert results.rows("SELECT name, units FROM spares") == [("New", 1), ("pumps", 1)]
    assert results.value("SELECT count(*) FROM intervals") == 0
    assert "Not in service" in results.value("SELECT note FROM systems")
    assert results.value("SELECT max(components) FROM backtest") == 1
    assert results.value("SELECT note FROM runs") is None and (results.folder / "report.html").exists()


def test_a_unit_scrapped_at_its_last_failure_is_not_down(run_files):
    results = run(run_files, "2020-07-01", unrepaired="2020-07-01")
    assert results.rows("SELECT failures, down FROM components WHERE component = 'Old'") == [(5, False)]
    assert results.value("SELECT count(*) FROM lifetimes WHERE component = 'Old' AND censored") == 0


def test_a_retirement_still_to_come_changes_nothing(run_files):
    assert run(run_files, "2030-01-01").value("SELECT age FROM components WHERE component = 'Old'") == 486


@pytest.mark.parametrize("setting", ["retired = 2022-03-01", "installed = 2023-01-01"])
def test_a_unit_with_no_events_can_be_out_of_service_too(run_files, setting):
    project = f"""as_of = 2022-07-01
    components.A.ttf = {{ distribution = "exponential", rate = 0.01 }}
    components.B = {{ like = "A", {setting} }}
    systems.Pair.parallel = ["A", "B"]"""
    results = run_files({"ramflow.toml": project})
    assert results.rows("SELECT status FROM components ORDER BY component") == [
        ("given",),
        ("out_of_service",),
    ]
    assert results.rows("SELECT component FROM worklist") == [("A",)]
    assert results.value("SELECT failure_probability FROM systems") is None
