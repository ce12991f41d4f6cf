"""What `fit` returns."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ramflow.internal import Array, tails
from ramflow.life._choice import ChosenLaws
from ramflow.life._law import Law


class Bounds(NamedTuple):
    """Numbers, or arrays shaped like the times asked for. None where the data set no bound."""

    lower: Any
    upper: Any


@dataclass(frozen=True)
class Candidate:
    """One family fitted by one estimator.

    `parameters`, `standard_errors` and `bounds` are by parameter name. `aic`, `aicc` and `bic` are the
    information criteria, and `index_of_fit` the correlation on the probability plot. None is unknown.
    """

    distribution: str
    estimator: str
    parameters: dict[str, float]
    standard_errors: dict[str, float | None]
    bounds: dict[str, Bounds]
    log_likelihood: float | None
    aic: float | None
    aicc: float | None
    bic: float | None
    index_of_fit: float | None


@dataclass(frozen=True)
class Goodness:
    """One goodness-of-fit test. `accepted` is None if it could not be run, and `note` says why."""

    distribution: str
    test: str
    statistic: float | None
    p_value: float | None
    accepted: bool | None
    note: str


@dataclass(frozen=True)
class Convergence:
    """How well the MCMC chains agree on one parameter."""

    mean: float
    sd: float
    r_hat: float
    effective_size: float
    mc_error: float
    converged: bool


def number(value: Any) -> float | None:
    """A plain float, or None if the value is NaN or infinite."""
    return float(value) if np.isfinite(value) else None


def _at(times: ArrayLike, quantity: Callable[[Array], Array]) -> Array:
    """A batched quantity of the one sample, at times of any shape."""
    t = np.asarray(times, dtype=float)
    values = quantity(t.reshape(1, -1))[0]
    return values.reshape((*t.shape, *values.shape[1:]))[()]


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The chosen fit of one sample. Where no law can be fitted, point values are None and `status` says why.

    With no failure at all, the bounds are one-sided. Every `t` is an age, or an array of ages.

    Attributes:
        status: "ok", or a word for the gravest caveat.
        note: Every caveat, in words.
        confidence: The level of all bounds.
        selected: The candidate that the figures come from.
        candidates: Every family by every estimator that applies.
        tests: The goodness-of-fit tests of every family.
        convergence: By parameter, where the sampler is "mcmc".
    """

    status: str
    note: str
    confidence: float
    selected: Candidate | None
    candidates: tuple[Candidate, ...]
    tests: tuple[Goodness, ...]
    convergence: dict[str, Convergence]
    _choice: ChosenLaws | None = field(default=None)
    _lower_bound_law: Law | None = field(default=None)

    @property
    def law(self) -> Law | None:
        """The point estimate."""
        return None if self._choice is None else self._choice.law[0]

    @property
    def draws(self) -> Law | None:
        """512 equally likely laws from the posterior of one family, to carry into any other figure."""
        return None if self._choice is None else self._draws(replace(self._choice, average=None))

    @property
    def averaged_draws(self) -> Law | None:
        """The same from the posterior averaged over families, which also allows for a wrong choice.

        Each law has its own family. With a family or an estimator named, these are `draws`.
        """
        return None if self._choice is None else self._draws(self._choice)

    def _draws(self, choice: ChosenLaws) -> Law:
        # Named after the estimate, so that the draws of different fits are independent.
        name = [repr(self.law)]
        return choice.draws(name, name)[0]

    @property
    def distribution(self) -> str | None:
        """The name of the chosen family."""
        return None if self.selected is None else self.selected.distribution

    @property
    def parameters(self) -> dict[str, float]:
        """Its estimated parameters, by name."""
        return {} if self.selected is None else self.selected.parameters

    @property
    def standard_errors(self) -> dict[str, float | None]:
        """Of each parameter; None where the estimator gives none."""
        return {} if self.selected is None else self.selected.standard_errors

    @property
    def parameter_bounds(self) -> dict[str, Bounds]:
        """Bounds on each parameter, which take the chosen family as right."""
        return {} if self.selected is None else self.selected.bounds

    @property
    def mttf(self) -> float | None:
        """The mean life; under `bayes`, its posterior median."""
        return None if self._choice is None else number(self._choice.mttf[0])

    @property
    def mttf_bounds(self) -> Bounds:
        """Bounds on the mean life. The upper is None where the data set none."""
        if self._choice is None:
            return Bounds(None if self._lower_bound_law is None else number(self._lower_bound_law.mean), None)
        return Bounds(*map(number, self._choice.mttf_bounds(tails(self.confidence))[0]))

    def reliability(self, t: ArrayLike) -> Array | None:
        """R(t); under `bayes`, its posterior mean."""
        return None if self._choice is None else _at(t, self._choice.reliability)

    def reliability_bounds(self, t: ArrayLike) -> Bounds:
        """Bounds on R(t)."""
        choice, p = self._choice, tails(self.confidence)
        if choice is None:
            return Bounds(
                None if self._lower_bound_law is None else self._lower_bound_law.reliability(t), None
            )
        return Bounds(*np.moveaxis(_at(t, lambda t: choice.reliability_bounds(t, p)), -1, 0))

    def hazard(self, t: ArrayLike) -> Array | None:
        """Failures per time unit among the units that have reached t."""
        return None if self._choice is None else _at(t, self._choice.hazard)

    def mean_residual_life(self, t: ArrayLike) -> Array | None:
        """The mean further life of a unit that has reached t."""
        return None if self.law is None else self.law.mean_residual_life(t)

    def failure_probability(self, horizon: ArrayLike, age: ArrayLike = 0.0) -> Array | None:
        """The chance that a unit of this `age` fails within `horizon`: 1 - R(age + horizon)/R(age)."""
        choice = self._choice
        ahead, age = np.broadcast_arrays(np.asarray(horizon, dtype=float), np.asarray(age, dtype=float))
        return (
            None if choice is None else _at(age, lambda age: choice.failure_probability(ahead.ravel(), age))
        )

    def life(self, share: ArrayLike) -> Array | None:
        """The age by which `share` have failed: B10 life is `life(0.1)`."""
        return None if self.law is None else self.law.quantile(_shares(share))

    def life_bounds(self, share: ArrayLike) -> Bounds:
        """Bounds on the age by which `share` have failed."""
        choice, p, share = self._choice, tails(self.confidence), _shares(share)
        if choice is None:
            return Bounds(
                None if self._lower_bound_law is None else self._lower_bound_law.quantile(share), None
            )
        return Bounds(*np.moveaxis(_at(share, lambda share: choice.life_bounds(share[0], p)), -1, 0))

    def __repr__(self) -> str:
        def shown(name: str, value: float | None, bounds: Bounds) -> str:
            point, low, high = ("-" if each is None else f"{each:.4g}" for each in (value, *bounds))
            return f"  {name:<6}{point:>10}   {self.confidence * 100:g}% bounds {low} to {high}"

        title = "No fit" if self.selected is None else f"{self.distribution} by {self.selected.estimator}"
        lines = [shown(name, value, self.parameter_bounds[name]) for name, value in self.parameters.items()]
        lines.append(shown("mttf", self.mttf, self.mttf_bounds))
        return "\n".join([f"{title}: {self.status}", *lines, *filter(None, [self.note])])


def _shares(share: ArrayLike) -> Array:
    share = np.asarray(share, dtype=float)
    if not ((share > 0) & (share < 1)).all():
        raise ValueError("a share lies between 0 and 1: B10 life has 0.1")
    return share
