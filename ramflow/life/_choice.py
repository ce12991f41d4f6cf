"""The chosen laws of samples that share a family and an estimator, and all that follows from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.life._averaging import FamilyAverage
from ramflow.life._family_fit import widened_to_include
from ramflow.life._law import Law, law
from ramflow.life._sobol import DRAWS, in_order_of, uniforms
from ramflow.life._uncertainty import Draws, Posterior, Uncertainty


@dataclass(frozen=True, eq=False)
class ChosenLaws:
    """Samples run along the first axis; times are shaped (sample, time), and bounds add an axis for `p`.

    A given law has no uncertainty. With `predictive`, R is the posterior mean of R. `wider` is set
    where `uncertainty` is that of a family which contains the law's. An `average` over families gives the
    bounds and draws in its place. Bounds are widened to include the estimate, and an upper bound on a life is
    infinite if it lies beyond the `ceiling`.
    """

    law: Law
    estimator: str
    posterior: Posterior | None = None
    uncertainty: Uncertainty | None = None
    predictive: bool = False
    wider: bool = False
    average: FamilyAverage | None = None
    ceiling: Array | None = None

    def take(self, rows: Array) -> "ChosenLaws":
        if self.posterior is None or self.uncertainty is None:
            return replace(self, law=self.law[rows])
        posterior = self.posterior.take(rows)
        uncertainty = posterior if self.uncertainty is self.posterior else self.uncertainty.take(rows)
        return replace(
            self,
            law=self.law[rows],
            posterior=posterior,
            uncertainty=uncertainty,
            average=self.average and self.average.take(rows),
            ceiling=None if self.ceiling is None else self.ceiling[rows],
        )

    def _expected(self, quantity: Callable[[Law, Array], Array], t: Array) -> Array:
        assert self.posterior is not None
        laws, weight = self.posterior.nodes()
        means = [
            np.where(weight > 0, weight * quantity(laws, each[:, None]), 0.0).sum(axis=1) for each in t.T
        ]
        return np.reshape(means, t.T.shape).T

    @quiet
    def reliability(self, t: Array) -> Array:
        if not self.predictive:
            return self.law[:, None].reliability(t)
        return np.minimum(self._expected(Law.reliability, t), 1.0)

    @quiet
    def hazard(self, t: Array) -> Array:
        point = self.law[:, None].hazard(t)
        if not self.predictive:
            return point
        survived = self.reliability(t)
        return np.where((survived > 1e-200) & (t > 0), self._expected(Law.density, t) / survived, point)

    @quiet
    def failure_probability(self, horizon: Array | float, age: Array) -> Array:
        point = self.law[:, None].failure_probability(horizon, age)
        if not self.predictive:
            return point
        survived = self.reliability(age)
        return np.where(
            survived > 1e-200, np.clip(1 - self.reliability(age + horizon) / survived, 0, 1), point
        )

    @property
    def mttf(self) -> Array:
        """The posterior mean of the mean life is infinite, so the predictive figure is its median."""
        if self.predictive and self.posterior is not None:
            return self.posterior.mean_quantiles(np.array([0.5]))[:, 0]
        return self.law.mean

    def _unknown(self, *shape: int) -> Array:
        return np.full((*self.law.batch_shape, *shape), np.nan)

    def _life_bounds(self, bounds: Array, estimate: Array) -> Array:
        # If nearly every draw has units that never fail and the estimate has none, nothing is known.
        bounds = widened_to_include(np.where(np.isinf(bounds[..., :1]), [np.nan, np.inf], bounds), estimate)
        if self.ceiling is not None:
            bounds[..., 1][(self.ceiling < bounds[..., 1].T).T] = np.inf
        return bounds

    def mttf_bounds(self, p: Array) -> Array:
        if (uncertainty := self.average or self.uncertainty) is None:
            return self._unknown(len(p))
        return self._life_bounds(uncertainty.mean_quantiles(p), self.mttf)

    @property
    def mean_beyond_data(self) -> Array:
        """Where the mean is finite, but so far beyond the data that it is an artefact of the family."""
        mean = self.law.mean
        return np.isfinite(mean) & (mean > (np.inf if self.ceiling is None else self.ceiling))

    def lacks_upper_bound(self, mttf_bounds: Array) -> Array:
        """Where the data fail to bound a mean life that the law itself has."""
        return np.isinf(mttf_bounds[:, 1]) & np.isfinite(self.law.mean)

    def life_bounds(self, share: Array, p: Array) -> Array:
        if (uncertainty := self.average or self.uncertainty) is None:
            return self._unknown(len(share), len(p))
        bounds = uncertainty.life_quantiles(share, p)
        return self._life_bounds(bounds, self.law[:, None].quantile(share))

    def reliability_bounds(self, t: Array, p: Array) -> Array:
        if (uncertainty := self.average or self.uncertainty) is None:
            return self._unknown(t.shape[1], len(p))
        bounds = uncertainty.reliability_quantiles(t, p)
        return widened_to_include(bounds, self.reliability(t))

    def draws(self, spread_names: Sequence[str], names: Sequence[str]) -> Law:
        """DRAWS laws per sample. Equal names get the same random numbers, for the spread or for both."""
        if self.posterior is None:
            return self.law[:, None][:, np.zeros(DRAWS, dtype=np.int64)]
        posterior = self.average or (cast(Posterior, self.uncertainty) if self.wider else self.posterior)
        if spread_names != names:
            return posterior.draws(uniforms(spread_names)[0], uniforms(names)[1])
        laws = posterior.balanced_draws()
        return Law(laws._family, in_order_of(names, *laws._values))

    def mean_of_parameters(self, names: Sequence[str]) -> "ChosenLaws":
        """One law whose parameters are the means of these, with the uncertainty of such a mean."""

        def mean(laws: Law) -> Law:
            values = {name: value.mean(axis=0, keepdims=True) for name, value in laws.parameters.items()}
            return law(
                laws.distribution, **{name: np.clip(value, -1e300, 1e300) for name, value in values.items()}
            )

        draws = Draws(mean(self.draws(names, names)))
        return ChosenLaws(mean(self.law), self.estimator, draws, draws)
