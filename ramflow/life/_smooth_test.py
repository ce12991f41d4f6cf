"""A goodness-of-fit test that holds under right censoring and left truncation.

If the law is right, failures fall evenly along the sample's cumulative exposure: the fitted hazard
summed over the units at risk. This is Neyman's smooth test (1937) of that, on Legendre polynomials of
degree 2 and 3, with what the fitted parameters absorb projected out; with the shape fixed, on degree 1
and 2. Either gives a chi-square of 2 degrees of freedom.
"""

from dataclasses import replace

import numpy as np

from ramflow.internal import Array, Ragged
from ramflow.internal.families.standard import EXTREME, Standard
from ramflow.life._likelihood import likelihood_of
from ramflow.life._mle import Estimate, maximise
from ramflow.life._samples import EXACT, RIGHT, Samples

_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
_NORMS = np.sqrt([[12], [180], [2800]])
_MOST_HAZARD = -np.log1p(-(1 - 1e-15))


def _legendre(u: Array) -> tuple[Array, Array, Array]:
    """Of degree 1, 2 and 3. Multiplied by `_NORMS`, they are orthonormal on (0, 1)."""
    x = u - 0.5
    return x, x * x - 1 / 12, x * (x * x - 0.15)


def _hazard_scores(standard: Standard, sigma: Array, cumulative_hazard: Array) -> tuple[Array, Array]:
    """How ln hazard moves with mu and with ln sigma, at the ages that have this cumulative hazard."""
    reached = np.clip(cumulative_hazard, 1e-300, _MOST_HAZARD)
    if standard is EXTREME:
        return np.ones_like(reached), 1 + np.log(reached)
    z = standard.quantile(-np.expm1(-reached), sigma)
    log_hazard, far = standard.log_pdf(z, sigma) + reached, np.flatnonzero(reached > 15)
    log_hazard[far] = standard.log_hazard(z[far], sigma[far])  # there z has lost digits that `reached` has
    by_mu = standard.slopes(z, sigma)[0] + np.exp(log_hazard)
    if standard.pivotal:
        return by_mu, 1 + z * by_mu
    up, down = (standard.log_hazard(z / ratio, sigma * ratio) - np.log(ratio) for ratio in (1.001, 1 / 1.001))
    return by_mu, (up - down) / 0.002


def _last_failure_censored(samples: Samples) -> Samples:
    """With a failure that ends the observation counted as a survivor.

    It lies at the very end of the exposure whatever the law, and at n = 20 would double the false alarms.
    """
    layout = samples.layout
    longest = layout.spread(layout.maximum(samples.time))
    ending = (samples.kind == EXACT) & (samples.time >= longest * (1 - 1e-9))
    ending &= layout.position == layout.spread(layout.maximum(np.where(ending, layout.position, -1)))
    copies = Ragged(1 + ending.astype(np.int64))
    added, spread = copies.position == 1, copies.spread
    kind, count = np.where(added, RIGHT, spread(samples.kind)), spread(samples.count - ending)
    count[added] = 1
    longer = Ragged(layout.total(copies.sizes).astype(np.int64))
    split = replace(samples._records(longer, copies.owner), kind=kind, count=count)
    return split.where(count > 0)


def _inverse(matrices: Array) -> Array:
    """Of 2 x 2 matrices along the first two axes. NumPy's would refuse them all if one were singular."""
    (a, b), (c, d) = matrices
    return np.array([[d, -b], [-c, a]]) / (a * d - b * c)


class SmoothTest:
    """For ordered samples of exact and right-censored times, prepared once for every family."""

    def __init__(self, samples: Samples) -> None:
        self._samples = _last_failure_censored(samples)
        self._table = self._samples.risk_table()

    def statistic(self, own_fit: Estimate, sigma: float | None) -> Array:
        """`own_fit` is the MLE of the whole sample, and `sigma` the spread if that is fixed."""
        family, table, layout = own_fit.family, self._table, self._table.layout
        if not len(table.time):
            return np.full(len(layout.sizes), np.nan)
        fitted = maximise(likelihood_of(family, self._samples), sigma, near=own_fit)
        y, spread = family.axis(table.time), layout.spread(fitted.sigma)
        reached = -family.standard.log_sf((y - layout.spread(fitted.mu)) / spread, spread)
        before = np.roll(reached, 1)
        before[layout.starts[layout.sizes > 0]] = 0.0
        gained = reached - before
        exposure = table.at_risk * gained
        total = layout.total(exposure)
        width = exposure / layout.spread(total)
        u = layout.running_total(width)
        components = np.array([layout.total(each * table.failures) for each in _legendre(u)])
        components *= _NORMS / np.sqrt(total)
        if sigma:
            return np.where(total > 0, components[0] ** 2 + components[1] ** 2, np.nan)

        # Two Gauss points in each stretch between records give the inner products over the exposure.
        gram = np.zeros((4, 2, len(total)))
        for point in _GAUSS:
            scores = _hazard_scores(family.standard, spread, before + point * gained)
            functions = (*_legendre(u - (1 - point) * width)[1:], *scores)
            for column, score in enumerate(scores):
                weighted = score * width
                gram[:, column] += [layout.total(function * weighted) / 2 for function in functions]
        cross, left = gram[:2] * _NORMS[1:, None], components[1:]
        absorbed = np.einsum("ain,ijn,bjn->abn", cross, _inverse(gram[2:]), cross)
        return np.einsum("an,abn,bn->n", left, _inverse(np.eye(2)[..., None] - absorbed), left)
