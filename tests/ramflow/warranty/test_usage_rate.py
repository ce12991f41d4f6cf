import math

import numpy as np
import pytest

from benchmarks.warranty_fleets import Truth
from ramflow.warranty import (
    Cover,
    UsageRate,
    reserve,
)


def model_of(fleet):
    return UsageRate(
        shape=fleet.shape,
        scale=fleet.scale,
        usage_exponent=fleet.exponent,
        median_rate=fleet.median_rate,
        rate_sigma=fleet.sigma,
        service_effect=fleet.effect,
    )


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
