"""Age replacement, against reference values, a dense search with SciPy, and simulation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from ramflow.life import exponential, gamma, gumbel, loglogistic, lognormal, normal, weibull
from ramflow.maintenance import age_replacement, replacement_rate

COSTS = {"preventive_cost": 1, "failure_cost": 5}


def test_reference_cost_optimum():
    best = age_replacement(weibull(2.5, 1000), **COSTS)
    assert best.age == pytest.approx(493.047, abs=1e-3)
    assert (best.rate, best.run_to_failure_rate) == pytest.approx((0.00346204, 0.00563530), abs=1e-8)
    assert best.saving == pytest.approx(1 - 0.00346204 / 0.00563530, rel=1e-5)
    edges = replacement_rate(weibull(2.5, 1000), [best.age_lower, best.age_upper], **COSTS)
    assert edges == pytest.approx(1.01 * best.rate, rel=1e-6)
    assert best.age_lower < best.age < best.age_upper


def test_reference_downtime_optimum():
    best = age_replacement(weibull(2.07788, 72.4001), preventive_time=0.5, failure_time=3)
    assert best.age == pytest.approx(32.661, abs=1e-3)
    assert (best.rate, best.run_to_failure_rate) == pytest.approx((0.0295238, 0.0446897), abs=1e-7)


@pytest.mark.parametrize("failure_cost", [1.5, 4, 30, 1000])
@pytest.mark.parametrize(
    ("law", "reference"),
    [
        (weibull(1.3, 100), stats.weibull_min(1.3, scale=100)),
        (lognormal(4, 0.4), stats.lognorm(0.4, scale=np.exp(4))),
        (lognormal(4, 1.0), stats.lognorm(1.0, scale=np.exp(4))),
        (loglogistic(2.5, 100), stats.fisk(2.5, scale=100)),
        (gamma(3, 30), stats.gamma(3, scale=30)),
        (normal(100, 35), stats.norm(100, 35)),
        (gumbel(100, 20), stats.gumbel_l(100, 20)),
    ],
    ids=lambda law: getattr(law, "distribution", ""),
)
def test_no_age_on_a_dense_grid_does_better(law, reference, failure_cost):
    t = np.concatenate([[0], np.geomspace(1e-3, reference.isf(1e-14), 40_000)])
    uptime = integrate.cumulative_trapezoid(reference.sf(t), t)
    rates = (1 + (failure_cost - 1) * reference.cdf(t[1:])) / uptime
    best = age_replacement(law, preventive_cost=1, failure_cost=failure_cost)
    assert best.replace == (rates.min() < 0.999 * rates[-1])
    assert best.rate == pytest.approx(rates.min() if best.replace else rates[-1], rel=1e-5)


@pytest.mark.parametrize("law", [exponential(0.01), weibull(0.7, 100), loglogistic(0.9, 50)], ids=repr)
def test_without_wear_running_to_failure_wins(law):
    best = age_replacement(law, preventive_cost=1, failure_cost=1000)
    assert (best.replace, best.age, best.saving) == (False, np.inf, 0)


def test_the_share_of_time_down_is_what_a_simulation_gives():
    lives = np.random.default_rng(0).lognormal(np.log(643.769), 0.796, 400_000)
    down = np.where(lives < 561, 26.667, 24.84).sum()
    found = replacement_rate(
        lognormal(np.log(643.769), 0.796), 561, preventive_time=24.84, failure_time=26.667
    )
    assert found == pytest.approx(down / (down + np.minimum(lives, 561).sum()), rel=2e-3)


def test_full_mean_advises_an_age_that_really_loses():
    best = age_replacement(exponential(0.01), **COSTS, model="full_mean")
    assert best.replace and best.rate < best.run_to_failure_rate < best.actual_rate
    assert best.saving < 0


def test_min_reliability_caps_the_age_only_where_it_binds():
    best = age_replacement(weibull(2.5, 1000), **COSTS, min_reliability=[0.5, 0.95])
    assert best.age == pytest.approx([493.047, 1000 * (-np.log(0.95)) ** 0.4], abs=1e-3)
    assert best.capped.tolist() == [False, True]
    forced = age_replacement(exponential(0.01), **COSTS, min_reliability=0.9)
    assert forced.age == pytest.approx(-100 * np.log(0.9)) and forced.saving < 0


def test_probability_better_is_the_share_of_draws_in_which_the_age_wins():
    draws = weibull([0.8, 1.0, 2.5, 3.0, 4.0], 1000)
    assert age_replacement(weibull(2.5, 1000), **COSTS, draws=draws).probability_better == 0.6


@given(st.floats(1.5, 12), st.floats(-6, 9), st.floats(3, 1e4))
def test_the_unit_of_time_and_the_batch_change_nothing(shape, power, failure_cost):
    costs = {"preventive_cost": 1, "failure_cost": failure_cost}
    batch = age_replacement(weibull(shape, [1.0, 10**power]), **costs)
    assert batch.age[1] / 10**power == pytest.approx(batch.age[0], rel=1e-5)
    assert age_replacement(weibull(shape, 1.0), **costs).age == pytest.approx(batch.age[0], rel=1e-5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"preventive_cost": 1}, "give preventive_cost and failure_cost"),
        ({"preventive_cost": 1, "failure_time": 2}, "give preventive_cost and failure_cost"),
        ({"preventive_cost": 0, "failure_cost": 2}, "finite and positive"),
        (COSTS | {"min_reliability": 90}, "min_reliability"),
        (COSTS | {"model": "mean"}, "unknown model"),
    ],
)
def test_misuse_is_explained(options, words):
    with pytest.raises(ValueError, match=words):
        age_replacement(weibull(2, 100), **options)
