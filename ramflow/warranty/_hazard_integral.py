"""The hazard-integral model, found in applied studies of two-dimensional warranty."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ramflow.internal import Array
from ramflow.life import Law
from ramflow.warranty._cover import Cover, knots, require_end, require_law


@dataclass(frozen=True, eq=False)
class HazardIntegral:
    """Claims = the integral of f(u, w)/(1 - F(u, w)) over the cover.

    With independent age and usage that is the dilogarithm Li2(Fage(u) Fusage(w)), an absent limit
    having F = 1. It cannot exceed pi^2/6, so it undercounts repeat claims. Services prevent nothing.

    Args:
        age: The distribution of age at failure. A cover with no limit on age does not need it.
        usage: The distribution of usage at failure. A cover with no limit on usage does not need it.
    """

    age: Law | None = None
    usage: Law | None = None

    def expected_claims(self, cover: Cover) -> Array:
        require_end(cover)
        by_age = _within(self.age, "age", cover.age_limit)
        return _dilogarithm(by_age * _within(self.usage, "usage", cover.usage_limit))

    def claims_to_date(self, cover: Cover, watched: ArrayLike, count: ArrayLike = 1) -> Array:
        ages, units = knots(cover, watched, count)
        by_age = require_law(self.age, "age")[..., None].failure_probability(ages)
        return _dilogarithm(by_age * _within(self.usage, "usage", cover.usage_limit)[..., None]) @ units


def _within(law: Law | None, kind: str, limit: float) -> Array:
    return np.asarray(1.0 if math.isinf(limit) else require_law(law, kind).failure_probability(limit))


def _dilogarithm(x: Array) -> Array:
    # Forming 1 - x would lose the digits of a rare claim.
    return np.where(x < 1e-6, x + x * x / 4, special.spence(1 - x))[()]
