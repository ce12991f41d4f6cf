"""Weighing rival models by the claims, so that bounds allow for not knowing which is right.

Claims in bands of age are Poisson counts. Given their total they are multinomial, which removes each rival's
level and leaves marginal likelihoods that can be compared. The draws of the rivals are then pooled in
proportion to their posterior probabilities. See Hoeting, Madigan, Raftery and Volinsky (1999), "Bayesian
model averaging: a tutorial", Statistical Science 14.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy import special

from ramflow.internal import Array, quiet
from ramflow.internal.sampling import sample_posterior
from ramflow.warranty._cover import Cover, Model
from ramflow.warranty._curve import Curve, Tabulated, accumulated, age_grid, curve_at, middles
from ramflow.warranty._estimation import require_claims
from ramflow.warranty._exposure import AgeBands, clustering
from ramflow.warranty._fleet import Fleet
from ramflow.warranty._lag import NO_LAG, ReportingLag
from ramflow.warranty._rivals import RENEWAL_PRIOR_WEIGHT, RIVALS, Rival
from ramflow.warranty._usage_profile import PARTICLES, UsageProfile

_POOLED_DRAWS = 1200
_CENTRAL = (0.25, 0.75)
# Wear that has barely begun shows too faintly to win on the evidence, yet can double the reserve. So in half
# of the draws behind the bounds, the odds on it are multiplied by this. It was set by simulation.
_WARINESS = 8
_SEED = 0


@dataclass(frozen=True)
class RivalsFit:
    """The result of `fit_rivals`: an estimate, `model`, and its equally likely `draws`.

    `weights` holds the probability of each model weighed, by name. `rivals` holds each one's fit by itself,
    but for the `renewal` that was passed in.
    """

    model: Model
    draws: Model
    weights: Mapping[str, float] = field(default_factory=dict)
    rivals: Mapping[str, "RivalsFit"] = field(default_factory=dict)


@quiet
def fit_rivals(
    units: Fleet,
    *,
    lag: ReportingLag | None = None,
    renewal: Model | None = None,
    resolution: float = 0.0,
    dispersion: float = 1.0,
) -> RivalsFit:
    """Fit several models of how claims come with age, and average them by how well each explains the claims.

    The draws give wear more weight than the estimate does, since it may have barely begun. Services prevent
    nothing. The same input always gives the same result.

    Args:
        units: The claims and sales, from `fleet`.
        lag: How late claims reach the records. The default is no delay.
        renewal: Draws of a `Renewal` model fitted to the same fleet, to weigh with the others.
        resolution: The step to which ages were rounded, such as a month. Zero if they are exact.
        dispersion: The variance of counts of claims over their Poisson variance, if it is known to be above
            1. It widens the bounds. Repeat claims of named units are allowed for in any case.

    Raises:
        ValueError: The data are too few. The message says why.
    """
    if not units.has_sales:
        raise ValueError("it needs the sales")
    if not (resolution >= 0 and dispersion >= 1):
        raise ValueError("resolution must not be negative, and dispersion must be at least 1")
    require_claims(units)
    lag, random = lag or NO_LAG, np.random.default_rng(_SEED)
    bands = AgeBands.of(units, lag, resolution)
    data = _BandedClaims(
        units, bands, UsageProfile.of(units, random), max(dispersion, clustering(units, bands, lag))
    )
    draws, log_odds = {}, {}
    for name, rival in RIVALS.items():
        draws[name], log_evidence = data.posterior(rival, random)
        log_odds[name] = log_evidence + math.log(rival.prior_weight)
    rivals = {name: RivalsFit(Tabulated(partial(_central, each)), each) for name, each in draws.items()}
    if renewal is not None:
        # Its draws come from the gaps between claims. With two parameters, it takes the power law's penalty
        # for complexity, so the two differ in evidence by how well their draws fit.
        draws["renewal"] = Tabulated(partial(data.tabulate, renewal))
        gain = data.typical_fit(draws["renewal"]) - data.typical_fit(draws["power_law"])
        prior_odds = RENEWAL_PRIOR_WEIGHT / RIVALS["power_law"].prior_weight
        log_odds["renewal"] = log_odds["power_law"] + math.log(prior_odds) + gain
    weights = special.softmax(list(log_odds.values()))
    wary = weights * [_WARINESS if name in RIVALS and RIVALS[name].has_late_wear else 1 for name in draws]
    likely, possible = (_pool(draws, each) for each in (weights, (weights + wary / wary.sum()) / 2))
    by_name = dict(zip(draws, weights.tolist(), strict=True))
    return RivalsFit(Tabulated(partial(_central, likely)), possible, by_name, rivals)


def _pool(draws: Mapping[str, Tabulated], weights: Array) -> Tabulated:
    shares = np.diff(np.round(np.cumsum(weights) * _POOLED_DRAWS), prepend=0).astype(int)
    return Tabulated(partial(_pooled, list(zip(draws.values(), shares, strict=True))))


@dataclass(frozen=True, eq=False)
class _BandedClaims:
    """What every rival is fitted to. The log-likelihood is divided by `dispersion`."""

    units: Fleet
    bands: AgeBands
    usage: UsageProfile | None
    dispersion: float

    @property
    def oldest(self) -> float:
        return float(self.bands.edges[-1])

    def posterior(self, rival: Rival, random: np.random.Generator) -> tuple[Tabulated, float]:
        """Draws of the rival, and its log marginal likelihood."""
        edges, claims = self.bands.edges, self.bands.claims
        exposure = self.bands.at_risk * self.share_inside(self.units.cover, middles(edges))

        def expected(scores: Array) -> Array:
            return rival(edges / self.oldest, scores) * exposure

        def log_likelihood(scores: Array) -> Array:
            counts = expected(scores)
            return self.log_likelihood(counts * claims.sum() / counts.sum(axis=1, keepdims=True))

        scores, log_evidence = sample_posterior(log_likelihood, rival.parameters, random, PARTICLES)
        # The posterior of the expected total, under the prior 1/level that all rivals share.
        shares = (np.arange(PARTICLES) + 0.5) / PARTICLES
        totals = self.dispersion * special.gammaincinv(claims.sum() / self.dispersion, shares)
        levels = random.permutation(totals) / expected(scores).sum(axis=1)
        return Tabulated(partial(self.rival_curve, rival, scores, levels)), log_evidence

    def log_likelihood(self, expected: Array) -> Array:
        fit = np.log(np.maximum(expected, 1e-300)) @ self.bands.claims - expected.sum(axis=1)
        return np.where(np.isfinite(fit), fit / self.dispersion, -np.inf)

    def typical_fit(self, draws: Tabulated) -> float:
        per_unit = np.diff(draws.curve(self.units.cover).at(self.bands.edges))
        return float(np.median(self.log_likelihood(per_unit * self.bands.at_risk)))

    def share_inside(self, cover: Cover, ages: Array) -> Array | float:
        if self.usage is not None:
            return self.usage.share_inside(cover, ages)
        if math.isfinite(cover.usage_limit):
            raise ValueError("a limit on usage needs the fleet's rates of use, which are unknown")
        return 1.0

    def ages(self, cover: Cover) -> Array:
        end = min(cover.age_limit, self.usage.last_age(cover) if self.usage else math.inf)
        return age_grid(end if math.isfinite(end) else self.oldest, self.oldest)

    def rival_curve(self, rival: Rival, scores: Array, levels: Array, cover: Cover) -> Curve:
        ages = self.ages(cover)
        steps = levels[:, None] * rival(ages / self.oldest, scores)
        return accumulated(ages, steps * self.share_inside(cover, middles(ages)))

    def tabulate(self, model: Model, cover: Cover) -> Curve:
        return curve_at(model, cover, self.ages(cover))


def _central(draws: Tabulated, cover: Cover) -> Curve:
    """The curve whose claims at each age are the interquartile mean of the draws.

    The mean of all draws would follow the few largest. One curve gives months that add up to the reserve,
    and taking it age by age means that more cover never costs less.
    """
    curve = draws.curve(cover)
    steps = np.sort(np.diff(curve.values), axis=0)
    first, last = (round(share * len(steps)) for share in _CENTRAL)
    return accumulated(curve.ages, steps[first:last].mean(axis=0))


def _pooled(members: list[tuple[Tabulated, int]], cover: Cover) -> Curve:
    """So many draws of each member."""
    curves = [(draws.curve(cover), size) for draws, size in members if size]
    rows = [np.resize(curve.values, (size, curve.ages.size)) for curve, size in curves]
    return Curve(curves[0][0].ages, np.concatenate(rows))
