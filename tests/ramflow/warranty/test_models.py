import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

from ramflow.life import exponential, gamma, lognormal, weibull
from ramflow.warranty import (
    Cover,
    HazardIntegral,
    JointLaw,
    Renewal,
    UsageRate,
    expected_claims,
    expected_cost,
    kendall_tau,
    reserve,
)
from tests.ramflow.warranty.simulation import Truth

AGE, USAGE = weibull(1.5, 300), weibull(2, 2500)
quick = settings(max_examples=25, derandomize=True, deadline=None)


def model_of(fleet):
    return UsageRate(
        shape=fleet.shape,
        scale=fleet.scale,
        usage_exponent=fleet.exponent,
        median_rate=fleet.median_rate,
        rate_sigma=fleet.sigma,
        service_effect=fleet.effect,
    )


def renewal_fleet(size=200_000, lives=12):
    random = np.random.default_rng(1)
    ages, usages = 300 * random.weibull(1.5, (size, lives)), 2500 * random.weibull(2, (size, lives))
    return ages.cumsum(axis=1), usages.cumsum(axis=1)


@pytest.mark.parametrize(
    ("cover", "renewal", "integral"),
    [((365, 1000), 0.597508, 0.514326), ((365, 2500), 1.491032, 1.026732), ((730, 5000), 2.988901, 1.439568)],
)
def test_motorcycle_study(cover, renewal, integral):
    laws = exponential(72 / 2763), exponential(72 / 120442)
    assert Renewal(*laws).expected_claims(Cover(*cover)) == pytest.approx(renewal, abs=1e-6)
    assert HazardIntegral(*laws).expected_claims(Cover(*cover)) == pytest.approx(integral, abs=1e-6)


def test_weibull_renewal_reference():
    assert Renewal(AGE, USAGE).expected_claims(Cover(730, 5000)) == pytest.approx(1.57477, abs=1e-5)


@pytest.mark.parametrize("shape", [0.4, 1.0, 3.0, 40.0])
def test_renewal_matches_the_gamma_series(shape):
    lives = np.arange(1, 200) * shape
    exact = special.gammainc(lives, 7 * shape) @ special.gammainc(lives, 5 * shape)
    model = Renewal(gamma(shape, 1 / shape), gamma(shape, 10 / shape))
    assert model.expected_claims(Cover(7, 50)) == pytest.approx(exact, rel=1e-4)


def test_renewal_matches_a_simulated_fleet():
    age, usage = renewal_fleet()
    model = Renewal(AGE, USAGE)
    for cover in Cover(730, 5000), Cover(365), Cover(usage_limit=5000):
        simulated = ((age <= cover.age_limit) & (usage <= cover.usage_limit)).sum(axis=1).mean()
        assert model.expected_claims(cover) == pytest.approx(simulated, rel=0.01)
    watched = np.linspace(0, 1000, len(age))
    to_come = ((age > watched[:, None]) & (age <= 730) & (usage <= 5000)).sum()
    assert reserve(model, Cover(730, 5000), watched, claim_cost=1).estimate == pytest.approx(
        to_come, rel=0.01
    )


def test_hazard_integral_matches_a_simulated_fleet():
    """Candidate failures from the joint density are thinned to the intensity f/(1 - F)."""
    random, units, most = np.random.default_rng(2), 300_000, 4
    size = random.poisson(most * units)
    age, usage = 300 * random.weibull(1.5, size), 2500 * random.weibull(2, size)
    both = stats.weibull_min.cdf(age, 1.5, scale=300) * stats.weibull_min.cdf(usage, 2, scale=2500)
    inside = (age <= 400) & (usage <= 3500)
    assert (1 / (1 - both[inside])).max() < most
    simulated = (inside & (random.random(size) * most * (1 - both) < 1)).sum() / units
    assert HazardIntegral(AGE, USAGE).expected_claims(Cover(400, 3500)) == pytest.approx(simulated, rel=0.01)


