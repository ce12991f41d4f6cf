"""What to fit, and how to choose."""

from dataclasses import dataclass

import numpy as np

from ramflow.internal.families import DEFAULT_DISTRIBUTIONS, FAMILIES, family_named
from ramflow.internal.families.weibull_variants import WeibullVariant
from ramflow.life._likelihood import GammaPrior

_CHOICES = {
    "estimator": ("mle", "least_squares", "moments", "approximate_mle", "bayes"),
    "selection": ("aicc", "index_of_fit"),
    "sampler": ("quadrature", "mcmc"),
    "bounds": ("credible", "wald"),
}


@dataclass(frozen=True)
class Options:
    """`distribution` settles the choice, and `shape` and `prior` concern that family alone."""

    distributions: tuple[str, ...] = DEFAULT_DISTRIBUTIONS
    distribution: str | None = None
    estimator: str = "mle"
    shape: float | None = None
    prior: GammaPrior | None = None
    selection: str = "aicc"
    sampler: str = "quadrature"
    bounds: str = "credible"
    confidence: float = 0.90
    alpha: float = 0.05
    estimator_named: bool = False

    def __post_init__(self) -> None:
        for name in filter(None, (*self.distributions, self.distribution)):
            family_named(name)
        if not self.distributions:
            raise ValueError("name at least one distribution")
        for name, known in _CHOICES.items():
            if getattr(self, name) not in known:
                raise ValueError(f"unknown {name} {getattr(self, name)!r}: choose from {', '.join(known)}")
        if not (0 < self.confidence < 1 and 0 < self.alpha < 1):
            raise ValueError("confidence and alpha must lie between 0 and 1, such as 0.90 and 0.05")
        if self.shape is not None and not (self.distribution == "weibull" and 0 < self.shape < np.inf):
            raise ValueError("a given shape must be a positive Weibull shape")
        if self.prior and (self.distribution not in ("weibull", "exponential") or self.estimator != "bayes"):
            raise ValueError("a prior needs the bayes estimator, and a Weibull or exponential distribution")
        if self.prior and self.prior.shape and (self.shape or self.distribution == "exponential"):
            raise ValueError("the shape is fixed here, so it takes no prior")

    @property
    def averages(self) -> bool:
        """Whether bounds and draws are averaged over families: only under the default method."""
        method = (self.estimator, self.selection, self.sampler, self.bounds)
        named = self.distribution or self.estimator_named
        return not named and method == ("mle", "aicc", "quadrature", "credible")

    @property
    def families(self) -> list[str]:
        """Those to fit, in a fixed order. The exponential is the fallback, so it is always among them."""
        wanted = ("exponential", *self.fallbacks, self.distribution, *self.distributions)
        return [name for name in FAMILIES if name in wanted]

    @property
    def fallbacks(self) -> tuple[str, ...]:
        """What stands in, before the exponential does, where only Weibull variants were asked for."""
        asked = [self.distribution] if self.distribution else self.distributions
        return ("weibull",) if all(isinstance(FAMILIES[name], WeibullVariant) for name in asked) else ()
