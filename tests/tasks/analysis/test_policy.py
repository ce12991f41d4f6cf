"""Advice, outlook, spares and production read one price for each policy."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from ramflow.maintenance._policy import POLICY_KINDS
from tests.tasks.analysis.trial_policy import SHARE_OF_THE_COST, ShutdownReplacement

LIFE = stats.weibull_min(2.5, scale=1000)
BELT = """
time_unit = "days"
analysis.horizon = 2000
systems.Line = { series = ["Belt"], production = { capacity = 1, scheduled_time = 300 } }
[components.Belt]
ttf = { distribution = "weibull", shape = 2.5, scale = 1000 }
age = 100
preventive_time = 1
failure_time = 5
"""
COSTS = "preventive_cost = 1\nfailure_cost = 5\n"


def long_run(age):
    """Planned jobs and failures per day, by the renewal-reward theorem."""
    return np.array([LIFE.sf(age), LIFE.cdf(age)]) / integrate.quad(LIFE.sf, 0, age)[0]


@pytest.mark.parametrize("interval", [300, 900])
def test_every_table_prices_todays_interval_as_renewal_theory_does(run_files, interval):
    results = run_files({"ramflow.toml": f"{BELT}{COSTS}current_interval = {interval}"})
    today = long_run(interval)
    late = results.value("SELECT avg(expected_failures) FROM outlook WHERE period > 2")
    assert late == pytest.approx(2000 * today[1], rel=0.02)
    cost = results.row("FROM intervals WHERE objective = 'cost'")
    assert cost["current_rate"] == pytest.approx(today @ [1, 5])
    assert cost["saving_vs_current"] == pytest.approx(1 - 0.00346204 / (today @ [1, 5]), rel=1e-4)
    assert cost["saving"] == pytest.approx(1 - 0.00346204 / 0.00563530, rel=1e-4)
    assert f"by {cost['saving_vs_current']:.0%} against its `current_interval`" in results.value(
        "SELECT reason FROM worklist"
    )
    availability = results.value("SELECT availability FROM production WHERE scenario = 'current'")
    assert availability == pytest.approx(1 / (1 + today @ [1, 5]))


def test_spares_and_the_outlook_agree_where_the_policy_is_the_same(run_files):
    project = BELT.replace("preventive_time = 1\n", "current_interval = 300\n")
    results = run_files({"ramflow.toml": project})
    spares = results.row("FROM spares")
    assert spares["expected_failures"] == results.value(
        "SELECT expected_failures FROM outlook WHERE period = 1"
    )
    assert spares["expected_failures"] < results.value("SELECT expected_failures / 4 FROM components")


def overhauled_fleet(interval):
    """Forty pumps over ten years, overhauled at an age of `interval` days."""
    random, rows, start = np.random.default_rng(1), [], pd.Timestamp("2010-01-01")
    for pump in range(40):
        day = -random.uniform(0, 1000)
        while (day := day + min(life := 200 * random.weibull(3), interval)) < 3650:
            kind = "failure" if life < interval else "renewal"
            rows += [f"Pump {pump},{start + pd.Timedelta(hours=round(24 * day))},{kind}"] * (day > 0)
    return "\n".join(["component,start,type", *rows])


def test_the_renewals_in_the_log_are_not_counted_twice(run_files):
    """The forecast carries them on, so stating their interval changes little, and another one much."""
    law, years = stats.weibull_min(3, scale=200), {}
    for interval in (None, 120, 60, 5000):
        project = 'time_unit = "days"\ninputs = [{ path = "log.csv" }]\nanalysis.backtest = false\n'
        project += 'groups.Pumps.members = ["*"]\n' + f'components."*".current_interval = {interval}' * bool(
            interval
        )
        results = run_files({"ramflow.toml": project, "log.csv": overhauled_fleet(120)})
        years[interval] = results.value("SELECT sum(expected_failures) FROM outlook WHERE period > 6")
        if interval is None:
            first = results.value("SELECT expected_failures FROM outlook WHERE period = 1")
            assert first == pytest.approx(results.value("SELECT sum(expected_failures) FROM components"))
    assert years[120] == pytest.approx(years[None], rel=0.1)
    for interval in (120, 60, 5000):
        truth = 40 * 180 * law.cdf(interval) / integrate.quad(law.sf, 0, min(interval, 1000))[0]
        assert years[interval] == pytest.approx(truth, abs=0.1 * max(truth, years[None]))


def test_a_new_kind_of_policy_is_one_file_and_one_line(run_files, monkeypatch):
    monkeypatch.setattr("ramflow.maintenance._policy.POLICY_KINDS", [*POLICY_KINDS, ShutdownReplacement()])
    results = run_files({"ramflow.toml": BELT + COSTS}, report=True)
    failures = LIFE.cdf(400) + integrate.quad(lambda t: LIFE.pdf(t) * LIFE.cdf(400 - t), 0, 400)[0]
    cost = results.row("FROM intervals WHERE objective = 'cost'")
    assert (cost["policy"], cost["due_in"]) == ("replace_in_shutdowns", pytest.approx(400))
    assert cost["rate"] == pytest.approx((SHARE_OF_THE_COST + 5 * failures) / 400, rel=0.03)
    assert results.value("SELECT planned_replacements FROM spares") == pytest.approx(5)
    assert "Replacing it in a shutdown every 400 days" in results.value("SELECT reason FROM worklist")
    availability = results.value("SELECT availability FROM production WHERE scenario = 'least_cost'")
    assert 1 - availability == pytest.approx(1 - 1 / (1 + (1 + 5 * failures) / 400), rel=0.03)
