"""A Poisson regression of failures on other things that move their rate, with a gamma level for each unit.

Levels that were fitted freely would favour any model under which a unit's few failures end its risk. See
Hausman, Hall and Griliches, Econometrica 52 (1984). Each coefficient has a normal prior.
"""

from dataclasses import dataclass, replace

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.life._virtual_age import RepairRecord

_MOST_STEPS, _TOLERANCE = 40, 1e-3
_VARIANCES = np.geomspace(0.1, 10, 9)


@dataclass(frozen=True, eq=False)
class RateRegression:
    """The coefficients are logs of ratios to the mean `rate`.

    Attributes:
        columns: As (stretch, covariate). They must include a constant.
        sds: Of the coefficients' priors.
        variance: That of the units' levels.
    """

    record: RepairRecord
    columns: Array
    sds: Array
    rate: float
    variance: float
    coefficients: Array
    covariance: Array

    @staticmethod
    @quiet
    def fit(record: RepairRecord, columns: Array, sds: Array) -> "RateRegression":
        """Fit the coefficients by Newton's method, with a hazard that does not depend on age."""
        time = (record.length * record.watched)[:, None]
        rate = float(record.failures.sum() / time.sum())
        variance = _VARIANCES[record.level(record.by_unit(time), _VARIANCES)[1].argmax()]
        fit = RateRegression(record, columns, sds, rate, variance, np.zeros(len(sds)), np.diag(sds**2))
        for _ in range(_MOST_STEPS):
            expected = fit._expected(time)
            by_unit = record.by_unit(columns * expected)
            shared = by_unit.T @ (by_unit / (record.failures[:, None] + 1 / variance))
            information = columns.T @ (columns * expected) - shared + np.diag(sds**-2.0)
            fit = replace(fit, covariance=np.linalg.inv(information))
            step = fit._newton_step(expected)[:, 0]
            fit = replace(fit, coefficients=fit.coefficients + step / max(1.0, np.abs(step).max()))
            if np.abs(step).max() < _TOLERANCE:
                break
        return replace(fit, columns=columns.astype(np.float32))

    def contrast(self, weights: Array) -> tuple[float, float]:
        """A weighted sum of the last coefficients, and its standard error."""
        last = slice(-len(weights), None)
        variance = weights @ self.covariance[last, last] @ weights
        return float(weights @ self.coefficients[last]), float(np.sqrt(variance))

    def log_likelihood(self, exposure: Array) -> Array:
        """For the `exposure` of each (stretch, set of parameters), without the hazards at the failures.

        The coefficients are fitted anew for each set, by one Newton step.
        """
        record, columns = self.record, self.columns
        refitted = self.coefficients[:, None] + self._newton_step(self._expected(exposure))
        totals = self.rate * record.by_unit(exposure * np.exp(columns @ refitted.astype(columns.dtype)))
        survival = (record.failures + 1 / self.variance) @ np.log1p(self.variance * totals)
        prior = ((refitted / self.sds[:, None]) ** 2).sum(axis=0) / 2
        return columns[record.failed].sum(axis=0) @ refitted - survival - prior

    def _expected(self, exposure: Array) -> Array:
        """The failures in each stretch, at its unit's posterior mean level."""
        record, ratios = self.record, np.exp(self.columns @ self.coefficients.astype(self.columns.dtype))
        due = exposure * (self.rate * ratios)[:, None]
        levels = (1 + self.variance * record.failures[:, None]) / (1 + self.variance * record.by_unit(due))
        return due * levels.astype(due.dtype)[record.unit]

    def _newton_step(self, expected: Array) -> Array:
        pull = self.columns[self.record.failed].sum(axis=0) - self.coefficients / self.sds**2
        return self.covariance @ (pull[:, None] - self.columns.T @ expected)
