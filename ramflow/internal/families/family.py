"""What a family of life distributions must supply, and what is derived from that."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from ramflow.internal import Array
from ramflow.internal.roots import rising_root

# For each domain: its test, and the same in words.
_DOMAINS = {
    "real": (lambda value: True, "finite"),
    "positive": (lambda value: value > 0, "finite and positive"),
    "age": (lambda value: value > 0, "finite and positive"),
    "share": (lambda value: (value > 0) & (value <= 1), "above 0 and at most 1"),
    "threshold": (lambda value: value >= 0, "finite and not negative"),
}


@dataclass(frozen=True)
class Parameter:
    """A named parameter. An `age` is a positive time, and a `threshold` one before which nothing fails."""

    name: str
    domain: Literal["real", "positive", "age", "share", "threshold"] = "positive"

    def check(self, value: Array) -> None:
        allows, rule = _DOMAINS[self.domain]
        if not (np.isfinite(value) & allows(value)).all():
            raise ValueError(f"{self.name} must be {rule}")


class Family(ABC):
    """A family gives its name, its parameters, ln R(t) and ln f(t). The rest follows numerically.

    One that can be fitted is a `LocationScale` or a `WeibullVariant`. Override whatever has a closed form.
    Each method takes the family's `values`, which are its parameters in order unless it overrides
    `to_values`. All arguments broadcast.
    """

    name: ClassVar[str]  # in settings and tables
    label: ClassVar[str]  # on screen
    parameters: ClassVar[tuple[Parameter, ...]]
    logarithmic: ClassVar[bool] = True  # whether lives are positive, and are plotted on a log scale
    all_fail: ClassVar[bool] = True  # False if it provides for units that never fail
    right_tail: ClassVar[Literal["weibull", "shorter", "longer"]] = "weibull"  # compared with the Weibull's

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
        def excess(log_age: Array, p: Array, *values: Array) -> Array:
            return -np.expm1(self.log_reliability(np.exp(log_age), *values)) - p

        log_age = rising_root(excess, -700.0, 700.0, p, *values)
        return np.where(p <= 0, 0.0, np.where(p >= 1, np.inf, np.exp(log_age)))

    def _integral_of_quantile(self, low: Array | float, high: Array | float, values: Any) -> Array:
        """What the lives between these two shares failed add to the mean life."""
        from scipy.integrate import tanhsinh  # late, as it is slow to import

        return np.asarray(tanhsinh(self.quantile, low, high, args=values, rtol=1e-7).integral)

    def mean(self, *values: Any, **_: Any) -> Array:
        return self._integral_of_quantile(0.0, 1.0, values)

    def limited_mean(self, t: Array, *values: Any, **_: Any) -> Array:
        failed = -np.expm1(self.log_reliability(t, *values))
        return np.where(failed < 1, t * (1 - failed), 0.0) + self._integral_of_quantile(0.0, failed, values)

    def mean_residual_life(self, t: Array, *values: Any, **_: Any) -> Array:
        failed = -np.expm1(self.log_reliability(t, *values))
        residual = self._integral_of_quantile(failed, 1.0, values) / (1 - failed) - t
        return np.where(failed < 1 - 1e-9, residual, 1 / self.hazard(t, *values))

    def paper(self, p: Array, shape: float) -> Array:
        """The height of a share failed on probability paper: the Weibull's, unless overridden."""
        return np.log(-np.log1p(-p))
