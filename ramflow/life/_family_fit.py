"""What a fitter returns: one family fitted to all samples, by every estimator that applies."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ramflow.internal import Array
from ramflow.internal.families.family import Family
from ramflow.life._goodness import TestResults
from ramflow.life._law import Law
from ramflow.life._uncertainty import Posterior, Uncertainty

FEW_FAILURES = 3  # with fewer, no shape is fitted and the status is `few_failures`


@dataclass(frozen=True, eq=False)
class EstimatorFit:
    """One estimator's laws, of which those marked `valid` exist.

    `errors` and `bounds` are by parameter, and bounds are shaped (sample, 2). `wald` is set where Wald
    bounds were asked for.
    """

    law: Law
    valid: Array
    errors: dict[str, Array]
    bounds: dict[str, Array]
    log_likelihood: Array
    aic: Array
    aicc: Array
    bic: Array
    wald: Uncertainty | None = None


@dataclass(frozen=True, eq=False)
class FamilyFit:
    """`attempted` marks samples with enough failures for this family, whether or not a maximum exists.

    `proper` is False where the posterior is only approximated. `caveats` are those that only this
    family's fitter can see, by code. `diagnostics` are those of the MCMC chains, by parameter.
    """

    family: Family
    attempted: Array
    estimators: dict[str, EstimatorFit]
    index_of_fit: Array
    goodness: TestResults
    posterior: Posterior | None
    proper: Array
    caveats: dict[str, Array] = field(default_factory=dict)
    diagnostics: dict[str, dict[str, Array]] = field(default_factory=dict)

    @property
    def valid(self) -> Array:
        return self.estimators["mle"].valid | self.estimators.get("bayes", self.estimators["mle"]).valid

    @cached_property
    def law(self) -> Law:
        """The MLE, or the Bayes estimate where only a prior makes a fit possible."""
        mle, bayes = self.estimators["mle"], self.estimators.get("bayes", self.estimators["mle"])
        return Law(self.family, tuple(np.where(mle.valid, mle.law._values, bayes.law._values)))


def widened_to_include(bounds: Array, estimate: Array) -> Array:
    """For lower and upper bounds along the last axis. A bound that is NaN stays so."""
    beyond = np.stack([estimate < bounds[..., 0], estimate > bounds[..., 1]], axis=-1)
    return np.where(beyond, estimate[..., None], bounds)


def information_criteria(log_likelihood: Array, k: Array | int, n: Array) -> tuple[Array, Array, Array]:
    """AIC, AICc (Hurvich and Tsai, 1989) and BIC, for k parameters and n times."""
    aic = 2 * k - 2 * log_likelihood
    return aic, np.where(n > k + 1, aic + 2 * k * (k + 1) / (n - k - 1), np.nan), aic + k * (np.log(n) - 2)