def test_hazard_integral_is_the_integral_of_the_claim_hazard():
    area = integrate.dblquad(
        lambda w, u: JointLaw(AGE, USAGE).claim_hazard(u, w), 0, 365, 0, 2500, epsabs=1e-5
    )
    assert HazardIntegral(AGE, USAGE).expected_claims(Cover(365, 2500)) == pytest.approx(area[0], rel=1e-4)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"services": 4, "effect": 0.6, "shape": 2.5, "scale": 400},
        {"usage_limit": math.inf, "exponent": 1.2},
        {"age_limit": math.inf, "exponent": 0.0, "services": 1, "effect": 1.0},
        {"shape": 0.6, "services": 2, "effect": 0.5},
    ],
)
def test_usage_rate_matches_a_simulated_fleet(changes):
    fleet, size = Truth(**changes), 400_000
    _, unit, age = fleet.failures(size, seed=3)
    model, cover = model_of(fleet), Cover(fleet.age_limit, fleet.usage_limit, fleet.services)
    assert model.expected_claims(cover) == pytest.approx(age.size / size, rel=0.01)
    watched = np.linspace(0, 800, size)
    to_come = (age > watched[unit]).sum()
    assert reserve(model, cover, watched, claim_cost=1).estimate == pytest.approx(to_come, rel=0.01)


def test_reserve_holds_the_services_not_yet_due():
    model = Renewal(exponential(0.01))
    # Services at 25, 50 and 75: the new unit has three to come, each of the next two has one.
    held = reserve(model, Cover(100, services=3), [0, 60, 150], [1, 2, 5], claim_cost=10, service_cost=1)
    assert held.estimate == pytest.approx(10 * (1 + 2 * 0.4) + 5, rel=1e-5)


def test_bounds_are_quantiles_of_the_draws():
    draws = Renewal(exponential(np.linspace(0.005, 0.015, 1001)))
    cost = expected_cost(
        Renewal(exponential(0.01)), Cover(100, services=2), claim_cost=10, service_cost=1, draws=draws
    )
    assert (cost.lower, cost.estimate, cost.upper) == pytest.approx((7.5, 12, 16.5), abs=0.01)
    assert math.isnan(expected_claims(Renewal(exponential(0.01)), Cover(100)).lower)


@quick
@given(st.floats(0.5, 4), st.floats(50, 1000), st.floats(500, 9000), st.floats(1e-3, 1e3))
def test_more_cover_costs_more_and_the_time_unit_changes_nothing(shape, age, usage, unit):
    def models(per):
        laws = weibull(shape, 300 * per), lognormal(8, 0.7)
        rates = UsageRate(
            shape=shape, scale=300 * per, usage_exponent=0.7, median_rate=9 / per, rate_sigma=0.6
        )
        return Renewal(*laws), HazardIntegral(*laws), rates

    for model, rescaled in zip(models(1), models(unit), strict=True):
        claims = model.expected_claims(Cover(age, usage))
        assert rescaled.expected_claims(Cover(age * unit, usage)) == pytest.approx(claims, rel=1e-6)
        assert (
            claims
            <= min(model.expected_claims(Cover(age)), model.expected_claims(Cover(age, 2 * usage))) * 1.000001
        )


def test_joint_law_matches_scipy():
    age, usage = stats.weibull_min(1.5, scale=300), stats.weibull_min(2, scale=2500)
    joint, survived = JointLaw(AGE, USAGE), age.sf(200) * usage.sf(3000)
    assert joint.reliability(200, 3000) == pytest.approx(survived)
    assert joint.hazard(200, 3000) == pytest.approx(age.pdf(200) * usage.pdf(3000) / survived)
    assert joint.claim_probability(200, 3000) == pytest.approx(age.cdf(200) * usage.cdf(3000))


@quick
@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 40)), min_size=3, max_size=80))
def test_kendall_tau_matches_scipy(pairs):
    x, y = np.transpose(pairs)
    assert kendall_tau(x, y) == pytest.approx(tuple(stats.kendalltau(x, y, method="asymptotic")), nan_ok=True)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Cover(0), "positive"),
        (lambda: Cover(services=2), "needs a limit"),
        (lambda: Renewal(AGE).expected_claims(Cover()), "needs an age limit"),
        (lambda: Renewal(AGE).expected_claims(Cover(1, 1)), "law of usage"),
        (lambda: UsageRate(shape=1, scale=1).expected_claims(Cover(1, 1)), "rates of use"),
        (lambda: expected_cost(Renewal(AGE), Cover(1), claim_cost=-1), "negative"),
    ],
)
def test_misuse_is_explained(call, words):
    with pytest.raises(ValueError, match=words):
        call()
