"""The cost of a claim: one mean, or a function of the unit's age."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from scipy import special

from ramflow.internal import Array
from ramflow.internal.sampling import spread_evenly
from ramflow.warranty._cover import Cover, Model
from ramflow.warranty._curve import Curve, Tabulated, curve_of

_LEAST_COSTS = 10
_LEVEL = 0.02
_POWERS, _PRIOR = np.array([0.5, 1.0, 2.0]), np.array([0.15, 0.7, 0.15])
_DRAWS = 400
_LEAST_SHARE_OF_MEAN = 0.05


@dataclass(frozen=True)
class MeanCost:
    """One cost at every age. `variation` is the standard deviation of one claim's cost over the mean."""

    mean: float
    standard_error: float = 0.0
    variation: float = 0.0

    @classmethod
    def of(cls, costs: Array) -> Self:
        """A single cost shows no spread, so its standard deviation is taken to equal it, as is typical."""
        mean = float(costs.mean())
        spread = float(costs.std(ddof=1)) if costs.size > 1 else mean
        return cls(mean, spread / costs.size**0.5, spread / (mean or 1.0))

    def at(self, ages: Array, draws: int = 0) -> Array:
        """The best estimate at each age, or a row for each of so many `draws`."""
        scores = special.ndtri(spread_evenly(draws))[:, None] if draws else 0.0
        return self.mean * np.exp(scores * self.standard_error / (self.mean or 1.0)) * np.ones(ages.size)


@dataclass(frozen=True, eq=False)
class CostByAge:
    """Mean cost = a + b (age/`oldest`)^k, and never under `floor`, with k one of 1/2, 1 and 2.

    `best` and each row of `draws` hold a, b and k. `variation` is the standard deviation of one claim's cost
    over its mean. The fit is by quasi-likelihood with that ratio constant (McCullagh and Nelder, 1989,
    "Generalized Linear Models", chapter 8).
    """

    oldest: float
    floor: float
    best: Array
    draws: Array
    variation: float

    @classmethod
    def of(cls, age: Array, cost: Array) -> Self | None:
        """None unless the costs that are known, those not NaN, are correlated with age beyond chance."""
        age, cost = age[~np.isnan(cost)], cost[~np.isnan(cost)]
        if age.size < _LEAST_COSTS or not (np.ptp(age) and np.ptp(cost)):
            return None
        unexplained = max(1 - np.corrcoef(age, cost)[0, 1] ** 2, 0.0)
        if special.betainc(age.size / 2 - 1, 0.5, unexplained) > _LEVEL:
            return None
        oldest = float(age.max())
        lines, roots, means = zip(*(_line((age / oldest) ** power, cost) for power in _POWERS), strict=True)
        squares = np.array([((cost / mean - 1) ** 2).sum() / (age.size - 2) for mean in means])
        fits = np.array([-(cost / mean + np.log(mean)).sum() for mean in means])
        weights = special.softmax(fits / max(squares.min(), 1e-9) + np.log(_PRIOR))
        random, best = np.random.default_rng(0), int(weights.argmax())
        drawn = [
            [*(lines[each] + roots[each] @ random.standard_t(age.size - 2, 2)), _POWERS[each]]
            for each in random.choice(_POWERS.size, _DRAWS, p=weights)
        ]
        parameters = np.append(lines[best], _POWERS[best])
        return cls(oldest, float(means[best].min()), parameters, np.array(drawn), float(squares[best] ** 0.5))

    def at(self, ages: Array, draws: int = 0) -> Array:
        """The best estimate at each age, or a row for each of so many `draws`."""
        start, slope, power = np.resize(self.draws, (draws, 3)).T[..., None] if draws else self.best
        return np.maximum(start + slope * (ages / self.oldest) ** power, self.floor)

    def applied_to(self, model: Model, oldest: float) -> Tabulated:
        """The model with each claim counted at its cost. `oldest` is the greatest age watched."""
        return Tabulated(partial(self._cost_curve, model, oldest))

    def _cost_curve(self, model: Model, oldest: float, cover: Cover) -> Curve:
        curve = curve_of(model, cover, oldest)
        return curve.weighted(partial(self.at, draws=len(curve.values) if curve.values.ndim > 1 else 0))


def _line(x: Array, cost: Array) -> tuple[Array, Array, Array]:
    """Intercept and slope, a square root of their sandwich covariance, and the fitted costs."""
    design, mean = np.column_stack([np.ones(x.size), x]), np.full(x.size, cost.mean())
    for _ in range(6):
        # Bounded weights, or the few claims where the line nears zero would decide it.
        solver = np.linalg.pinv(design / (scale := np.maximum(mean, cost.mean() / 4))[:, None]) / scale
        line = solver @ cost
        mean = np.maximum(design @ line, _LEAST_SHARE_OF_MEAN * cost.mean())
    leverage = np.minimum((design * solver.T).sum(axis=1), 0.9)
    influence = solver * (cost - design @ line) / (1 - leverage)
    return line, np.linalg.qr(influence.T).R.T, mean
