"""The mean cumulative function and the trend of a rate, against their definitions and known truth."""

import numpy as np
import pytest

from benchmarks.history import fleet, mcf_coverage
from ramflow.history import mean_cumulative_function
from ramflow.history._rate_trend import rate_trends


def test_nelson_and_lawless_nadeau_term_by_term():
    unit, age, event = fleet(np.random.default_rng(0), 15)
    age = np.ceil(age)
    times = np.unique(age[event])
    at_risk = age[~event][:, None] >= times
    counts = np.array([[(event & (unit == i) & (age == t)).sum() for t in times] for i in range(15)])
    rate = counts.sum(axis=0) / at_risk.sum(axis=0)
    variance = (np.cumsum(at_risk * (counts - rate) / at_risk.sum(axis=0), axis=1) ** 2).sum(axis=0)
    found = mean_cumulative_function(unit, age, event)
    assert found.mean_failures == pytest.approx(rate.cumsum())
    assert found.standard_error == pytest.approx(np.sqrt(variance))
    thinned = mean_cumulative_function(unit, age, event, points=4)
    assert thinned.upper == pytest.approx(found.upper[np.isin(times, thinned.time)])


def test_the_bounds_hold_for_unlike_units():
    assert 0.85 <= mcf_coverage(40, 400, seed=1) <= 0.95


def test_one_unit_gets_the_poisson_error_and_no_failure_gives_no_steps():
    found = mean_cumulative_function(["A"] * 4, [1, 2, 3, 4], [True] * 4)
    assert found.standard_error == pytest.approx(np.sqrt([1, 2, 3, 4]))
    assert len(mean_cumulative_function(["A"], [5], [False]).time) == 0


def test_bad_half_years_are_no_trend_but_a_doubled_rate_is():
    random, exposure = np.random.default_rng(2), np.tile(np.linspace(1, 3, 48), (1000, 1))
    luck = random.gamma(10, 0.1, (1000, 8)).repeat(6, axis=1)
    assert (rate_trends(random.poisson(20 * exposure * luck), exposure, 0.05) == "no_trend").mean() > 0.9
    rising = random.poisson(5 * exposure * np.linspace(1, 2, 48))
    assert (rate_trends(rising, exposure, 0.05) == "worsening").mean() > 0.9


def test_a_rate_that_falls_steeply_and_then_levels_off_is_improving():
    failures = np.array([[9000.0, 900, 500, 400, 300, 280, 250, 240]])
    assert rate_trends(failures, np.ones((1, 8)), 0.05).tolist() == ["improving"]
