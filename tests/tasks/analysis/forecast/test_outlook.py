"""The budget for twelve horizons, through real runs."""

from datetime import datetime

import numpy as np
import pytest
from scipy import stats

PROJECT = """
time_unit = "days"
as_of = 2024-01-01T00:00:00
inputs = [{ path = "log.csv" }]
analysis = { horizon = 10, backtest = false }
components.Pump = { ttf = { distribution = "exponential", rate = 1.0 }, failure_cost = 100, failure_time = 2 }
components.Fan = { ttf = { distribution = "exponential", rate = 0.5 }, failure_time = 1 }
"""


def test_given_rates_give_a_poisson_budget(run_files):
    results = run_files({"ramflow.toml": PROJECT, "log.csv": "component,start\nPump,2023-12-01\n"})
    table = results.frame("FROM outlook ORDER BY period")
    assert table.period_start[[0, 11]].tolist() == [datetime(2024, 1, 1), datetime(2024, 4, 20)]
    assert table.cumulative_failures.to_numpy() == pytest.approx(15 * np.arange(1, 13))
    last = table.iloc[-1]
    assert (last.expected_failures, last.expected_downtime, last.expected_cost) == pytest.approx(
        (15, 25, 1000)
    )
    bounds = [last.cumulative_failures_lower, last.cumulative_failures_upper]
    assert bounds == pytest.approx(stats.poisson.ppf([0.05, 0.95], 180), abs=1)
    bounds = [last.cumulative_cost_lower, last.cumulative_cost_upper]
    assert bounds == pytest.approx(100 * stats.poisson.ppf([0.05, 0.95], 120), rel=0.01)
    assert 'cost leaves out "Fan"' in last.note


def test_a_rising_fleet_without_a_register_is_told_of_both(run_files):
    """One new component fails every second day, and the old ones fail ever more often."""
    generator, start = np.random.default_rng(0), np.datetime64("2021-04-06")
    rows = [f"New {day},{start + day},50" for day in range(0, 1000, 2)]
    rows += [f"Old {n % 40},{start + int(1000 * u**0.5)},50" for n, u in enumerate(generator.random(3000))]
    project = PROJECT.partition("components")[0]
    results = run_files(
        {"ramflow.toml": project, "log.csv": "\n".join(["component,start,cost", *sorted(set(rows))])}
    )
    first = results.row("FROM outlook WHERE period = 1")
    assert first["expected_failures"] == pytest.approx(
        results.value("SELECT sum(expected_failures) FROM components")
    )
    assert first["expected_cost"] == pytest.approx(50 * first["expected_failures"])
    assert first["expected_downtime"] is None
    assert first["unlisted_failures"] == pytest.approx(5, rel=0.02)
    assert "no asset register" in first["note"] and "has risen" in first["note"]


def test_a_credit_note_is_no_negative_budget(run_files):
    log = "component,start,cost\nA,2020-01-01,-5\nB,2020-01-03,0\nB,2020-01-09,3\n"
    assert run_files({"log.csv": log}).value("SELECT min(expected_cost_lower) FROM outlook") >= 0
