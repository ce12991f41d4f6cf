"""The log-likelihood of a family, and its derivatives, for all samples at once."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from ramflow.internal import Array, Ragged, quiet
from ramflow.internal.families.location_scale import LocationScale
from ramflow.internal.families.standard import NORMAL, Standard, log_one_minus_exp
from ramflow.life._samples import EXACT, INTERVAL, LEFT, RIGHT, Samples

_BLOCK = 60_000  # values per pass: small enough for the processor's cache


@dataclass(frozen=True)
class GammaPrior:
    """Gamma priors as (shape, rate) pairs: on the Weibull `shape`, and on the `rate` scale^-shape.

    What is left out keeps the default prior, 1/shape or 1/scale.
    """

    shape: tuple[float, float] | None = None
    rate: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        for pair in (self.shape, self.rate):
            if pair is not None and not (len(pair) == 2 and all(0 < value < np.inf for value in pair)):
                raise ValueError("a Gamma prior is a pair of positive numbers, (shape, rate)")


@dataclass(frozen=True, eq=False)
class Part:
    """Records of one kind. `y` has a row for each end: two for an interval, else one."""

    kind: int
    layout: Ragged
    y: Array
    weight: Array

    def take(self, samples: Array) -> "Part":
        records = self.layout.spread(samples)
        y = self.y[0, records][None] if len(self.y) == 1 else self.y[:, records]
        return Part(self.kind, Ragged(self.layout.sizes[samples]), y, self.weight[records])

    def log_terms(self, standard: Standard, z: Array, sigma: Array) -> Array:
        if self.kind == EXACT:
            return standard.log_pdf(z[0], sigma)
        if self.kind == RIGHT:
            return standard.log_sf(z[0], sigma)
        if self.kind == LEFT:
            return standard.log_cdf(z[0], sigma)
        # Subtract in whichever tail is the smaller, where the digits are.
        above, below = standard.log_sf(z, sigma), standard.log_cdf(z, sigma)
        return np.where(
            above[0] < below[1],
            above[0] + log_one_minus_exp(above[1] - above[0]),
            below[1] + log_one_minus_exp(below[0] - below[1]),
        )

    def derivatives(
        self, standard: Standard, z: Array, sigma: Array
    ) -> tuple[Array, list[Array], dict[tuple[int, int], Array]]:
        """The terms, their slope in each end's z, and their curvature in each pair of ends."""
        terms = self.log_terms(standard, z, sigma)
        if self.kind == EXACT:
            slope, curvature = standard.slopes(z[0], sigma)
            return terms, [slope], {(0, 0): curvature}
        signs = {RIGHT: (-1.0,), LEFT: (1.0,), INTERVAL: (-1.0, 1.0)}[self.kind]
        slopes = [sign * np.exp(standard.log_pdf(z[end], sigma) - terms) for end, sign in enumerate(signs)]
        curvatures = {
            (end, end): np.where(slope == 0, 0.0, slope * (standard.slopes(z[end], sigma)[0] - slope))
            for end, slope in enumerate(slopes)
        }
        if self.kind == INTERVAL:
            curvatures[0, 1] = curvatures[1, 0] = -slopes[0] * slopes[1]
        return terms, slopes, curvatures


