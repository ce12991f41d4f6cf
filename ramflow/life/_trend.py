"""Whether failures come ever faster: Laplace, Lewis-Robinson, MIL-HDBK-189 and the power-law process."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ramflow.internal import Array, Ragged, check_chance, quiet
from ramflow.life._null_laws import ChiSquare
from ramflow.life._process import PowerLawProcess
from ramflow.life._sobol import from_knots, in_order_of, knots

FEWEST_FOR_VERDICT = 5


@dataclass(frozen=True, eq=False)
class TrendTests:
    """Per unit; NaN where a statistic is undefined. `terms` counts the failures before `end`.

    `critical` has the values beyond which a statistic shows a trend.
    """

    failures: Array
    terms: Array
    end: Array
    statistics: dict[str, Array]
    critical: dict[str, Array]
    verdict: Array

    @property
    def process(self) -> PowerLawProcess:
        return PowerLawProcess(
            self.statistics["power_law_shape"], self.statistics["power_law_scale"], self.end
        )

    def process_draws(self, rows: Array, names: Sequence[str]) -> PowerLawProcess:
        """Under the prior 1/(shape x expected count), the shape and the count are independent gammas."""
        n, end = self.failures[rows, None], self.end[rows, None]
        terms, expected = in_order_of(names, _gamma_draws(self.terms[rows], 0), _gamma_draws(n[:, 0], 1))
        shape = self.process.shape[rows, None] / n * terms
        return PowerLawProcess(shape, end * expected ** (-1 / shape), end * np.ones_like(shape))


def _gamma_draws(shape: Array, dimension: int) -> Array:
    """At the balanced points. The log of a gamma variate is a smooth function of its normal score."""
    p, matrix = knots(dimension, 11)
    return np.exp(from_knots(np.log(special.gammaincinv(shape[:, None], p)), matrix))


@quiet
def find_trends(layout: Ragged, time: Array, end: Array, alpha: float) -> TrendTests:
    """For each unit's rising failure times, on a clock that runs from 0 to `end`.

    Where observation stops at the last failure, that one is no evidence and drops out of the sums.
    """
    n, last = layout.sizes, layout.maximum(time)
    stopped = end <= last * (1 + 1e-12)
    end = np.where(stopped, last, end)
    terms, share = n - stopped, time / layout.spread(end)
    laplace = (layout.total(share) - stopped - terms / 2) / np.sqrt(terms / 12)
    log_sum = -layout.total(np.log(share))
    gaps = share - np.where(layout.position > 0, np.roll(share, 1), 0.0)
    mean = layout.total(gaps) / n
    variation = np.sqrt(layout.total((gaps - layout.spread(mean)) ** 2) / (n - 1)) / mean
    lewis_robinson = np.where(variation > 1e-9, laplace / variation, np.nan)
    chi_square = ChiSquare(2 * terms, two_sided=True)
    statistics = {
        "laplace": laplace,
        "laplace_p": 2 * special.ndtr(-np.abs(laplace)),
        "lewis_robinson": lewis_robinson,
        "lewis_robinson_p": 2 * special.ndtr(-np.abs(lewis_robinson)),
        "mil_hdbk_189": 2 * log_sum,
        "mil_hdbk_189_p": chi_square.p_value(2 * log_sum),
        "power_law_shape": n / log_sum,
        "power_law_scale": end * n ** (-log_sum / n),
    }
    statistics = {name: np.where((terms > 0) & np.isfinite(v), v, np.nan) for name, v in statistics.items()}
    lower, upper = chi_square.critical(alpha)
    limits = {
        "z_critical": -special.ndtri(alpha / 2),
        "mil_hdbk_189_lower": lower,
        "mil_hdbk_189_upper": upper,
    }
    critical = {
        name: np.where(np.isnan(statistics["laplace"]), np.nan, each) for name, each in limits.items()
    }
    # Laplace and MIL-HDBK-189 mistake irregular gaps for a trend, so Lewis-Robinson decides. A part
    # that starts new and wears is quiet at first, which looks like worsening unless the gaps agree.
    significant = statistics["lewis_robinson_p"] < alpha
    in_gaps = (layout.total(time) / last - (n + 1) / 2) / np.sqrt((n - 1) / 12) / variation
    rising = (laplace > 0) & (statistics["power_law_shape"] > 1) & (special.ndtr(-in_gaps) < alpha / 2)
    verdict = np.select(
        [n < FEWEST_FOR_VERDICT, significant & rising, significant & (laplace < 0)],
        ["too_few_failures", "worsening", "improving"],
        "no_trend",
    )
    return TrendTests(n, terms, end, statistics, critical, verdict)


@dataclass(frozen=True)
class Trend:
    """The three statistics with two-sided p-values, None where undefined, and the fitted process.

    `verdict` is "worsening", "improving", "no_trend", or "too_few_failures" with under five.
    """

    verdict: str
    laplace: float | None
    laplace_p: float | None
    lewis_robinson: float | None
    lewis_robinson_p: float | None
    mil_hdbk_189: float | None
    mil_hdbk_189_p: float | None
    process: PowerLawProcess | None


def trend(failure_times: ArrayLike, end: float | None = None, *, alpha: float = 0.05) -> Trend:
    """Test whether one repairable unit's failures come ever faster, or ever more slowly.

    The tests are in Ascher and Feingold, Repairable Systems Reliability (1984), and MIL-HDBK-189.

    Args:
        failure_times: The unit's cumulative operating time at each failure.
        end: The operating time at which observation ended; by default, the last failure.
        alpha: The level at which a trend counts as shown.
    """
    check_chance("alpha", alpha)
    time = np.sort(np.asarray(failure_times, dtype=float).ravel())
    if not (np.isfinite(time) & (time > 0)).all():
        raise ValueError("failure times must be finite and positive")
    end = time.max(initial=0.0) if end is None else end
    if not time.max(initial=0.0) <= end < np.inf:
        raise ValueError("end must be finite, and not lie before the last failure")
    found = find_trends(Ragged(np.array([len(time)])), time, np.array([end], dtype=float), alpha)
    values = {name: None if np.isnan(value) else float(value) for name, (value,) in found.statistics.items()}
    shape, scale = values.pop("power_law_shape"), values.pop("power_law_scale")
    process = PowerLawProcess(*np.array([shape, scale, end])) if shape and scale else None
    return Trend(str(found.verdict[0]), **values, process=process)
