"""The null distributions of test statistics. Each gives both the p-value and the critical values."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any, Protocol

import numpy as np
from scipy import special

from ramflow.internal import Array
from ramflow.internal.families.standard import Standard


class NullLaw(Protocol):
    """The distribution of one statistic, for each of many samples."""

    def p_value(self, statistic: Array) -> Array:
        """The chance of so extreme a statistic."""

    def critical(self, alpha: float) -> tuple[Array | float, Array]:
        """The statistics between which the p-value reaches `alpha`. The lower is NaN if one-sided."""


@dataclass(frozen=True, eq=False)
class ChiSquare:
    degrees: Array | int
    two_sided: bool = False

    def p_value(self, statistic: Array) -> Array:
        above = special.chdtrc(self.degrees, statistic)
        return 2 * np.minimum(special.chdtr(self.degrees, statistic), above) if self.two_sided else above

    def critical(self, alpha: float) -> tuple[Array | float, Array]:
        if self.two_sided:
            return special.chdtri(self.degrees, 1 - alpha / 2), special.chdtri(self.degrees, alpha / 2)
        return np.nan, special.chdtri(self.degrees, alpha)


@dataclass(frozen=True, eq=False)
class VarianceRatio:
    """The F distribution, with the degrees of freedom of its `numerator` and `denominator`."""

    numerator: Array
    denominator: Array

    def p_value(self, statistic: Array) -> Array:
        return special.fdtrc(self.numerator, self.denominator, statistic)

    def critical(self, alpha: float) -> tuple[Array | float, Array]:
        return np.nan, special.fdtri(self.numerator, self.denominator, 1 - alpha)


@dataclass(frozen=True, eq=False)
class Simulated:
    """Quantiles simulated with the parameters estimated (benchmarks/null_laws.py writes them).

    Each sample has `n` times, and follows the table at its `choice` among the `names`. The logit of p is
    interpolated, and extended as a straight line beyond the table.
    """

    test: str
    n: Array
    names: Sequence[str]
    choice: Array

    def _quantiles(self) -> Array:
        """Of the stabilised statistic, as (p-value, sample)."""
        tables = _null_laws()
        place = -1 / np.sqrt(tables["sizes"])
        table = np.array([tables[name][self.test] for name in self.names])
        between = np.interp(-1 / np.sqrt(self.n), place, np.arange(len(place)))
        below = np.minimum(between.astype(np.int64), len(place) - 2)
        low, high = table[self.choice, below].T, table[self.choice, below + 1].T
        return low + (between - below) * (high - low)

    def p_value(self, statistic: Array) -> Array:
        logits, quantiles = special.logit(_null_laws()["p_values"]), self._quantiles()
        value, rows = stabilised(self.test, statistic, self.n), np.arange(len(self.n))
        cell = np.clip((quantiles <= value).sum(axis=0) - 1, 0, len(logits) - 2)
        low, high = quantiles[cell, rows], quantiles[cell + 1, rows]
        return special.expit(logits[cell] + (value - low) / (high - low) * (logits[cell + 1] - logits[cell]))

    def critical(self, alpha: float) -> tuple[Array | float, Array]:
        logits, level = special.logit(_null_laws()["p_values"]), special.logit(alpha)
        cell = np.clip((logits >= level).sum() - 1, 0, len(logits) - 2)
        low, high = self._quantiles()[cell : cell + 2]
        value = low + (level - logits[cell]) / (logits[cell + 1] - logits[cell]) * (high - low)
        return np.nan, _unstabilised(self.test, value, self.n)


def stabilised(test: str, statistic: Array, n: Array | int) -> Array:
    """A form of the statistic whose null law hardly changes once n passes 100."""
    return statistic * np.sqrt(n) + 1 / (6 * np.sqrt(n)) if test == "ks" else statistic


def _unstabilised(test: str, value: Array, n: Array) -> Array:
    return (value - 1 / (6 * np.sqrt(n))) / np.sqrt(n) if test == "ks" else value


@cache
def _null_laws() -> dict[str, Any]:
    return json.loads(resources.files(__package__).joinpath("null_laws.json").read_text(encoding="utf-8"))


def null_law_names(standard: Standard, sigma_fixed: bool) -> dict[float, str]:
    """The names in null_laws.json of the tables for such a family, by the sigma of each."""
    if sigma_fixed:  # a Weibull of known shape is an exponential in t^shape
        return {1.0: "exponential"}
    if standard.pivotal:
        return {1.0: standard.name}
    return {sigma: f"{standard.name} {sigma}" for sigma in standard.tabulated_sigmas}


def has_null_law(standard: Standard, sigma_fixed: bool) -> bool:
    return all(name in _null_laws() for name in null_law_names(standard, sigma_fixed).values())