@dataclass(frozen=True, eq=False)
class Likelihood:
    """sum of terms(z) - power ln sigma - decay/sigma + constant, with z = (y - mu)/sigma.

    Left truncation is a right-censored record of negative weight. `power` counts the exact failures,
    and with `decay` it also carries a prior on the shape.
    """

    family: LocationScale
    parts: tuple[Part, ...]
    power: Array
    constant: Array
    decay: Array

    def __len__(self) -> int:
        return len(self.power)

    def take(self, samples: Array) -> "Likelihood":
        if samples.all():
            return self
        parts = tuple(part for whole in self.parts if len((part := whole.take(samples)).weight))
        return Likelihood(
            self.family, parts, self.power[samples], self.constant[samples], self.decay[samples]
        )

    def standardised(self, centre: Array, spread: Array) -> "Likelihood":
        """The same up to a constant, of (y - centre)/spread."""
        parts = tuple(
            replace(part, y=(part.y - part.layout.spread(centre)) / part.layout.spread(spread))
            for part in self.parts
        )
        return Likelihood(self.family, parts, self.power, 0 * self.constant, self.decay / spread)

    @property
    def records(self) -> Array:
        """How many each sample holds, which is what a value costs."""
        return sum((part.layout.sizes for part in self.parts), np.zeros(len(self)))

    def has(self, *kinds: int) -> Array:
        """Which samples hold a record of one of these kinds."""
        sizes = (part.layout.sizes for part in self.parts if part.kind in kinds)
        return sum(sizes, np.zeros(len(self))) > 0

    def with_prior(self, prior: GammaPrior) -> "Likelihood":
        """The posterior density over mu and ln sigma. The rate's prior acts as records at t = 1."""
        power, decay = prior.shape or (0.0, 0.0)
        parts = self.parts
        if prior.rate:
            failures, exposure = prior.rate
            one, at_one = Ragged(np.ones(len(self), dtype=np.int64)), np.zeros((1, len(self)))
            for kind, weight in ((EXACT, failures), (RIGHT, exposure - failures)):
                parts += (Part(kind, one, at_one, np.full(len(self), weight)),)
            power += 1
        return replace(self, parts=parts, power=self.power + power, decay=self.decay + decay)

    def _evaluate(self, mu: Array, sigma: Array, order: int) -> Array:
        sums = np.zeros((order + 1, *np.broadcast_shapes(np.shape(mu), np.shape(sigma))))
        sums[0] = self.constant - self.power * np.log(sigma) - self.decay / sigma
        for part in self.parts:
            _add_records(sums, part, self.family.standard, mu, sigma)
        return sums

    def __call__(self, mu: Array, sigma: Array) -> Array:
        """The value at any number of points; samples run along the last axis."""
        return self._evaluate(mu, sigma, 0)[0]

    def along_mu(self, mu: Array, sigma: Array) -> tuple[Array, Array, Array]:
        """The value, and its first two derivatives in mu/sigma."""
        value, slope, curvature = self._evaluate(mu, sigma, 2)
        return value, -slope, curvature


def _add_records(sums: Array, part: Part, standard: Standard, mu: Array, sigma: Array) -> None:
    """Add the terms to `sums[0]`, and their derivatives in z to any further rows."""
    flat = sums.reshape(len(sums), -1, sums.shape[-1])
    mu, sigma = (np.broadcast_to(each, sums.shape[1:]).reshape(flat.shape[1:]) for each in (mu, sigma))
    rows = max(1, _BLOCK // len(part.weight))
    for block in (slice(first, first + rows) for first in range(0, len(mu), rows)):
        spread = part.layout.spread(sigma[block])
        z = part.y[:, None] - part.layout.spread(mu[block])
        z /= spread
        if len(sums) > 1:
            terms, slopes, curvatures = part.derivatives(standard, z, spread)
            values = [terms, reduce(np.add, slopes), reduce(np.add, curvatures.values())]
        else:
            values = [part.log_terms(standard, z, spread)]
        for total, value in zip(flat, values, strict=True):
            total[block] += part.layout.total(value * part.weight)


@quiet
def _two_points(part: Part) -> Part:
    """Normal failures enter only through their mean and sd, so two records can stand for them all."""
    filled = part.layout.sizes > 0
    number = part.layout.total(part.weight)
    mean = part.layout.total(part.y[0] * part.weight) / number
    sd = np.sqrt(part.layout.total((part.y[0] - part.layout.spread(mean)) ** 2 * part.weight) / number)
    y = np.stack([mean - sd, mean + sd], axis=1)[filled].reshape(1, -1)
    return Part(EXACT, Ragged(2 * filled.astype(np.int64)), y, np.repeat(number[filled] / 2, 2))


def likelihood_of(family: LocationScale, samples: Samples) -> Likelihood:
    """On the time scale itself, all constants included, so that families can be compared."""
    parts = []
    constant = np.zeros(len(samples))
    for kind, records in samples.by_kind.items():
        y = records.log_time[None] if family.logarithmic else records.time[None]
        if kind == INTERVAL:
            y = np.vstack([y, family.axis(records.time_end)])
        part = Part(kind, records.layout, y, records.count)
        if kind == EXACT and family.logarithmic:
            constant = -part.layout.total(y[0] * part.weight)
        parts.append(_two_points(part) if kind == EXACT and family.standard is NORMAL else part)
    if (late := samples.entry > 0).any():
        y = family.axis(samples.entry[None, late])
        parts.append(Part(RIGHT, samples.layout.where(late), y, -samples.count[late]))
    return Likelihood(family, tuple(parts), samples.exact, constant, np.zeros(len(samples)))
