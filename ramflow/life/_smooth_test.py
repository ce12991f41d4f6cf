"""A goodness-of-fit test that holds under right censoring and left truncation.

If the law is right, failures fall evenly along the sample's cumulative exposure: the fitted hazard
summed over the units at risk. This is Neyman's smooth test (1937) of that, on Legendre polynomials of
degree 2 and 3, with what the fitted parameters absorb projected out; with the shape fixed, on degree 1
and 2. Either gives a chi-square of 2 degrees of freedom.
"""

import numpy as np

from ramflow.internal import Array, Ragged
from ramflow.life._likelihood import likelihood_of
from ramflow.life._location_scale import LocationScale
from ramflow.life._mle import maximise
from ramflow.life._samples import EXACT, RIGHT, Samples
from ramflow.life._standard import Standard

_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


def _legendre(u: Array) -> Array:
    x = 2 * u - 1
    return np.array([np.sqrt(3) * x, np.sqrt(5) * (1.5 * x * x - 0.5), np.sqrt(7) * x * (2.5 * x * x - 1.5)])


def _timeline(samples: Samples) -> tuple[Ragged, Array, Array, Array]:
    """Times at which the risk set changes, the units at risk just before each, and the failures at each."""
    late = samples.entry > 0
    owner, time, leaving = samples.layout.owner, samples.time, samples.count
    failed = samples.count * (samples.kind == EXACT)
    if late.any():
        owner, time = np.r_[owner, owner[late]], np.r_[time, samples.entry[late]]
        order = np.lexsort([time, owner])
        owner, time = owner[order], time[order]
        leaving, failed = np.r_[leaving, -leaving[late]][order], np.r_[failed, 0 * failed[late]][order]
    layout = Ragged.of(owner, len(samples))
    at_risk = layout.spread(layout.total(leaving)) - layout.running_total(leaving) + leaving
    return layout, time, at_risk, failed


def _hazard_scores(standard: Standard, sigma: Array, cumulative_hazard: Array) -> list[Array]:
    """How ln hazard moves with mu and with ln sigma, at the ages that have this cumulative hazard."""
    z = standard.quantile(np.clip(-np.expm1(-cumulative_hazard), 1e-300, 1 - 1e-15), sigma)
    by_mu = standard.slopes(z, sigma)[0] + np.exp(standard.log_hazard(z, sigma))
    if standard.pivotal:
        return [by_mu, 1 + z * by_mu]
    up, down = (standard.log_hazard(z / ratio, sigma * ratio) - np.log(ratio) for ratio in (1.001, 1 / 1.001))
    return [by_mu, (up - down) / 0.002]


def _stopped_short(samples: Samples) -> Samples:
    """With a failure that ends the observation counted as a survivor.

    It lies at the very end of the exposure whatever the law, and at n = 20 would double the false alarms.
    """
    layout = samples.layout
    ending = (samples.kind == EXACT) & (
        samples.time >= layout.spread(layout.maximum(samples.time)) * (1 - 1e-9)
    )
    ending &= layout.position == layout.spread(layout.maximum(np.where(ending, layout.position, -1)))
    copies = Ragged(1 + ending.astype(np.int64))
    added, spread = copies.position == 1, copies.spread
    kind, count = (
        np.where(added, RIGHT, spread(samples.kind)),
        np.where(added, 1, spread(samples.count - ending)),
    )
    longer = Ragged(layout.total(copies.sizes).astype(np.int64))
    split = Samples(
        longer, kind, spread(samples.time), spread(samples.time_end), count, spread(samples.entry)
    )
    return split.where(count > 0)


def smooth_statistic(samples: Samples, family: LocationScale, sigma: float | None) -> Array:
    """For ordered samples of exact and right-censored times; `sigma` is the spread if that is fixed."""
    samples = _stopped_short(samples)
    fitted = maximise(likelihood_of(family, samples), sigma).law
    layout, time, at_risk, failed = _timeline(samples)
    laws = fitted[layout.owner]
    reached = -laws.log_reliability(time)
    before = np.where(layout.position == 0, 0.0, np.roll(reached, 1))
    exposure = at_risk * (reached - before)
    total = layout.total(exposure)
    width = exposure / layout.spread(total)
    u = layout.running_total(width)
    components = (layout.total(_legendre(u) * failed) / np.sqrt(total)).T
    if sigma:
        return np.where(total > 0, (components[:, :2] ** 2).sum(axis=1), np.nan)

    # Two Gauss points in each stretch between records give the inner products over the exposure.
    gram = np.zeros((len(samples), 4, 2))
    for point in _GAUSS:
        scores = _hazard_scores(family.standard, laws._values[1], before + point * (reached - before))
        functions = np.vstack([_legendre(u - (1 - point) * width)[1:], scores])
        for column, score in enumerate(scores):
            gram[:, :, column] += layout.total(functions * (score * width / 2)).T
    usable = np.isfinite(gram).all(axis=(1, 2)) & np.isfinite(components).all(axis=1)
    cross, information = gram[usable, :2], gram[usable, 2:]
    variance = np.eye(2) - cross @ np.linalg.pinv(information) @ cross.transpose(0, 2, 1)
    statistic, left = np.full(len(samples), np.nan), components[usable, 1:]
    statistic[usable] = np.einsum("ni,nij,nj->n", left, np.linalg.pinv(variance), left)
    return statistic
