"""What one product's claims show by themselves, and checks of any model against them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ramflow.internal import Array
from ramflow.internal.sampling import spread_evenly
from ramflow.life import Law
from ramflow.warranty._cover import Cover, Model
from ramflow.warranty._drivers import Strata
from ramflow.warranty._estimation import fit_usage_rate
from ramflow.warranty._exposure import AgeBands, clustering
from ramflow.warranty._fleet import LEAST_READINGS, Fleet, log_rates
from ramflow.warranty._gaps import Gaps, claim_gaps
from ramflow.warranty._joint import kendall_tau
from ramflow.warranty._lag import NO_LAG, ReportingLag, as_reported
from ramflow.warranty._usage_rate import UsageRate

_CUTS = (0.1, 0.25, 0.5, 0.75)
_SHARE_THAT_MATTERS = 0.05
_SHARE_OF_OWN_TOTAL = 0.25
# Small, because nine counts are tested and claims of one unit come in clusters.
_CHANCE = 3e-5


@dataclass(frozen=True)
class Misfit:
    """The claims `made` and `expected` so far at ages and usages `within` a cover."""

    within: Cover
    made: int
    expected: float

    @property
    def gap(self) -> float:
        return abs(self.made - self.expected)


@dataclass(frozen=True)
class UsageProcess:
    """The usage-rate model, given or fitted, or else the `problem` that stops its fit."""

    model: UsageRate | None = None
    draws: UsageRate | None = None
    exponent_known: bool = True
    problem: str | None = None

    @property
    def rates(self) -> UsageRate | None:
        """The model, if it knows the fleet's rates of use."""
        return self.model if self.model is not None and self.model.median_rate is not None else None


