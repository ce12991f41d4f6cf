import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from ramflow.warranty import Bounded
from ramflow.warranty._alarms import watch
from ramflow.warranty.internal import shrunk_ratios, total_reserve


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.floats(1, 1e6), st.floats(0.1, 1), st.floats(1, 5), st.integers(0, 999)), min_size=1
    )
)
def test_a_total_lies_between_the_sums_of_the_bounds(products):
    estimate, low, high, claims = np.array(products).T
    total = total_reserve(Bounded(estimate, estimate * low, estimate * high), claims, 0.9)
    assert estimate @ low * 0.999 <= total.lower <= total.estimate <= total.upper <= estimate @ high * 1.001


def test_errors_that_more_claims_would_not_remove_add_up_in_full():
    ones = np.ones(4)
    shared, own = (
        total_reserve(Bounded(ones, ones / 1.5, 1.5 * ones), each * ones, 0.9) for each in (1e6, 50)
    )
    assert (shared.lower, shared.upper) == pytest.approx((4 / 1.5, 6), rel=0.01)
    # Lognormal errors with a correlation of 0.3.
    normal = stats.multivariate_normal(cov=0.3 + 0.7 * np.eye(4), seed=0).rvs(50_000)
    totals = (1.5 ** (normal / stats.norm.ppf(0.95))).sum(axis=1)
    assert (own.lower, own.upper) == pytest.approx(np.quantile(totals, [0.05, 0.95]), rel=0.02)


def test_a_small_level_is_shrunk_and_a_large_one_is_not():
    made, expected = np.array([3.0, 900, *[100] * 8]), np.array([1.0, 300, *[100] * 8])
    ratio, _ = shrunk_ratios(made, expected, 0.9, np.zeros(10))
    assert ratio.estimate[0] < 1.2
    exact = stats.gamma.ppf([0.5, 0.05, 0.95], 900) / 300
    assert (ratio.estimate[1], ratio.lower[1], ratio.upper[1]) == pytest.approx(exact, rel=0.01)


def alarms(rates, seed=0):
    claims = np.random.default_rng(seed).poisson(np.outer(rates, np.ones(4)))
    return watch(claims, np.ones(claims.shape), np.arange(5.0), np.ones(len(rates)), 4, 0.001).alarms


def test_a_rise_that_lasts_a_year_becomes_the_usual_rate():
    assert [(each.first, each.last) for each in alarms([10] * 12 + [30] * 24)] == [(12, 23)]


def test_months_that_scatter_beyond_chance_seldom_raise_an_alarm():
    random = np.random.default_rng(0)
    found = [alarms(500 * random.lognormal(0, 0.2, 36), seed) for seed in range(50)]
    assert np.mean([any(alarm.first >= 24 for alarm in each) for each in found]) <= 0.1


def test_a_season_raises_an_alarm_only_when_it_is_first_seen():
    year = [100] * 8 + [200] * 3 + [100]
    assert [(each.first, each.last) for each in alarms(year * 3)] == [(8, 10)]
