"""The budget for twelve horizons and for a year, through real runs."""

from datetime import datetime, timedelta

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
    year = results.row("FROM year_outlook WHERE period = 12")
    assert year["unlisted_failures"] == pytest.approx(365.25 / 12 / 2, rel=0.02)
    assert f"about {12 * year['unlisted_failures']:.0f} in a year" in year["note"]


def test_a_credit_note_is_no_negative_budget(run_files):
    log = "component,start,cost\nA,2020-01-01,-5\nB,2020-01-03,0\nB,2020-01-09,3\n"
    assert run_files({"log.csv": log}).value("SELECT min(expected_cost_lower) FROM outlook") >= 0


@pytest.mark.parametrize(
    ("unit", "day", "days"), [("days", 1, 1), ("hours", 24, 7), ("years", 1 / 365.25, 1000)]
)
def test_the_year_of_a_given_rate_is_poisson_whatever_the_horizon_and_unit(run_files, unit, day, days):
    project = f"""time_unit = "{unit}"
        as_of = 2024-01-01T00:00:00
        inputs = [{{ path = "log.csv" }}]
        analysis = {{ horizon = {days * day}, backtest = false }}
        [components.Pump]
        ttf = {{ distribution = "exponential", rate = {0.4 / day} }}
        failure_cost = 100
        failure_time = {2 * day}"""
    results = run_files({"ramflow.toml": project, "log.csv": "component,start\nPump,2023-12-01\n"})
    year, mean = results.row("FROM year_outlook WHERE period = 12"), 0.4 * 365.25
    assert year["time_ahead"] == pytest.approx(365.25 * day)
    assert year["period_start"] == datetime(2024, 1, 1) + timedelta(days=365.25 * 11 / 12)
    for name, each in (("failures", 1), ("cost", 100), ("downtime", 2 * day)):
        assert year[f"cumulative_{name}"] == pytest.approx(each * mean)
        bounds = [year[f"cumulative_{name}_{side}"] / each for side in ("lower", "upper")]
        assert bounds == pytest.approx(stats.poisson.ppf([0.05, 0.95], mean), abs=1)


@pytest.mark.parametrize("horizon", [1, 1000])
@pytest.mark.parametrize("interval", [np.inf, 80])
def test_the_year_of_wearing_parts_matches_a_simulation(run_files, horizon, interval):
    names = [f"P{number}" for number in range(20)]
    project = PROJECT.partition("components")[0].replace("horizon = 10", f"{horizon = }")
    project += '[components."*"]\nttf = { distribution = "weibull", shape = 2.5, scale = 100 }\n'
    project += f"current_interval = {interval}" if interval < np.inf else ""
    log = "component,start\n" + "".join(f"{name},2024-01-01\n" for name in names)
    year = run_files({"ramflow.toml": project, "log.csv": log}).row("FROM year_outlook WHERE period = 12")

    lives = 100 * np.random.default_rng(0).weibull(2.5, (4000, len(names), 16))
    in_year = np.minimum(lives, interval).cumsum(axis=2) <= 365.25
    failures = (in_year & (lives < interval)).sum(axis=(1, 2))
    assert year["cumulative_failures"] == pytest.approx(failures.mean(), rel=0.02)
    bounds = [year["cumulative_failures_lower"], year["cumulative_failures_upper"]]
    assert bounds == pytest.approx(np.quantile(failures, [0.05, 0.95]), abs=2)
    assert ("planned replacements in the year" in (year["note"] or "")) == (interval < np.inf)


def _log_with_bad_years(years):
    """Thirty components, whose common rate is trebled in every third year."""
    generator, end = np.random.default_rng(0), np.datetime64("2024-01-01T00")
    hours = [
        hour
        for year in range(years)
        for hour in 8766 * year + generator.integers(1, 8766, 180 if year % 3 == 1 else 60)
    ]
    return "\n".join(["component,start", *(f"P{generator.integers(30)},{end - hour}:00" for hour in hours)])


@pytest.mark.parametrize(("horizon", "period", "error"), [(365.25 / 12, 12, 1e-12), (365.25, 1, 0.06)])
def test_both_outlooks_agree_where_their_spans_coincide(run_files, horizon, period, error):
    project = PROJECT.partition("components")[0].replace("horizon = 10", f"{horizon = }")
    results = run_files({"ramflow.toml": project, "log.csv": _log_with_bad_years(15)})
    totals = "SELECT COLUMNS('cumulative_failures') FROM {} WHERE period = {}"
    by_horizon = results.row(totals.format("outlook", period))
    assert results.row(totals.format("year_outlook", 12)) == pytest.approx(by_horizon, rel=error)


@pytest.mark.parametrize(
    ("horizon", "first", "warned"), [(1, "2023-08-01", "year_outlook"), (365, "2021-01-01", "outlook")]
)
def test_each_outlook_says_whether_it_goes_beyond_the_log(run_files, horizon, first, warned):
    project = PROJECT.partition("components")[0].replace("horizon = 10", f"{horizon = }")
    log = f"component,start\nA,{first}\nA,2023-10-01\nB,2023-11-05\n"
    results = run_files({"ramflow.toml": project, "log.csv": log})
    caveat = results.row("FROM caveats WHERE code = 'beyond_the_log'")
    assert caveat["source"] == caveat["name"] == warned
    assert {"year_outlook": "only 5 months", "outlook": "only 3 periods"}[warned] in caveat["message"]
