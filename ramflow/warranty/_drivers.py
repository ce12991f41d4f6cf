"""Which attributes of the units drive their claims, at equal ages.

The attribute that explains the claims best is taken first, and the others are then judged within its levels.
So of two that go together, only one is blamed.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse, special

from ramflow.internal import Array, quiet, tails
from ramflow.warranty._batches import Batches, compare_batches
from ramflow.warranty._cost import Bounded
from ramflow.warranty._exposure import AgeBands, time_at_ages
from ramflow.warranty._fleet import lot_of
from ramflow.warranty._lag import ReportingLag

# The chance of a false flag: on one attribute at most, and on all together.
_FALSE_FLAG, _FALSE_FLAGS = 0.025, 0.06
_LEAST_RATIO = 1.2
_CLOSE = 2.0  # a gap in log evidence that does not tell two attributes apart
# The prior on the log of a level's ratio: most scatter normally, and a share may lie anywhere.
_LOG_RATIOS = np.sinh(np.linspace(-4.6, 4.6, 401)) / 5
_SCATTERS, _SHARES_APART = (0.03, 0.1, 0.25, 0.6), (0.03, 0.3)


@dataclass(frozen=True, eq=False)
class Levels:
    """One attribute: the level of each claim and of each sale, and whether each level `may_be_blamed`."""

    of_claim: Array
    of_sale: Array
    may_be_blamed: Array


@dataclass(frozen=True, eq=False)
class Driver:
    """What the levels of one attribute show, once the attributes that drive the claims are allowed for.

    Attributes:
        test: Each level against the rest.
        flagged: The levels that stand out.
        evidence: The log of the likelihood ratio for the levels' differing.
        ratio: Each one's rate over that of the levels that are not flagged, shrunk towards 1.
        explained_by: If it stands out only by itself, the attribute that accounts for that.
        as_likely: If it is flagged, another that would explain the claims as well.
    """

    test: Batches
    flagged: Array
    evidence: float
    ratio: Bounded
    explained_by: str | None = None
    as_likely: str | None = None


@dataclass(frozen=True, eq=False)
class Strata:
    """The `stratum` of each claim, the `lot` of each sale, and the `time` of a unit as (lot, stratum)."""

    stratum: Array
    lot: Array
    time: Array

    @staticmethod
    def of(bands: AgeBands, lag: ReportingLag, watched: Array, since: float, ago: Array) -> "Strata":
        """Two strata for each band of age: before the time `since` ago, and after it.

        `ago` is how long ago each claim arose.
        """
        _, first, lot = np.unique(lot_of(watched), return_index=True, return_inverse=True)
        whole, late = (time_at_ages(bands.edges, watched[first], lag, each) for each in (np.inf, since))
        stratum = bands.band + (ago < since) * bands.claims.size
        return Strata(stratum, lot, np.hstack([(whole - late).clip(0), late]))

    def by_level(self, levels: Levels, units: Array) -> tuple[Array, Array]:
        """The claims and the time at risk, as (level, stratum), if each sale counts as so many `units`."""
        size, placed = levels.may_be_blamed.size, levels.of_claim >= 0
        claims = np.zeros((size, self.time.shape[1]), int)
        np.add.at(claims, (levels.of_claim[placed], self.stratum[placed]), 1)
        by_lot = sparse.csr_array((units, (levels.of_sale, self.lot)), (size, len(self.time)))
        return claims, by_lot @ self.time


@quiet
def find_drivers(
    attributes: Mapping[str, Levels], strata: Strata, count: Array, clustering: float, confidence: float
) -> dict[str, Driver]:
    """`count` is the units of each sale. A claim whose level is -1 is left out."""
    chance = min(_FALSE_FLAG, _FALSE_FLAGS / len(attributes))
    ratios: dict[str, Array] = {}  # of each sale, by the attributes that are blamed

    def judged(name: str) -> Driver:
        units = count * np.prod([each for other, each in ratios.items() if other != name], axis=0)
        levels = attributes[name]
        return _judged(*strata.by_level(levels, units), levels.may_be_blamed, clustering, chance, confidence)

    found = {name: judged(name) for name in attributes}
    explained, rivals = {}, {}
    while suspects := [name for name, each in found.items() if each.flagged.any() and name not in ratios]:
        blamed = max(suspects, key=lambda name: found[name].evidence)
        test = found[blamed].test
        # Hardly shrunk, or what is left of its effect would be blamed on its neighbours.
        ratios[blamed] = ((test.claims + 0.01) / (test.expected + 0.01))[attributes[blamed].of_sale]
        before, found = found, {name: judged(name) for name in attributes}
        for name in [name for name in suspects if name != blamed and not found[name].flagged.any()]:
            explained[name] = blamed
            if before[name].evidence > before[blamed].evidence - _CLOSE:
                rivals[blamed] = name
    return {
        name: replace(
            each, explained_by=None if name in ratios else explained.get(name), as_likely=rivals.get(name)
        )
        for name, each in found.items()
    }


def _judged(
    claims: Array, time: Array, may_be_blamed: Array, clustering: float, chance: float, confidence: float
) -> Driver:
    test = rest = compare_batches(claims, time, clustering)
    flagged, tests = np.zeros(len(claims), bool), np.isfinite(test.p_value).sum()
    # Levels that stand out are set aside, as they would hide the next.
    while (new := (rest.p_value * tests < chance) & (rest.ratio > _LEAST_RATIO) & may_be_blamed).any():
        flagged |= new
        rest = compare_batches(claims * ~flagged[:, None], time * ~flagged[:, None], clustering)
    made, expected = test.claims / clustering, test.expected / clustering
    ordinary = made[~flagged].sum() + 0.5
    level = ordinary / max(expected[~flagged].sum(), 1e-9)
    ratio, evidence = shrunk_ratios(made, expected * level, confidence, flagged / ordinary)
    return Driver(
        test, flagged, evidence + special.xlogy(made.sum(), level) + expected.sum() * (1 - level), ratio
    )


def shrunk_ratios(made: Array, expected: Array, confidence: float, variance: Array) -> tuple[Bounded, float]:
    """Each count over its expected one, and the log of the likelihood ratio against their all being 1.

    `variance` is that of the log of each expected count.
    """
    logs, widths = _LOG_RATIOS, np.gradient(_LOG_RATIOS)

    def density(values: Array) -> Array:
        return values * widths / (values @ widths)

    apart = density(1 / (1 + logs**2))
    priors = np.array(
        [
            (1 - share) * density(np.exp(-((logs / scatter) ** 2) / 2)) + share * apart
            for scatter in _SCATTERS
            for share in _SHARES_APART
        ]
    )
    fit = np.outer(made, logs) - np.outer(expected, np.expm1(logs))
    likelihood = np.exp(fit - fit.max(axis=1, keepdims=True))
    evidence = np.log(likelihood @ priors.T).sum(axis=0) + fit.max(axis=1).sum()
    posterior = likelihood * (special.softmax(evidence) / (likelihood @ priors.T) @ priors)
    shares = posterior.cumsum(axis=1) - posterior / 2
    lower, median, upper = np.array(
        [np.interp(np.insert(tails(confidence), 1, 0.5), each, logs) for each in shares]
    ).T
    margin = special.ndtri(tails(confidence)[1]) * np.sqrt(variance)
    lower, upper = median - np.hypot(median - lower, margin), median + np.hypot(upper - median, margin)
    return Bounded(*np.exp([median, lower, upper])), float(special.logsumexp(evidence, b=1 / len(priors)))
