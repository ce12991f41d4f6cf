"""A life distribution with known parameters, or an array of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ramflow.internal import Array, quiet
from ramflow.internal.families import family_named, parameter_names
from ramflow.internal.families.family import Family


def _floats(values: ArrayLike) -> Array:
    return np.asarray(values, dtype=float)


@dataclass(frozen=True, eq=False, repr=False)
class Law:
    """A life distribution. Build one with `weibull(shape, scale)` or the like, or take `Fit.law`.

    Parameters may be arrays, which broadcast against the times as NumPy does. Indexing a law indexes
    its parameters, so `laws[:, None].reliability(times)` has a row per law. Every `t` is an age, counted
    from new.
    """

    _family: Family
    _values: tuple[Array, ...]

    @property
    def distribution(self) -> str:
        """The name of the family."""
        return self._family.name

    @property
    @quiet
    def parameters(self) -> dict[str, Any]:
        """The parameters by name."""
        values = self._family.to_parameters(*self._values)
        return {each.name: value[()] for each, value in zip(self._family.parameters, values, strict=True)}

    @property
    def batch_shape(self) -> tuple[int, ...]:
        """The shape of the array of laws; empty for one law."""
        return self._values[0].shape

    def __getitem__(self, index: Any) -> "Law":
        return Law(self._family, tuple(np.asarray(value[index]) for value in self._values))

    def __repr__(self) -> str:
        shown = (
            f"{name}={np.array2string(np.asarray(v), precision=6)}" for name, v in self.parameters.items()
        )
        return f"{self.distribution}({', '.join(shown)})"

    @staticmethod
    def stack(laws: Sequence["Law"]) -> "Law":
        """`laws` of one family as one array of laws, along a new first axis."""
        if len({law.distribution for law in laws}) != 1:
            raise ValueError("only laws of one family can be stacked")
        return Law(laws[0]._family, tuple(map(np.array, zip(*(law._values for law in laws), strict=True))))

    @quiet
    def log_reliability(self, t: ArrayLike) -> Array:
        """ln R(t), which keeps its digits where R(t) would round to 0 or 1."""
        return self._family.log_reliability(_floats(t), *self._values)[()]

    def reliability(self, t: ArrayLike) -> Array:
        """R(t), the chance of surviving to t."""
        return np.exp(self.log_reliability(t))

    @quiet
    def failure_probability(self, horizon: ArrayLike, age: ArrayLike | None = None) -> Array:
        """F(`horizon`) from new, or 1 - R(age + horizon)/R(age) for a unit that has reached `age`."""
        if age is None:
            return 0.0 - np.expm1(self.log_reliability(horizon))
        before = self.log_reliability(age)
        step = self.log_reliability(np.add(age, horizon)) - before
        return np.where(np.isneginf(before), 1.0, 0.0 - np.expm1(np.minimum(step, 0.0)))[()]

    @quiet
    def density(self, t: ArrayLike) -> Array:
        """f(t), the share of new units that fail per time unit at age t."""
        return np.exp(self._family.log_density(_floats(t), *self._values))[()]

    @quiet
    def hazard(self, t: ArrayLike) -> Array:
        """f(t)/R(t): failures per time unit among those that have reached t."""
        return self._family.hazard(_floats(t), *self._values)[()]

    @quiet
    def quantile(self, p: ArrayLike) -> Array:
        """The age by which a share `p` has failed, never below zero; B10 life is `quantile(0.1)`."""
        return self._family.quantile(_floats(p), *self._values)[()]

    @property
    @quiet
    def mean(self) -> Array:
        """The integral of R from zero. A normal or Gumbel life below zero counts as zero."""
        return self._family.mean(*self._values)[()]

    @quiet
    def limited_mean(self, t: ArrayLike) -> Array:
        """The integral of R from 0 to t: the mean time in service of a part replaced at age t."""
        return self._family.limited_mean(np.maximum(_floats(t), 0.0), *self._values)[()]

    @quiet
    def mean_residual_life(self, t: ArrayLike) -> Array:
        """The mean further life of a unit that has reached t: the integral of R from t, over R(t)."""
        return self._family.mean_residual_life(_floats(t), *self._values)[()]

    def sample(self, size: int | tuple[int, ...], seed: int | np.random.Generator = 0) -> Array:
        """Random lives in an array of shape `size`. The same `seed` gives the same lives."""
        return self.quantile(np.random.default_rng(seed).random(size))


def ages_across(laws: Law, shares: Array | float) -> Array:
    """The ages by which these shares of the units that ever fail have failed. Unlike quantiles, all exist."""
    return laws.quantile(shares if laws._family.all_fail else shares * laws.failure_probability(np.inf))


def law(distribution: str, **parameters: ArrayLike) -> Law:
    """The law of the family `distribution` with these `parameters`: `law("weibull", shape=2, scale=100)`."""
    family, names = family_named(distribution), parameter_names(distribution)
    if set(parameters) != set(names):
        raise ValueError(f"the {distribution} law takes {' and '.join(names)}")
    for each in family.parameters:
        each.check(_floats(parameters[each.name]))
    values = family.to_values(*(_floats(parameters[name]) for name in names))
    return Law(family, tuple(np.broadcast_arrays(*values)))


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


def weibull_3p(shape: ArrayLike, scale: ArrayLike, location: ArrayLike) -> Law:
    """Nothing fails before the age `location`. The life after it is Weibull, of this `shape` and `scale`."""
    return law("weibull_3p", shape=shape, scale=scale, location=location)


def weibull_lfp(shape: ArrayLike, scale: ArrayLike, fraction: ArrayLike) -> Law:
    """A limited failure population: a `fraction` have Weibull(`shape`, `scale`) lives. The rest never fail.

    The mean is infinite, and so are the quantiles beyond `fraction`.
    """
    return law("weibull_lfp", shape=shape, scale=scale, fraction=fraction)


def weibull_mixture(
    shape: ArrayLike, scale: ArrayLike, fraction: ArrayLike, shape_2: ArrayLike, scale_2: ArrayLike
) -> Law:
    """A `fraction` have Weibull(`shape`, `scale`) lives, and the rest Weibull(`shape_2`, `scale_2`) ones."""
    return law(
        "weibull_mixture", shape=shape, scale=scale, fraction=fraction, shape_2=shape_2, scale_2=scale_2
    )
