"""Planned jobs and failures under a policy, against closed forms."""

import numpy as np
import pytest

from ramflow.life import exponential, weibull
from ramflow.maintenance._simulation import PolicySimulation
from ramflow.maintenance._stock import _covering
from ramflow.maintenance.internal import Policy, UnitsInService


def simulated(causes, planned_age, span, ages=(0,), counts=(1,), paths=4096, kind="replace_at_age"):
    rows = np.array([0])
    units = UnitsInService(np.zeros(len(ages), int), np.array(ages, float), np.array(counts, float))
    simulation = PolicySimulation(
        units.of(rows, 1000), rows, np.ones(1), np.full((3, 1, 1), np.inf), np.array([span]), paths
    )
    policy = Policy(np.array([kind]), np.array([planned_age], float), np.zeros(1))
    return simulation.counts([cause[None, None] for cause in causes], policy)


def demand(*arguments, **options):
    found = simulated(*arguments, **options)
    return found.planned[0, 0], found.failures[0, 0]


def test_without_planned_jobs_failures_at_random_are_poisson():
    (counts,) = simulated([exponential(0.01), exponential(0.02)], np.inf, 100).paths
    assert (counts.mean(), counts.var()) == pytest.approx((3, 3), rel=0.05)


def test_replacement_by_the_calendar_is_not_put_off_by_a_failure():
    """At a constant rate, 10 jobs fall in 100 units of time however many failures come between."""
    planned, failed = demand([exponential(0.2)], 10, 100, kind="replace_by_calendar")
    assert (planned, failed) == pytest.approx((10, 20), rel=0.02)


def test_replacing_does_nothing_for_failures_at_random():
    """Planned job n comes by time t if one of n spells of length T is free of them."""
    planned, failed = demand([exponential(0.01), exponential(0.02)], 20, 100)
    assert failed == pytest.approx(3, rel=0.05)
    n = np.arange(1, 6)
    assert planned == pytest.approx((np.exp(-0.6 * n) * (1 + 0.03 * (100 - 20 * n))).sum(), rel=0.02)


@pytest.mark.parametrize("span", [20_000, 500_000])
def test_a_long_run_has_the_rates_of_renewal_theory(span):
    law = weibull(3, 100)
    planned, failed = demand([law], 50, span, paths=1024)
    cycles = span / law.limited_mean(50)
    assert planned == pytest.approx(cycles * law.reliability(50), rel=0.01)
    assert failed == pytest.approx(cycles * law.failure_probability(50), rel=0.05)


@pytest.mark.parametrize("age", [0, 45, 60, 5000])
def test_the_first_job_falls_due_by_the_present_age(age):
    law = weibull(3, 100)
    planned, failed = demand([law], 50, 10, ages=[age])
    reached = 1.0 if age >= 50 else (age >= 40) * law.reliability(50) / law.reliability(age)
    assert planned == pytest.approx(reached, abs=1e-3)
    assert failed < 0.04


def test_a_large_lot_is_counted_from_a_sample_of_its_ages():
    planned, _ = demand([weibull(30, 100)], 50, 10, ages=[70, 5, 45], counts=[2e5, 5e5, 3e5], paths=8)
    assert planned == pytest.approx(5e5)


def test_the_stock_is_the_least_that_suffices():
    stock, coverage = _covering(np.array([np.arange(100.0), np.full(100, np.inf)]), np.array([0.9, 0.9]), 0)
    assert (stock[0], coverage[0]) == (90, 0.91) and np.isnan([stock[1], coverage[1]]).all()
