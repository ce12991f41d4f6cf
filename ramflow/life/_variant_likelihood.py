"""The likelihood and posterior density of any Weibull variant, and the search for their maxima.

The coordinates have no bounds and no unit: the log of a shape, the log of a scale over the median failure
time, the logit of a fraction, and the logit of a threshold over the first failure time. Some of these
likelihoods have ridges without end, so the prior is proper, though weak: lognormal for shapes and scales,
Jeffreys's Beta(1/2, 1/2) for a fraction, and uniform for a threshold.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ramflow.internal import Array
from ramflow.internal.families.standard import log_one_minus_exp
from ramflow.internal.families.weibull_variants import WeibullVariant
from ramflow.internal.newton import Derivatives, central_differences, find_maxima
from ramflow.life._samples import EXACT, INTERVAL, LEFT, RIGHT, Samples

_LOG_SHAPE, _LOG_SHAPE_SD, _LOG_SCALE_SD = 0.4, 1.2, 3.0
_BLOCK = 100_000  # values per pass
_STEP = 1e-4  # of the differences that stand for derivatives


def failure_times(sample: Samples) -> tuple[Array, Array]:
    """The sorted times and counts of one sample's failures, with each interval at its middle."""
    middle = np.where(sample.kind == EXACT, sample.time, (sample.time + sample.time_end) / 2)
    failed = np.flatnonzero(sample.kind != RIGHT)
    order = failed[np.argsort(middle[failed], kind="stable")]
    return middle[order], sample.count[order]


