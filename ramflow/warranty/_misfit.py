"""A check of any model against the claims that were made."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ramflow.warranty._cover import Array, Cover, Model
from ramflow.warranty._fleet import Fleet
from ramflow.warranty._usage_rate import UsageRate

_CUTS = (0.1, 0.25, 0.5, 0.75)
_SHARE_THAT_MATTERS = 0.05
_SDS = 4.0


@dataclass(frozen=True)
class Misfit:
    """The claims `made` and `expected` so far at ages and usages `within` a cover."""

    within: Cover
    made: int
    expected: float


def misfit(model: Model, units: Fleet, *, by_usage: bool) -> Misfit | None:
    """Where the count of claims is furthest from the model's, if that is too far for chance and matters.

    It counts all claims, and those up to a few ages and usages: a fit can match the total by construction.
    """
    cover, ages, total = units.cover, units.age, units.age.size
    counts = [Misfit(Cover(), total, float(model.claims_to_date(cover, units.watched, units.count)))]
    for cut in _cuts(ages):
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
    gaps = [abs(each.made - each.expected) for each in counts]
    beyond_chance = [
        (gap, each)
        for gap, each in zip(gaps, counts, strict=True)
        if gap > max(_SHARE_THAT_MATTERS * total, _SDS * math.sqrt((each.made + each.expected) / 2 + 1))
    ]
    return max(beyond_chance, key=lambda pair: pair[0])[1] if beyond_chance else None


def _cuts(values: Array) -> list[float]:
    """Halfway between recorded values, so that rounding does not decide the side on which a claim falls."""
    distinct = np.unique(values)
    if distinct.size < 2:
        return []
    below = np.unique(np.minimum(np.searchsorted(distinct, np.quantile(values, _CUTS)), distinct.size - 2))
    return ((distinct[below] + distinct[below + 1]) / 2).tolist()
