"""A goodness-of-fit test that holds under right censoring and left truncation.

If the law is right, failures fall evenly along the sample's cumulative exposure: the fitted hazard
summed over the units at risk. This is Neyman's smooth test of that, on Legendre polynomials of
degree 1 to 3, with what the fitted parameters absorb projected out. The two directions left with the
most variance give a chi-square of 2 degrees of freedom.
"""

import numpy as np

from ramflow.life._families import Array
from ramflow.life._law import Law
from ramflow.life._ragged import Ragged
from ramflow.life._samples import EXACT, Samples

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


def _hazard_scores(laws: Law, cumulative_hazard: Array) -> list[Array]:
    """How ln hazard moves with mu and with ln sigma, at the ages that have this cumulative hazard."""
    standard, sigma = laws._family.standard, laws._sigma
    z = standard.quantile(np.clip(-np.expm1(-cumulative_hazard), 1e-300, 1 - 1e-15), sigma)
    by_mu = standard.slopes(z, sigma)[0] + np.exp(standard.log_hazard(z, sigma))
    if standard.pivotal:
        return [by_mu, 1 + z * by_mu]
    up, down = (standard.log_hazard(z / ratio, sigma * ratio) - np.log(ratio) for ratio in (1.001, 1 / 1.001))
    return [by_mu, (up - down) / 0.002]


def smooth_statistic(samples: Samples, fitted: Law, free_sigma: bool) -> Array:
    """For ordered samples of exact and right-censored times, at their maximum-likelihood laws."""
    layout, time, at_risk, failed = _timeline(samples)
    laws = fitted[layout.owner]
    reached = -laws.log_reliability(time)
    before = np.where(layout.position == 0, 0.0, np.roll(reached, 1))
    exposure = at_risk * (reached - before)
    total = layout.total(exposure)
    width = exposure / layout.spread(total)
    u = layout.running_total(width)
    components = (layout.total(_legendre(u) * failed) / np.sqrt(total)).T
    if not free_sigma:
        return (components[:, :2] ** 2).sum(axis=1)

    # Two Gauss points in each stretch between records give the inner products over the exposure.
    gram = np.zeros((len(samples), 5, 2))
    for point in _GAUSS:
        scores = _hazard_scores(laws, before + point * (reached - before))
        functions = np.vstack([_legendre(u - (1 - point) * width), scores])
        for column, score in enumerate(scores):
            gram[:, :, column] += layout.total(functions * (score * width / 2)).T
    usable = np.isfinite(gram).all(axis=(1, 2)) & np.isfinite(components).all(axis=1)
    cross, information = gram[usable, :3], gram[usable, 3:]
    variance = np.eye(3) - cross @ np.linalg.pinv(information) @ cross.transpose(0, 2, 1)
    values, vectors = np.linalg.eigh(variance)
    along = np.einsum("nk,nkd->nd", components[usable], vectors[:, :, 1:])
    statistic = np.full(len(samples), np.nan)
    statistic[usable] = np.where(values[:, 1] > 0.05, (along**2 / values[:, 1:]).sum(axis=1), np.nan)
    return statistic
