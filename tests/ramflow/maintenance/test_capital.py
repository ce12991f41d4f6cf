"""The choice of renewals, against every possible plan."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ramflow.maintenance.internal import NOT_RENEWED, benefits_of_renewal, choose_renewals


def gains(benefit, plans):
    return (benefit[np.arange(len(benefit)), plans] * (plans != NOT_RENEWED)).sum(axis=-1)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(1, 7), st.integers(1, 3), st.floats(0.05, 0.9))
def test_a_small_plan_keeps_to_the_budget_and_is_within_a_hundredth_of_the_best(seed, assets, years, share):
    random = np.random.default_rng(seed)
    cost, benefit = random.lognormal(size=assets), random.gamma(1, size=(assets, years))
    budgets = share * cost.sum() * random.dirichlet(np.ones(years))
    every = np.array(list(product(range(NOT_RENEWED, years), repeat=assets)))
    within = np.all([(every == year) @ cost <= budgets[year] for year in range(years)], axis=0)
    found = choose_renewals(benefit, cost, budgets, np.zeros(assets, bool))
    assert found.tolist() in every[within].tolist()
    assert gains(benefit, found) >= 0.99 * gains(benefit, every[within]).max()


def test_many_small_jobs_come_within_a_hundredth_of_the_bound_that_fractions_of_jobs_give():
    random = np.random.default_rng(0)
    cost = random.lognormal(size=3000)
    rate, budgets = cost * random.gamma(0.5, size=3000), np.full(5, 0.02 * cost.sum())
    benefit = np.outer(rate, [5, 4, 3, 2, 1])
    order = np.argsort(-rate / cost)
    bound = np.interp(budgets.cumsum(), cost[order].cumsum(), rate[order].cumsum()).sum()
    assert (
        0.99 * bound < gains(benefit, choose_renewals(benefit, cost, budgets, np.zeros(3000, bool))) <= bound
    )


def test_a_forced_job_goes_first_whatever_its_benefit():
    benefit, forced = np.array([[9.0, 5.0], [0.0, 0.0]]), np.array([False, True])
    assert choose_renewals(benefit, np.ones(2), np.ones(2), forced).tolist() == [1, 0]


def test_the_benefit_is_the_discounted_difference_until_the_plan_ends():
    kept, new = np.array([[4.0, 5, 6], [1, 1, 1]]), np.array([[1.0, 2, 3], [1, 1, 1]])
    expected = [[3 + 3 / 2 + 3 / 4, 4 / 2 + 4 / 4, 5 / 4], [0, 0, 0]]
    assert benefits_of_renewal(kept, new, np.array([1, 0.5, 0.25])) == pytest.approx(np.array(expected))
