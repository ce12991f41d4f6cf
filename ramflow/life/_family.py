"""What a family of life distributions must supply, and what is derived from that."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
from scipy import special

from ramflow.internal import Array
from ramflow.life._numerics import bisect

# The tanh-sinh rule on (0, 1), which copes with a quantile function that is steep at both ends.
_STEPS = np.linspace(-3.0, 3.0, 49)
_NODES = special.expit(np.pi * np.sinh(_STEPS))
_WEIGHTS = (_STEPS[1] - _STEPS[0]) * np.pi * np.cosh(_STEPS) * _NODES * (1 - _NODES)

_RULES = {
    "real": "finite",
    "positive": "finite and positive",
    "age": "finite and positive",
    "share": "above 0 and at most 1",
    "threshold": "finite and not negative",
}


@dataclass(frozen=True)
class Parameter:
    """A named parameter. An `age` is a positive time, and a `threshold` one before which nothing fails."""

    name: str
    domain: Literal["real", "positive", "age", "share", "threshold"] = "positive"

    def check(self, value: Array) -> None:
        allowed = {
            "real": True,
            "positive": value > 0,
            "age": value > 0,
            "share": (value > 0) & (value <= 1),
            "threshold": value >= 0,
        }
        if not (np.isfinite(value) & allowed[self.domain]).all():
            raise ValueError(f"{self.name} must be {_RULES[self.domain]}")


class Family(ABC):
    """A family gives its name, its parameters, ln R(t) and ln f(t). The rest follows numerically.

    Override whatever has a closed form. Each method takes the family's `values`, which are its
    parameters in order unless it overrides `to_values`; all arguments broadcast. `fitter` names an
    entry of `_analysis.FITTERS`.
    """

    name: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]]
    fitter: ClassVar[str]
    logarithmic: ClassVar[bool] = True  # whether lives are positive, and are plotted on a log scale
    all_fail: ClassVar[bool] = True  # False if it provides for units that never fail

    @abstractmethod
    def log_reliability(self, t: Array, *values: Any, **_: Any) -> Array: ...

    @abstractmethod
    def log_density(self, t: Array, *values: Any, **_: Any) -> Array: ...

    def to_values(self, *parameters: Array) -> tuple[Array, ...]:
        return parameters

    def to_parameters(self, *values: Any, **_: Any) -> tuple[Array, ...]:
        return values

    def hazard(self, t: Array, *values: Any, **_: Any) -> Array:
        return np.exp(self.log_density(t, *values) - self.log_reliability(t, *values))

    def quantile(self, p: Array, *values: Any, **_: Any) -> Array:
        target = np.log1p(-p)
        log_age = bisect(lambda y: self.log_reliability(np.exp(y), *values) <= target, -700.0, 700.0, 64)
        return np.where(p <= 0, 0.0, np.where(p >= 1, np.inf, np.exp(log_age)))

    def _mean_life_between(self, low: Array, high: Array, values: tuple[Array, ...]) -> Array:
        """Of the units whose lives lie between these two quantiles."""
        shares = np.minimum(low[..., None] + (high - low)[..., None] * _NODES, 1 - 1e-16)
        return self.quantile(shares, *(value[..., None] for value in values)) @ _WEIGHTS

    def mean(self, *values: Any, **_: Any) -> Array:
        return self._mean_life_between(np.zeros(()), np.ones(()), values)

    def limited_mean(self, t: Array, *values: Any, **_: Any) -> Array:
        failed = np.asarray(-np.expm1(self.log_reliability(t, *values)))
        survivors = np.where(failed < 1, t * (1 - failed), 0.0)
        return survivors + failed * self._mean_life_between(np.zeros(()), failed, values)

    def mean_residual_life(self, t: Array, *values: Any, **_: Any) -> Array:
        failed = np.asarray(-np.expm1(self.log_reliability(t, *values)))
        residual = self._mean_life_between(failed, np.ones(()), values) - t
        return np.where(failed < 1 - 1e-12, residual, 1 / self.hazard(t, *values))

    def paper(self, p: Array, shape: float) -> Array:
        """The height of a share failed on probability paper: the Weibull's, unless overridden."""
        return np.log(-np.log1p(-p))