@dataclass(frozen=True, eq=False)
class ClaimRecords:
    """The claims and sales of `units`, with how they were recorded.

    Fits allow for the `known_lag` in reporting if it is `lag_allowed_for`. Ages are rounded to `resolution`,
    and claims may be dated only to a `period`, such as a month. `usage_rate` is that model, if it is given.
    """

    units: Fleet
    known_lag: ReportingLag | None
    lag_allowed_for: bool
    resolution: float
    period: float
    service_effect: float
    usage_rate: UsageRate | None

    @property
    def lag(self) -> ReportingLag:
        return self.known_lag if self.known_lag and self.lag_allowed_for else NO_LAG

    @cached_property
    def reported(self) -> Fleet:
        """The units as the lag shows them. Fits are made on these."""
        return as_reported(self.units, self.lag)

    @cached_property
    def process(self) -> UsageProcess:
        if self.usage_rate is not None:
            return UsageProcess(self.usage_rate)
        try:
            fit = fit_usage_rate(self.reported, service_effect=self.service_effect)
        except ValueError as error:
            return UsageProcess(problem=str(error))
        return UsageProcess(fit.model, fit.draws, fit.exponent_fitted)

    @property
    def shows_usage_rates(self) -> bool:
        return bool(np.isfinite(log_rates(self.units)).sum() >= LEAST_READINGS)

    @cached_property
    def gaps(self) -> dict[str, Gaps]:
        """The gaps between claims in `age` and in `usage`, where they are known."""
        if not (self.units.age.size or self.units.has_sales):
            return {}
        both = zip(("age", "usage"), claim_gaps(self.reported, rates=self.process.model), strict=True)
        return {kind: each for kind, each in both if each and each.time.size}

    @cached_property
    def dependence(self) -> tuple[float, float]:
        """Kendall's tau and its p-value, over the gaps that ended in a claim and whose usage was read."""
        if len(self.gaps) < 2:
            return math.nan, math.nan
        age, usage = self.gaps["age"], self.gaps["usage"]
        read = np.flatnonzero(usage.event & ~usage.estimated)
        return kendall_tau(age.time[read], usage.time[read])

    def paired_draws(self, kind: str, draws: Law) -> Law:
        """Draws of the distribution of `age` or of `usage`, in the order that pairs those of the two.

        With sales, both fits rest on one count of claims, so their errors go together. The most failure-prone
        draws of each then come first.
        """
        if not (self.units.has_sales and kind in self.gaps):
            return draws
        return draws[np.argsort(draws.log_reliability(self.gaps[kind].time.max()), kind="stable")]

    @cached_property
    def bands(self) -> AgeBands | None:
        """None without claims, or without sales that are old enough for a claim to be on record."""
        units = self.units
        if not (units.age.size and units.has_sales and units.watched.max() > self.lag.delays[0]):
            return None
        return AgeBands.of(units, self.lag, self.resolution)

    @cached_property
    def clustering(self) -> float:
        return clustering(self.units, self.bands, self.lag) if self.bands else 1.0

    def strata(self, watched: Array, ago: Array, since: float = 0.0) -> Strata:
        """For sales so long `watched`, and claims so long `ago`. The time `since` a fault began is apart."""
        # The latest batch may have reached no age but zero, and is compared with the others at that age.
        bands = AgeBands.of(self.units, self.lag, self.resolution, zero_apart=True)
        return Strata.of(bands, self.lag, watched, since, ago)

    @property
    def well_watched_age(self) -> float:
        """The age that one unit in ten has reached, or the age limit if that is less."""
        units = self.reported
        age = np.quantile(units.watched, 0.9, weights=units.count, method="inverted_cdf")
        return min(float(age), units.cover.age_limit)

    def cover_length(self, cover: Cover) -> float:
        """How long a unit is covered, on average."""
        rates = self.process.rates
        return cover.age_limit if rates is None else float(rates._cover_ends(cover).mean())

    def furthest_seen(self, kind: str) -> float:
        """The greatest `age` or `usage` of a claim, or if more, how far one unit in twenty was watched."""
        furthest, gaps = float(np.nanmax(getattr(self.units, kind), initial=0.0)), self.gaps.get(kind)
        if not self.units.timed or gaps is None or not (running := ~gaps.event).any():
            return furthest
        old = np.quantile(gaps.time[running], 0.95, weights=gaps.count[running], method="inverted_cdf")
        return max(furthest, float(old))

    def lag_may_be_cut_short(self, ago: Array) -> bool:
        """Whether the longer delays are near the longest that claims of times `ago` could have shown."""
        return bool(np.quantile(self.lag.delays, 0.9) > np.quantile(ago, 0.9) / 2)

    def plausible_delays(self, ago: Array) -> Array:
        """A delay for each claim on record, which was reported within the time `ago` since it arose."""
        possible = np.searchsorted(self.lag.delays, ago, side="right")
        return np.minimum(self.lag.delays[(spread_evenly(ago.size) * possible).astype(int)], ago)

    def expected_on_record(self, model: Model) -> float:
        """The claims of the whole fleet that the model expects to have been reported by now."""
        return float(model.claims_to_date(self.units.cover, self.reported.watched, self.reported.count))

    def expected_outside(self, model: Model, ago: Array) -> tuple[float, float]:
        """The claims expected on record from before the first of the times `ago`, and after the last."""
        units = self.units
        first, last = (
            float(model.claims_to_date(units.cover, np.maximum(units.watched - each, 0), units.count))
            for each in (ago.max(), ago.min())
        )
        return first, self.expected_on_record(model) - last

    def misfit(self, model: Model, *, by_usage: bool, fitted: bool) -> Misfit | None:
        """Where the count of claims is furthest from the model's, if that is too far for chance and matters.

        It counts all claims, and those up to a few ages and usages, as a fit can match the total by design.
        """
        units = self.reported
        cover, ages, total = units.cover, units.age, units.age.size
        counts = [Misfit(Cover(), total, self.expected_on_record(model))]
        for cut in _cuts(ages, self.period):
            expected = model.claims_to_date(cover, np.minimum(units.watched, cut), units.count)
            counts.append(Misfit(Cover(age_limit=cut), int((ages <= cut).sum()), float(expected)))
        # A lower usage limit would move the services, and with them the failures.
        serviced = isinstance(model, UsageRate) and cover.services and model.service_effect
        read = units.usage[~np.isnan(units.usage)]
        for cut in _cuts(read) if by_usage and not serviced else ():
            expected = model.claims_to_date(replace(cover, usage_limit=cut), units.watched, units.count)
            counts.append(
                Misfit(Cover(usage_limit=cut), round(total * (read <= cut).mean()), float(expected))
            )
        found = [each for each in counts if each.gap > _SHARE_THAT_MATTERS * total and _beyond_chance(each)]
        # A model that is far from the total that it was fitted to is wrong, however few the claims.
        if fitted and counts[0].gap > _SHARE_OF_OWN_TOTAL * total:
            found.append(counts[0])
        return max(found, key=lambda each: each.gap, default=None)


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
