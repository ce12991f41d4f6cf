"""Checks of any model against the claims that were made, and of how far those reach."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ramflow.internal import Array
from ramflow.warranty._cover import Cover, Model
from ramflow.warranty._fleet import Fleet
from ramflow.warranty._gaps import Gaps
from ramflow.warranty._usage_rate import UsageRate

_CUTS = (0.1, 0.25, 0.5, 0.75)
_SHARE_THAT_MATTERS = 0.05
_SHARE_OF_OWN_TOTAL = 0.25
# Small, because nine counts are tested and claims of one unit come in clusters.
_CHANCE = 3e-5
_OLD_SHARE = 0.95


@dataclass(frozen=True)
class Misfit:
    """The claims `made` and `expected` so far at ages and usages `within` a cover."""

    within: Cover
    made: int
    expected: float

    @property
    def gap(self) -> float:
        return abs(self.made - self.expected)


def misfit(model: Model, units: Fleet, *, by_usage: bool, fitted: bool, period: float = 0.0) -> Misfit | None:
    """Where the count of claims is furthest from the model's, if that is too far for chance and matters.

    It counts all claims, and those up to a few ages and usages: a fit can match the total by construction.
    Claims may be dated only to a `period`, such as a month.
    """
    cover, ages, total = units.cover, units.age, units.age.size
    counts = [Misfit(Cover(), total, claims_until(model, units))]
    for cut in _cuts(ages, period):
        expected = model.claims_to_date(cover, np.minimum(units.watched, cut), units.count)
        counts.append(Misfit(Cover(age_limit=cut), int((ages <= cut).sum()), float(expected)))
    # A lower usage limit would move the services, and with them the failures.
    serviced = isinstance(model, UsageRate) and cover.services and model.service_effect
    if by_usage and not serviced:
        read = units.usage[~np.isnan(units.usage)]
        for cut in _cuts(read):
            expected = model.claims_to_date(replace(cover, usage_limit=cut), units.watched, units.count)
            counts.append(
                Misfit(Cover(usage_limit=cut), round(total * (read <= cut).mean()), float(expected))
            )
    found = [each for each in counts if each.gap > _SHARE_THAT_MATTERS * total and _beyond_chance(each)]
    # Chance is no excuse for missing the very total that the model was fitted to.
    if fitted and counts[0].gap > _SHARE_OF_OWN_TOTAL * total:
        found.append(counts[0])
    return max(found, key=lambda each: each.gap, default=None)


def reach(units: Fleet, values: Array, gaps: Gaps | None) -> float:
    """The greatest of the claims' ages or usages, or if more, how far one unit in twenty was watched."""
    furthest = float(np.nanmax(values, initial=0.0))
    if not units.timed or gaps is None or not (running := ~gaps.event).any():
        return furthest
    old = np.quantile(gaps.time[running], _OLD_SHARE, weights=gaps.count[running], method="inverted_cdf")
    return max(furthest, float(old))


def claims_until(model: Model, units: Fleet, time_ago: float = 0.0) -> float:
    """The claims that the model expects of the whole fleet, up to a time ago."""
    return float(model.claims_to_date(units.cover, np.maximum(units.watched - time_ago, 0), units.count))


def _beyond_chance(count: Misfit) -> bool:
    """Either tail of the Poisson law."""
    at_least = special.gammainc(count.made, count.expected) if count.made else 1.0
    return bool(min(at_least, special.pdtr(count.made, count.expected)) < _CHANCE)


def _cuts(values: Array, period: float = 0.0) -> list[float]:
    """Halfway between recorded values, so that rounding does not decide the side on which a claim falls."""
    distinct = np.unique(values)
    if not (gaps := np.flatnonzero(np.diff(distinct) > period / 2)).size:
        return []
    below = gaps[
        np.unique(np.minimum(np.searchsorted(distinct[gaps], np.quantile(values, _CUTS)), gaps.size - 1))
    ]
    return ((distinct[below] + distinct[below + 1]) / 2).tolist()
