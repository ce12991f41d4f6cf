import numpy as np
import pytest
from scipy import special

from ramflow.life import exponential, gamma, weibull
from ramflow.warranty import (
    Cover,
    HazardIntegral,
    Renewal,
    reserve,
)

AGE, USAGE = weibull(1.5, 300), weibull(2, 2500)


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
