"""Rates averaged over draws, against closed forms, and the prior that a fleet teaches."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from ramflow.life import exponential, lognormal, weibull
from ramflow.maintenance import age_replacement, replacement_rate
from ramflow.maintenance._advice import advise_on_average
from ramflow.maintenance._prior import ShapeEvidence, ShapePrior
from ramflow.maintenance.internal import Losses

UNSET = np.array([np.nan])


def advice_for(*causes, failure=5.0, objective="cost", limit=np.nan, current=np.nan, other=np.nan):
    losses = Losses(np.ones(1), np.array([failure]), objective, np.array([other]))
    parts = [cause[None] for cause in causes]
    return advise_on_average(parts, parts[0][:, 0], losses, np.array([limit]), np.array([current]))


@settings(max_examples=15)
@given(st.floats(1.6, 40), st.floats(-3, 6), st.floats(4, 100))
def test_a_law_without_doubt_gives_the_age_of_that_law(shape, log_scale, failure):
    law = weibull(shape, 10**log_scale)
    exact, found = (
        age_replacement(law, preventive_cost=1, failure_cost=failure),
        advice_for(law[None], failure=failure),
    )
    assert exact.age_lower < found.age[0] < exact.age_upper
    assert found.saving[0] == pytest.approx(exact.saving, abs=0.005)
    assert (found.age_lower[0], found.age_upper[0]) == pytest.approx(
        (exact.age_lower, exact.age_upper), rel=0.03
    )


def test_the_rate_is_the_mean_of_the_rates_of_the_draws():
    draws = weibull([2.5, 0.8, 1.5, 4], [100, 150, 80, 120])
    found, ages = advice_for(draws, current=200), np.linspace(10, 300, 600)
    rates = replacement_rate(draws, np.r_[ages, 200, np.inf][:, None], preventive_cost=1, failure_cost=5)
    *curve, current, unplanned = rates.mean(axis=1)
    assert found.age[0] == pytest.approx(ages[np.argmin(curve)], rel=0.02)
    assert (found.rate[0], found.current_rate[0], found.run_to_failure_rate[0]) == pytest.approx(
        (min(curve), current, unplanned), rel=0.004
    )
    assert (found.probability_better[0], found.why[0]) == (0.75, "may_not_pay")
    assert np.nanmin(found.curve_rate) == found.rate[0]


@pytest.mark.parametrize("law", [weibull([0.5], 10), weibull([1], 10), lognormal([0], 2)], ids=repr)
def test_no_age_pays_without_wear(law):
    found = advice_for(law, failure=1000)
    assert (found.action[0], found.saving[0]) == ("run_to_failure", 0)
    assert found.rate[0] == pytest.approx(1000 / law.mean[0], rel=0.015)


def test_failures_at_random_go_on_whatever_is_replaced():
    def survival(t):
        return np.exp(-((t / 100) ** 4) - t / 150)

    found = advice_for(weibull([4], 100), exponential([1 / 150]))
    age = found.age[0]
    rate = (5 - 4 * survival(age)) / integrate.quad(survival, 0, age)[0]
    assert found.saving[0] == pytest.approx(1 - rate * integrate.quad(survival, 0, 500)[0] / 5, abs=0.003)
    assert 0 < found.saving[0] < 0.6 * advice_for(weibull([4], 100)).saving[0]


@pytest.mark.parametrize("other", [weibull([1], 150), weibull([0.6], 400)], ids=["random", "early"])
def test_the_modes_that_wear_out_and_the_rest_each_have_their_own_cost(other):
    wear = weibull([4], 100)

    def rate(age):
        def integral(f):
            return integrate.quad(lambda t: f(t)[0], 0, age)[0]

        worn = integral(lambda t: wear.density(t) * other.reliability(t))
        others = integral(lambda t: other.density(t) * wear.reliability(t))
        uptime = integral(lambda t: wear.reliability(t) * other.reliability(t))
        return (1 - worn - others + 8 * worn + 0.5 * others) / uptime

    found = advice_for(wear, other, failure=8, other=0.5)
    assert (found.rate[0], found.run_to_failure_rate[0]) == pytest.approx(
        (rate(found.age[0]), rate(400)), rel=0.01
    )
    assert rate(found.age[0]) < min(rate(0.9 * found.age[0]), rate(1.1 * found.age[0]))


def test_a_minimum_reliability_caps_the_age():
    found = advice_for(weibull([2, 3], 100), limit=0.99)
    assert found.age[0] == pytest.approx(100 * np.sqrt(-np.log(0.99)))
    assert (found.action[0], found.reliability_at_age[0]) == ("replace", 0.99)


def evidence(shapes, error):
    """Posteriors that are normal in ln shape, about estimates of `shapes` with that error."""
    estimates = np.log(shapes) + np.random.default_rng(0).normal(0, error, len(shapes))
    draws = estimates[:, None] + error * stats.norm.ppf((np.arange(256) + 0.5) / 256)
    return ShapeEvidence.of(weibull(np.exp(draws), 100))


@pytest.mark.parametrize("shape", [0.7, 1, 3])
def test_a_fleet_draws_each_shape_towards_the_true_one(shape):
    fleet = evidence(np.full(300, shape), 0.35)
    errors = [
        np.abs(np.log(draws.parameters["shape"]).mean(axis=1) - np.log(shape)).mean()
        for draws in (fleet.draws, ShapePrior.learn([fleet]).resample(fleet, 64))
    ]
    assert errors[1] < 0.5 * errors[0]


def test_a_part_with_a_long_record_is_not_overruled_by_its_fleet():
    prior = ShapePrior.learn([evidence(np.ones(500), 0.3)])
    shapes = prior.resample(evidence(np.array([3.0]), 0.1), 64).parameters["shape"]
    assert np.median(shapes) == pytest.approx(3, rel=0.05)
