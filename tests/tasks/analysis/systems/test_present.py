"""A system starts from its members' present, and its past is the log's."""

import numpy as np
import pytest

NOW = np.datetime64("2026-01-01")
DAYS_AGO = np.array([1090, 1010, 985, 850, 790, 640, 610, 470, 400, 260, 235, 70])
HEADER = """as_of = "2026-01-01"
time_unit = "days"
inputs = [{ path = "log.csv" }]
"""
PAIR = """
components."Pump *".failure_cost = 50000
systems.Pair.parallel = ["Pump A", "Pump B"]
"""


def events(name, days_ago, lasting=1, kind="failure"):
    return [f"{name},{kind},{NOW - ago},{'' if lasting is None else NOW - ago + lasting}" for ago in days_ago]


@pytest.fixture
def run(run_files):
    def run(settings, *logs):
        log = "\n".join(["component,type,start,end", *(row for rows in logs for row in rows)])
        return run_files({"ramflow.toml": HEADER + settings, "log.csv": log})

    return run


def of_pump_a(results, table, column):
    return results.value(f"SELECT {column} FROM {table} WHERE component = 'Pump A'")


@pytest.mark.parametrize("kind", ["renewal", "stop"])
def test_a_partner_in_planned_work_is_not_running(run, kind):
    pumps = events("Pump A", DAYS_AGO), events("Pump B", DAYS_AGO + 9), events("Pump B", [10], 70, kind)
    results = run(PAIR, *pumps)
    pair = results.row("FROM systems")
    for column in ("failure_probability", "reliability_now", "mean_residual_life"):
        assert pair[column] == pytest.approx(of_pump_a(results, "components", column), rel=1e-3)
    assert pair["status"] == "caveats" and 'In planned work now: "Pump B"' in pair["note"]
    assert of_pump_a(results, "worklist", "weight") == 1


def test_a_planned_stop_of_the_whole_system_is_no_failure(run):
    pumps = events("Pump A", DAYS_AGO), events("Pump B", DAYS_AGO + 9)
    results = run(PAIR, *pumps, events("Pump A", [1], 3, "stop"), events("Pump B", [1], 50, "renewal"))
    pair = results.row("FROM systems")
    assert pair["failure_probability"] == pytest.approx(
        of_pump_a(results, "components", "failure_probability")
    )
    assert pair["status"] == "caveats" and "for another 2 days" in pair["note"]


def test_a_failure_while_the_partner_is_in_overhaul_stops_the_system(run):
    pumps = events("Pump A", DAYS_AGO), events("Pump B", DAYS_AGO + 9), events("Pump B", [10], 70, "renewal")
    pair = run(PAIR, *pumps, events("Pump A", [1], None)).row("FROM systems")
    assert (pair["status"], pair["failure_probability"]) == ("down", 1)
    assert pair["observed_availability"] == pytest.approx(1 - 1 / 1099)


def test_a_partner_without_a_distribution_is_as_often_down_as_the_log_says(run):
    logs = events("Pump A", DAYS_AGO), events("Lamp", DAYS_AGO), events("Pump B", [300], 20)
    results = run(PAIR + "components.Lamp.failure_cost = 10", *logs)
    assert of_pump_a(results, "worklist", "weight") == pytest.approx(20 / 1090)
    ranks = dict(results.rows("SELECT component, rank FROM worklist"))
    assert ranks["Pump A"] < ranks["Lamp"]
    pair = results.row("FROM systems")
    assert pair["mttf"] is None and 0 < pair["failure_probability_with_repair"] < pair["failure_probability"]


def test_a_partner_that_never_failed_is_not_perfect_either(run):
    results = run(PAIR + 'components."Pump B".installed = 2025-01-01', events("Pump A", DAYS_AGO))
    # Repairs take a day, and it is no likelier to fail than Pump A, which is down 1.1% of the time.
    assert 0.0005 < of_pump_a(results, "worklist", "weight") < 0.011


def test_a_stated_failure_time_gives_one_availability_in_systems_and_production(run):
    settings = """components.Mill.failure_time = 10
    systems.Line = { series = ["Mill"], production = { capacity = 1, scheduled_time = 365 } }"""
    results = run(settings, events("Mill", DAYS_AGO))
    mttf = results.value("SELECT mttf FROM components")
    assert results.value("SELECT availability FROM systems") == pytest.approx(mttf / (mttf + 10))
    produced = results.value("SELECT availability FROM production WHERE scenario = 'run_to_failure'")
    assert produced == pytest.approx(mttf / (mttf + 10))


def test_observed_availability_counts_planned_work_and_open_outages_once(run):
    settings = """[systems]
    Kilns.series = ["Kiln"]
    Mills.series = ["Mill"]
    Line.series = ["Kiln", "Mill"]
    Either.parallel = ["Kiln", "Mill"]"""
    kiln = events("Kiln", [700, 610, 500, 420, 330]), events("Kiln", [250], None)
    mill = events("Mill", range(690, 0, -60), 6, "renewal"), events("Mill", [660, 420, 200])
    found = dict(run(settings, *kiln, *mill).rows("SELECT system, 1 - observed_availability FROM systems"))
    # They overlap on the days 420 and 330 before, and in four overhauls and a failure of the last 250.
    both = 2 + 4 * 6 + 1
    lost = {"Kilns": 255, "Mills": 75, "Either": both, "Line": 255 + 75 - both}
    assert found == pytest.approx({name: days / 700 for name, days in lost.items()})


def test_with_repair_a_partner_counts_from_the_logged_end_of_its_overhaul(run):
    pumps = events("Pump A", DAYS_AGO), events("Pump B", DAYS_AGO + 9), events("Pump B", [10], 25, "renewal")
    results = run(PAIR, *pumps)
    alone = results.value(
        "SELECT failure_probability FROM forecast_curves WHERE component = 'Pump A' AND time_ahead = 15"
    )
    assert alone * 0.97 < results.value("SELECT failure_probability_with_repair FROM systems") < alone + 0.01
