"""A life law with known parameters, or an array of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ramflow.internal import Array, quiet
from ramflow.life._families import Family, family_named


@dataclass(frozen=True, eq=False, repr=False)
class Law:
    """A life distribution. Build one with `weibull(shape, scale)` and its kin, or take `Fit.law`.

    Parameters may be arrays, which broadcast against the times as NumPy does. Indexing a law indexes
    its parameters, so `laws[:, None].reliability(times)` has a row per law.
    """

    _family: Family
    _mu: Array
    _sigma: Array

    @property
    def distribution(self) -> str:
        return self._family.name

    @property
    @quiet
    def parameters(self) -> dict[str, Any]:
        return {each.name: each(self._mu, self._sigma)[()] for each in self._family.parameters}

    @property
    def batch_shape(self) -> tuple[int, ...]:
        return self._mu.shape

    def __getitem__(self, index: Any) -> "Law":
        return Law(self._family, np.asarray(self._mu[index]), np.asarray(self._sigma[index]))

    def __repr__(self) -> str:
        shown = (
            f"{name}={np.array2string(np.asarray(v), precision=6)}" for name, v in self.parameters.items()
        )
        return f"{self.distribution}({', '.join(shown)})"

    @staticmethod
    def stack(laws: Sequence["Law"]) -> "Law":
        """Laws of one family as one array of laws, along a new first axis."""
        if len({law.distribution for law in laws}) != 1:
            raise ValueError("only laws of one family can be stacked")
        return Law(laws[0]._family, np.array([w._mu for w in laws]), np.array([w._sigma for w in laws]))

    def _z(self, t: ArrayLike) -> Array:
        t = np.asarray(t, dtype=float)
        return (
            self._family.axis(np.maximum(t, 0.0) if self._family.logarithmic else t) - self._mu
        ) / self._sigma

    @quiet
    def log_reliability(self, t: ArrayLike) -> Array:
        return self._family.standard.log_sf(self._z(t), self._sigma)[()]

    def reliability(self, t: ArrayLike) -> Array:
        """R(t), the chance of surviving to t."""
        return np.exp(self.log_reliability(t))

    @quiet
    def failure_probability(self, horizon: ArrayLike, age: ArrayLike | None = None) -> Array:
        """F(horizon) from new, or 1 - R(age + horizon)/R(age) for a unit that has reached `age`."""
        if age is None:
            return 0.0 - np.expm1(self.log_reliability(horizon))
        before = self.log_reliability(age)
        step = self.log_reliability(np.add(age, horizon)) - before
        return np.where(np.isneginf(before), 1.0, 0.0 - np.expm1(np.minimum(step, 0.0)))[()]

    def _per_time(self, log_in_z: Callable[[Array, Array], Array], t: ArrayLike) -> Array:
        t = np.asarray(t, dtype=float)
        if not self._family.logarithmic:
            return np.exp(log_in_z(self._z(t), self._sigma)) / self._sigma
        floor = np.maximum(t, 1e-300)
        rate = np.exp(log_in_z(self._z(floor), self._sigma) - np.log(floor)) / self._sigma
        if (t <= 0).any():
            # At zero the limit is 0, finite or infinite as the shape is above, at or below 1.
            shape = self.parameters.get("shape", 1.0 if self.distribution == "exponential" else 2.0)
            at_zero = np.where(shape > 1, 0.0, np.where(shape < 1, np.inf, np.exp(-self._mu)))
            rate = np.where(t > 0, rate, np.where(t < 0, 0.0, at_zero))
        return rate[()]

    @quiet
    def density(self, t: ArrayLike) -> Array:
        return self._per_time(self._family.standard.log_pdf, t)

    @quiet
    def hazard(self, t: ArrayLike) -> Array:
        """f(t)/R(t): failures per time unit among those that have reached t."""
        return self._per_time(self._family.standard.log_hazard, t)

    @quiet
    def quantile(self, p: ArrayLike) -> Array:
        """The age by which a share p has failed, never below zero; B10 life is `quantile(0.1)`."""
        z = self._family.standard.quantile(np.asarray(p, dtype=float), self._sigma)
        return np.maximum(self._family.time(self._mu + self._sigma * z), 0.0)

    @property
    @quiet
    def mean(self) -> Array:
        """The integral of R from zero. A normal or Gumbel life below zero counts as zero."""
        if self._family.logarithmic:
            return np.exp(self._mu + self._family.standard.log_exp_mean(self._sigma))
        return self.reliability(0.0) * self.mean_residual_life(0.0)

    @quiet
    def limited_mean(self, t: ArrayLike) -> Array:
        """The integral of R from 0 to t: the mean time in service of a part replaced at age t."""
        t = np.maximum(np.asarray(t, dtype=float), 0.0)
        survived = self.reliability(t)
        if not self._family.logarithmic:
            return self.mean - np.where(survived > 0, survived * self.mean_residual_life(t), 0.0)
        if self.distribution == "loglogistic":  # finite even where the mean is not
            limited = t * special.hyp2f1(1, self._sigma, 1 + self._sigma, -np.exp(self._z(t)))
            if (self._sigma == 1).any():
                limited = np.where(
                    self._sigma == 1, np.exp(self._mu) * np.log1p(t / np.exp(self._mu)), limited
                )
            return np.where(np.isinf(t), self.mean, limited)[()]
        standard = self._family.standard
        below, _ = standard.log_mean_shares(self._z(t), self._sigma)
        failed = np.exp(self._mu + standard.log_exp_mean(self._sigma) + below)
        return failed + np.where(survived > 0, t * survived, 0.0)

    @quiet
    def mean_residual_life(self, t: ArrayLike) -> Array:
        """The integral of R from t, over R(t)."""
        standard, z = self._family.standard, self._z(t)
        if not self._family.logarithmic:
            return (self._sigma * standard.excess(z))[()]
        log_survived = standard.log_sf(z, self._sigma)
        _, above = standard.log_mean_shares(z, self._sigma)
        residual = np.exp(self._mu + standard.log_exp_mean(self._sigma) + above - log_survived) - t
        # So far out the subtraction has no digits left, and 1/hazard is right to five of them.
        far = (log_survived < -1e5) | (residual <= 0)
        return (np.where(far, 1 / self.hazard(t), residual) if far.any() else residual)[()]

    def sample(self, size: int | tuple[int, ...], seed: int | np.random.Generator = 0) -> Array:
        """Random lives."""
        return self.quantile(np.random.default_rng(seed).random(size))


def law(distribution: str, **parameters: ArrayLike) -> Law:
    """A law by name, such as `law("weibull", shape=2, scale=100)`."""
    family = family_named(distribution)
    names = [each.name for each in family.parameters]
    if set(parameters) != set(names):
        raise ValueError(f"the {distribution} law takes {' and '.join(names)}")
    log_sigma: Array = np.zeros(())
    mu: Array = np.zeros(())
    for each in sorted(family.parameters, key=lambda each: abs(each.a)):
        value = np.asarray(parameters[each.name], dtype=float)
        if not np.isfinite(value).all() or (each.positive and (value <= 0).any()):
            raise ValueError(f"{each.name} must be finite{' and positive' if each.positive else ''}")
        linear = np.log(value) if each.positive else value
        if each.a:
            mu = (linear - each.b * log_sigma) / each.a
        else:
            log_sigma = linear / each.b
    mu, sigma = np.broadcast_arrays(mu, np.exp(log_sigma))
    return Law(family, mu, sigma)


def exponential(rate: ArrayLike) -> Law:
    """R(t) = exp(-rate t): failures that do not depend on age."""
    return law("exponential", rate=rate)


def weibull(shape: ArrayLike, scale: ArrayLike) -> Law:
    """R(t) = exp(-(t/scale)^shape). A shape above 1 is wear; 63.2% fail by `scale`."""
    return law("weibull", shape=shape, scale=scale)


def normal(mu: ArrayLike, sigma: ArrayLike) -> Law:
    """t is normal with mean `mu` and standard deviation `sigma`."""
    return law("normal", mu=mu, sigma=sigma)


def lognormal(mu: ArrayLike, sigma: ArrayLike) -> Law:
    """ln t is normal with mean `mu` and standard deviation `sigma`; the median life is e^mu."""
    return law("lognormal", mu=mu, sigma=sigma)


def loglogistic(shape: ArrayLike, scale: ArrayLike) -> Law:
    """R(t) = 1/(1 + (t/scale)^shape). The mean is infinite unless the shape is above 1."""
    return law("loglogistic", shape=shape, scale=scale)


def gumbel(mu: ArrayLike, sigma: ArrayLike) -> Law:
    """The smallest extreme value law: R(t) = exp(-exp((t - mu)/sigma))."""
    return law("gumbel", mu=mu, sigma=sigma)


def gamma(shape: ArrayLike, scale: ArrayLike) -> Law:
    """The density is proportional to t^(shape - 1) exp(-t/scale)."""
    return law("gamma", shape=shape, scale=scale)