def _condensed(columns: Array, most: int | None) -> Array:
    """Records as columns (weight, time, ...) in order of time, merged into about `most` if there are more.

    Bins are narrowest at both ends, and the first record stays as it is. Two points stand for a bin of
    single times, and keep the mean and sd of their logs. An interval in the middle stands for others.
    """
    if most is None or columns.shape[1] <= most:
        return columns
    weight, below = columns[0], np.cumsum(columns[0]) / columns[0].sum()
    edges = np.searchsorted(below, (1 - np.cos(np.linspace(0, np.pi, most // 2)[1:-1])) / 2)
    starts = np.unique(np.r_[0, 1, edges])
    ends, total = np.r_[starts[1:], len(weight)], np.add.reduceat(weight, starts)
    if len(columns) > 2:
        return np.vstack([total, columns[1:, (starts + ends) // 2]])
    y = np.log(columns[1])
    mean = np.add.reduceat(weight * y, starts) / total
    sd = np.sqrt(np.add.reduceat(weight * (y - np.repeat(mean, ends - starts)) ** 2, starts) / total)
    time = np.clip(np.exp([mean - sd, mean + sd]), columns[1, starts], columns[1, ends - 1])
    return np.array([np.tile(total / 2, 2), time.ravel()])


def _parts(sample: Samples, most: int | None) -> list[Array]:
    """Exact failures; survivors, with late entries as survivors of negative weight; and intervals."""
    kind, late = sample.kind, np.argsort(sample.entry)[np.count_nonzero(sample.entry == 0) :]
    exact, right = (np.array([sample.count, sample.time])[:, kind == each] for each in (EXACT, RIGHT))
    entries = np.array([-sample.count, sample.entry])[:, late]
    low, high = np.where(kind == LEFT, [sample.entry, sample.time], [sample.time, sample.time_end])
    spans = np.array([sample.count, low, high])[:, (kind == LEFT) | (kind == INTERVAL)]
    survivors = np.hstack([_condensed(right, most), _condensed(entries, most)])
    return [_condensed(exact, most), survivors, _condensed(spans, most and 4 * most)]


def _padded(parts: Sequence[Array], first: Array) -> Array:
    """Shaped (column, sample, record). Records of no weight fill the rows, at ages that do no harm."""
    size = max(part.shape[1] for part in parts)
    padded = np.array([0 * first, first, 2 * first])[: len(parts[0]), :, None].repeat(size, axis=2)
    for row, part in enumerate(parts):
        padded[:, row, : part.shape[1]] = part
    return padded


@dataclass(frozen=True, eq=False)
class VariantLikelihood:
    """For a few samples. Points are shaped (sample, point, coordinate)."""

    family: WeibullVariant
    parts: tuple[Array, ...]
    first: Array
    median: Array

    @staticmethod
    def of(
        family: WeibullVariant, samples: Sequence[Samples], most: int | None = None
    ) -> "VariantLikelihood":
        """Each of `samples` is one ordered sample. `most` limits its records of each kind."""
        first = np.array([one.upper_time[one.kind != RIGHT].min() for one in samples])
        median = [time[np.searchsorted(np.cumsum(n), n.sum() / 2)] for time, n in map(failure_times, samples)]
        parts = zip(*(_parts(one, most) for one in samples), strict=True)
        return VariantLikelihood(
            family, tuple(_padded(each, first) for each in parts), first, np.array(median)
        )

    def take(self, rows: Array) -> "VariantLikelihood":
        parts = tuple(part[:, rows] for part in self.parts)
        return replace(self, parts=parts, first=self.first[rows], median=self.median[rows])

    def _units(self) -> list[tuple[bool, Array]]:
        """For each parameter: whether its coordinate is a logit, and what it is measured against."""
        units = {"age": self.median[:, None], "threshold": self.first[:, None]}
        domains = [each.domain for each in self.family.parameters]
        return [(each in ("share", "threshold"), units.get(each, np.ones(()))) for each in domains]

    def values(self, points: Array) -> tuple[Array, ...]:
        pairs = zip(np.moveaxis(points, -1, 0), self._units(), strict=True)
        return tuple(unit * (special.expit(x) if logit else np.exp(x)) for x, (logit, unit) in pairs)

    def points(self, values: Sequence[Array]) -> Array:
        pairs = zip(values, self._units(), strict=True)
        return np.stack([(special.logit if logit else np.log)(v / unit) for v, (logit, unit) in pairs], -1)

    def __call__(self, points: Array) -> Array:
        size = max(1, _BLOCK // (len(points) * sum(part.shape[2] for part in self.parts)))
        found = [self._total(points[:, at : at + size]) for at in range(0, points.shape[1], size)]
        return np.nan_to_num(np.hstack(found), nan=-np.inf, posinf=-np.inf, neginf=-np.inf)

    def _total(self, points: Array) -> Array:
        family, values = self.family, [each[..., None] for each in self.values(points)]

        def between(low: Array, high: Array, *values: Array) -> Array:
            before = family.log_reliability(low, *values)
            return before + log_one_minus_exp(family.log_reliability(high, *values) - before)

        total = np.zeros(points.shape[:2])
        formulas: tuple[Callable[..., Array], ...] = (family.log_density, family.log_reliability, between)
        for formula, part in zip(formulas, self.parts, strict=True):
            if part.size:
                weight, *ages = part[:, :, None]
                total += np.where(weight == 0, 0.0, weight * formula(*ages, *values)).sum(axis=-1)
        return total

    def log_posterior(self, points: Array) -> Array:
        total = self(points)
        for x, parameter in zip(np.moveaxis(points, -1, 0), self.family.parameters, strict=True):
            if parameter.domain == "positive":
                total -= ((x - _LOG_SHAPE) / _LOG_SHAPE_SD) ** 2 / 2
            elif parameter.domain == "age":
                total -= (x / _LOG_SCALE_SD) ** 2 / 2
            else:
                total += (special.log_expit(x) + special.log_expit(-x)) / (1 + (parameter.domain == "share"))
        return total


def local_maxima(
    objective: Callable[[VariantLikelihood, Array], Array],
    likelihood: VariantLikelihood,
    start: Array,
    least_gain: float,
) -> tuple[Array, Array, Array]:
    """The maximum nearest to `start` for each sample, the value there, and the observed information."""

    def derivatives(likelihood: VariantLikelihood, point: Array) -> Derivatives:
        return central_differences(lambda trial: objective(likelihood, trial.T).T, point, _STEP)

    point, at, _ = find_maxima(derivatives, likelihood, start.T, least_gain=least_gain)
    return point.T, at.value, -at.hessian.T


def posterior_mode(family: WeibullVariant, samples: Sequence[Samples], most: int) -> tuple[Array, Array]:
    """The best of the modes reached from the family's starts, and the information there, for each sample."""
    likelihood = VariantLikelihood.of(family, samples, most)
    starts = np.array([family.starts(*failure_times(one), one.observations[0]) for one in samples])
    points = likelihood.points(list(np.moveaxis(starts, -1, 0)))
    size, tries, _ = points.shape
    repeated = likelihood.take(np.repeat(np.arange(size), tries))
    found, value, information = local_maxima(
        VariantLikelihood.log_posterior, repeated, points.reshape(size * tries, -1), 1e-2
    )
    best = np.arange(size) * tries + value.reshape(size, tries).argmax(axis=1)
    return found[best], information[best]
