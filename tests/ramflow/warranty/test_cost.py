import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ramflow.life import exponential, lognormal, weibull
from ramflow.warranty import (
    Cover,
    HazardIntegral,
    Renewal,
    UsageRate,
    expected_claims,
    expected_cost,
    reserve,
)

AGE, USAGE = weibull(1.5, 300), weibull(2, 2500)
quick = settings(max_examples=25, derandomize=True, deadline=None)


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
