"""The budget for twelve horizons and for a year, through real runs."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy import stats

from benchmarks.forecast import trial
from benchmarks.forecast_fleets import SCENARIOS
from ramflow.forecast._drift import Drift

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
        (15, 10 * (2 / 3 + 1 / 3), 1000)  # each is down for MTTR / (MTTF + MTTR) of the time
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
    log += "A,2020-03-01,0\n"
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
    for name, each in (("failures", 1), ("cost", 100)):
        assert year[f"cumulative_{name}"] == pytest.approx(each * mean)
        bounds = [year[f"cumulative_{name}_{side}"] / each for side in ("lower", "upper")]
        assert bounds == pytest.approx(stats.poisson.ppf([0.05, 0.95], mean), abs=1)

    failed = np.random.default_rng(0).exponential(2.5, (2000, 150)).cumsum(axis=1) + 2 * np.arange(150)
    down = day * (365.25 - failed).clip(0, 2).sum(axis=1)
    assert year["cumulative_downtime"] == pytest.approx(down.mean(), rel=0.01)
    held = (year["cumulative_downtime_lower"] <= down) & (down <= year["cumulative_downtime_upper"])
    assert 0.9 <= held.mean() < 0.99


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
    assert ("planned jobs in the year" in (year["note"] or "")) == (interval < np.inf)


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
    ("horizon", "first", "warned"), [(1, "2023-06-01", "year_outlook"), (365, "2017-01-01", "outlook")]
)
def test_each_outlook_says_whether_it_goes_beyond_the_log(run_files, horizon, first, warned):
    project = PROJECT.partition("components")[0].replace("horizon = 10", f"{horizon = }")
    log = f"component,start\nA,{first}\nA,2023-10-01\nB,2023-11-05\n"
    results = run_files({"ramflow.toml": project, "log.csv": log})
    caveat = results.row("FROM caveats WHERE code = 'beyond_the_log'")
    assert caveat["source"] == caveat["name"] == warned
    assert {"year_outlook": "only 7 months", "outlook": "only 7 periods"}[warned] in caveat["message"]


def test_one_row_gives_no_forecast_no_spares_and_no_outlook(run_files):
    log = "Equipment,Start,End\nP-1,2024-03-05 08:00,2024-03-05 10:00\n"
    results = run_files({"log.csv": log}, report=True)
    note = "The log covers only 2 hours, which is too short for an outlook."
    for table in ("outlook", "year_outlook"):
        rows = results.frame(f"FROM {table}")
        assert rows.filter(regex="expected|cumulative").isna().all(axis=None)
        assert rows["note"].tolist() == [note] * 12
    assert results.value("SELECT stock FROM spares") is None
    assert "too little for a forecast" in results.value("SELECT note FROM components")
    assert (results.folder / "report.html").read_text("utf-8").count(note) == 1


def test_a_log_of_three_weeks_gives_six_months_and_says_why_not_a_year(cli, tmp_path, results_in):
    days = np.datetime64("2024-01-01") + np.arange(21)
    (tmp_path / "log.csv").write_text(
        "component,start\n" + "".join(f"P{n % 7},{day}\n" for n, day in enumerate(days))
    )
    summary = " ".join(cli("run", "log.csv", "--untracked", "--out", "out").stdout.split())
    results = results_in("out")
    assert results.value("SELECT max(period) FROM year_outlook WHERE cumulative_failures > 0") == 6
    assert "Next 30 days" in summary and "Next year" not in summary
    for screen in (summary, (results.folder / "report.html").read_text("utf-8")):
        assert "The log covers only 20 days, which is too short to look more than 6 months ahead." in screen


def test_downtime_fits_in_the_time_there_is_and_cumulative_bounds_never_fall(run_files):
    """Outages last longer than a period, and take most of the time."""
    start = np.datetime64("2023-01-01")
    rows = [
        f"{name},{start + day},{start + day + 20 + day % 7}" for name in "AB" for day in range(0, 330, 30)
    ]
    project = PROJECT.partition("components")[0]
    results = run_files({"ramflow.toml": project, "log.csv": "\n".join(["component,start,end", *rows])})
    for table in ("outlook", "year_outlook"):
        found = results.frame(f"FROM {table} ORDER BY period")
        assert (found.filter(like="cumulative").diff().fillna(0) >= 0).all(axis=None)
        assert (found.expected_downtime_upper <= 2 * found.time_ahead[0]).all()
        assert (found.cumulative_downtime_upper <= 2 * found.time_ahead + 1e-9).all()
        assert 0.5 < found.cumulative_downtime[11] / (2 * found.time_ahead[11]) < 0.85


def test_the_doubt_on_a_year_does_not_depend_on_how_it_is_cut():
    drift = Drift(0.05, 0.004, 1e-5, 1e-4, lag=0, mean_slope=0, shock=0.2, shock_length=30, trend=0)
    by_month = drift.covariance(365.25 / 12 * np.arange(1, 13)).mean()
    assert drift.covariance(365.25 * np.arange(1, 13))[0, 0] == pytest.approx(by_month, rel=0.02)


def test_the_bounds_on_a_year_hold_for_a_rate_that_doubles():
    held = [trial(SCENARIOS["growth"], 300, number, 8)["year"] for number in range(8)]
    assert np.mean(held) >= 0.85
