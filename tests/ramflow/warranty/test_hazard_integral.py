import numpy as np
import pytest
from scipy import integrate, stats

from ramflow.life import weibull
from ramflow.warranty import (
    Cover,
    HazardIntegral,
    JointLaw,
)

AGE, USAGE = weibull(1.5, 300), weibull(2, 2500)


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
