import numpy as np
import pytest
from scipy import stats

from ramflow.warranty._batches import compare_batches

# Eighteen months of sale, of which each has reached one band of age more than the next.
REACHED = np.tri(18)


def flags(claims_per_cell, scatter=0.0, worse=1.0, products=400):
    random = np.random.default_rng(0)
    found = []
    for _ in range(products):
        at_risk = REACHED * random.integers(50, 150, (18, 1))
        risk = random.lognormal(0, scatter, (18, 1)) * np.where(np.arange(18) == 10, worse, 1)[:, None]
        claims = random.poisson(at_risk / 100 * risk * claims_per_cell * np.linspace(1.7, 0.3, 18))
        found.append(compare_batches(claims, at_risk, 1.0).p_value < 0.025 / 18)
    return np.array(found)


@pytest.mark.parametrize(("claims_per_cell", "scatter"), [(0.05, 0), (0.5, 0), (30, 0), (0.5, 0.1)])
def test_at_most_one_sound_product_in_twenty_is_flagged(claims_per_cell, scatter):
    assert flags(claims_per_cell, scatter).any(axis=1).mean() <= 0.05


def test_a_month_that_claims_three_times_as_often_is_found():
    assert flags(1, worse=3, products=100)[:, 10].mean() > 0.9


def test_two_batches_at_one_age_are_a_binomial_test():
    found = compare_batches(np.array([[14], [6]]), np.array([[100.0], [200.0]]), 1.0)
    assert found.p_value[0] == pytest.approx(stats.binomtest(14, 20, 1 / 3, alternative="greater").pvalue)
    assert (found.expected[0], found.ratio[0]) == pytest.approx((20 / 3, (14 / 100) / (6 / 200)))
