"""The demand for spares under planned replacement, against closed forms."""

import numpy as np
import pytest

from ramflow.life import exponential, weibull
from ramflow.maintenance.internal import Units, simulate_demand, stock_from


def demand(causes, planned_age, span, ages=(0,), counts=(1,), paths=4096, most=1000):
    units = Units.of(np.zeros(len(ages), int), np.array(ages, float), np.array(counts, float), most)
    laws = [cause[None, None] for cause in causes]
    return [
        each[0] for each in simulate_demand(laws, units, np.array([planned_age]), np.array([span]), paths)
    ]


def test_replacing_does_nothing_for_failures_at_random():
    """They stay Poisson, and planned job n comes by time t if one of n spells of length T is free of them."""
    planned, failed = demand([exponential(0.01), exponential(0.02)], 20, 100)
    assert (failed.mean(), failed.var()) == pytest.approx((3, 3), rel=0.05)
    n = np.arange(1, 6)
    assert planned.mean() == pytest.approx((np.exp(-0.6 * n) * (1 + 0.03 * (100 - 20 * n))).sum(), rel=0.02)


@pytest.mark.parametrize("span", [20_000, 500_000])
def test_a_long_run_has_the_rates_of_renewal_theory(span):
    law = weibull(3, 100)
    planned, failed = demand([law], 50, span, paths=64)
    cycles = span / law.limited_mean(50)
    assert planned.mean() == pytest.approx(cycles * law.reliability(50), rel=0.01)
    assert failed.mean() == pytest.approx(cycles * law.failure_probability(50), rel=0.05)


@pytest.mark.parametrize("age", [0, 45, 60, 5000])
def test_the_first_job_falls_due_by_the_present_age(age):
    law = weibull(3, 100)
    planned, failed = demand([law], 50, 10, ages=[age])
    reached = 1.0 if age >= 50 else (age >= 40) * law.reliability(50) / law.reliability(age)
    assert planned.mean() == pytest.approx(reached, abs=1e-3)
    assert failed.mean() < 0.04


def test_a_large_lot_is_counted_from_a_sample_of_its_ages():
    planned, _ = demand([weibull(30, 100)], 50, 10, ages=[70, 5, 45], counts=[2e5, 5e5, 3e5], paths=8)
    assert planned == pytest.approx(5e5)


def test_the_stock_is_the_least_that_suffices():
    stock, coverage = stock_from(np.array([np.arange(100.0), np.full(100, np.inf)]), np.array([0.9, 0.9]))
    assert (stock[0], coverage[0]) == (90, 0.91) and np.isnan([stock[1], coverage[1]]).all()
