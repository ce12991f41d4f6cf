"""The future of the units sold, from one model: claims and bills by period, and what they rest on."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from scipy import special

from ramflow.internal import Array, quiet, tails
from ramflow.warranty._claim_cost import CostByAge, MeanCost
from ramflow.warranty._cost import Bounded, services_to_come
from ramflow.warranty._cover import Model
from ramflow.warranty._curve import Curve, curve_at, curve_of
from ramflow.warranty._faults import Fault
from ramflow.warranty._fleet import Fleet, lots
from ramflow.warranty._lag import ReportingLag, shortened
from ramflow.warranty._usage_rate import UsageRate

_SIMULATIONS = 2400
_LEAST_DRAWS = 256
_NEARLY_ALL = 0.999
# The mean lags tried, as shares of the time since the first sale, and the share of claims that come at once.
_TRIAL_LAGS = (1 / 64, 1 / 32, 1 / 16, 1 / 8)
_PROMPT = 0.05
_BAYES_FACTOR = 4.0
_SHARE_THAT_MATTERS = 0.03


@dataclass(frozen=True, eq=False)
class ClaimsByPeriod:
    """For each period: its `claims`, its `cost`, and the cost up to its end. Bounds include chance."""

    claims: Bounded
    cost: Bounded
    cumulative_cost: Bounded


@dataclass(frozen=True, eq=False)
class Projection:
    """A fleet, with the curves of `claims` and of their `cost` under its cover, and draws of both.

    `clustering` is the variance of a count over its mean, and `cost_variation` the standard deviation of one
    claim's cost over its mean. The curves leave out the `faults`, which are added to what is to come.
    """

    units: Fleet
    claims: Curve
    claim_draws: Curve
    cost: Curve
    cost_draws: Curve
    clustering: float
    cost_variation: float
    confidence: float
    faults: Sequence[Fault]

    @classmethod
    @quiet
    def of(
        cls,
        units: Fleet,
        model: Model,
        draws: Model | None,
        cost: MeanCost | CostByAge,
        clustering: float,
        confidence: float,
        faults: Sequence[Fault] = (),
    ) -> Self:
        claims = curve_of(model, units.cover, units.watched.max())
        drawn = np.atleast_2d(curve_at(draws or model, units.cover, claims.ages).values)
        claim_draws = Curve(claims.ages, np.resize(drawn, (max(len(drawn), _LEAST_DRAWS), claims.ages.size)))
        cost_draws = claim_draws.weighted(partial(cost.at, draws=len(claim_draws.values)))
        costs = claims.weighted(cost.at)
        return cls(
            units, claims, claim_draws, costs, cost_draws, clustering, cost.variation, confidence, faults
        )

    @property
    def last_age(self) -> float:
        """The age limit, or without one the age by which nearly all claims have come."""
        if math.isfinite(limit := self.units.cover.age_limit):
            return limit
        return float(
            self.claims.ages[np.searchsorted(self.claims.values, _NEARLY_ALL * self.claims.values[-1])]
        )

    @property
    def cost_to_date(self) -> float:
        return float(self.cost.of_fleet(self.units.watched, self.units.count))

    def claims_per_unit(self, ages: Array) -> Bounded:
        return self._band(self.claims.at(ages), self.claim_draws.at(ages))

    def outlook(self, ahead: Array, service_cost: float, rates: UsageRate | None) -> ClaimsByPeriod:
        """Periods end at the times `ahead`. The fleet's `rates` of use say when free services fall due."""
        units = self.units
        left = [
            services_to_come(units.cover, rates, units.watched + time, units.count) for time in (0, *ahead)
        ]
        services = -np.diff(left) * service_cost

        def by_period(curve: Curve, watched: Array, count: Array) -> Array:
            watched, count = lots(watched, count)
            totals = [curve.of_fleet(watched + time, count) for time in (0.0, *ahead)]
            return np.maximum(np.diff(np.stack(totals, axis=-1)), 0.0)

        random, size = np.random.default_rng(0), (_SIMULATIONS, ahead.size)
        expected, cost = self._with_faults(self.claims, self.cost, by_period)
        drawn = self._with_faults(self.claim_draws, self.cost_draws, by_period)
        means, mean_costs = (np.resize(each, size) for each in drawn)
        claims = self._counts(means, random)
        bills = claims * mean_costs / np.where(means > 0, means, 1.0)
        if self.cost_variation:
            shape = np.maximum(claims, 1) / self.cost_variation**2
            bills *= random.gamma(shape) / shape
        cost, bills = cost + services, bills + services
        return ClaimsByPeriod(
            self._band(expected, claims),
            self._band(cost, bills),
            self._band(cost.cumsum(), bills.cumsum(axis=1)),
        )

    def reports_within(self, ahead: float, lag: ReportingLag) -> Bounded:
        """The claims that will reach the records within a time `ahead`, with chance in the bounds."""

        def reported(curve: Curve, watched: Array, count: Array) -> Array:
            now, then = (curve.of_fleet(*shortened(watched + time, count, lag)) for time in (0.0, ahead))
            return np.maximum(then - now, 0)

        estimate = self._with_faults(self.claims, self.cost, reported)[0]
        means = self._with_faults(self.claim_draws, self.cost_draws, reported)[0]
        return self._band(estimate, self._counts(np.resize(means, _SIMULATIONS), np.random.default_rng(0)))

    def unreported_cost(self, lag: ReportingLag) -> float:
        """The cost of claims that have arisen and are not yet on record."""

        def unreported(curve: Curve, watched: Array, count: Array) -> Array:
            return curve.of_fleet(watched, count) - curve.of_fleet(*shortened(watched, count, lag))

        return max(float(self._with_faults(self.claims, self.cost, unreported)[1]), 0.0) if lag.mean else 0.0

    def cost_beyond(self, age: float) -> Bounded:
        """The expected cost still to come from claims at greater ages than this."""
        ages = np.maximum(self.units.watched, age)
        return self._band(*(curve.to_come(ages, self.units.count) for curve in (self.cost, self.cost_draws)))

    @quiet
    def suggests_reporting_lag(self, ago: Array) -> bool:
        """Whether the dates of the claims, given as times `ago`, suggest that recent ones are yet to arrive.

        It is the Bayes factor for an exponential lag against none, by importance sampling from the draws.
        """
        units, draws = self.units, self.claim_draws
        arisen, log_factors, missing = draws.of_fleet(units.watched, units.count), [], []
        for mean in units.watched.max() * np.array(_TRIAL_LAGS):
            late = shortened(units.watched, units.count, ReportingLag.with_mean(mean))
            on_record = _PROMPT + (1 - _PROMPT) * draws.of_fleet(*late) / arisen
            arrived = np.log1p(-(1 - _PROMPT) * np.exp(-ago / mean)).sum()
            gain = (arrived - ago.size * np.log(on_record)) / self.clustering
            log_factors.append(special.logsumexp(gain, b=1 / gain.size))
            missing.append(1 - np.median(on_record))
        likely = special.logsumexp(log_factors, b=1 / len(log_factors)) > np.log(_BAYES_FACTOR)
        return bool(likely and missing[np.argmax(log_factors)] > _SHARE_THAT_MATTERS)

    def _with_faults(
        self, claims: Curve, cost: Curve, total: Callable[[Curve, Array, Array], Array]
    ) -> tuple[Array, Array]:
        """Some `total` over lots of units, of the claims and of their cost."""
        units = self.units
        draws = len(claims.values) if claims.values.ndim > 1 else 0
        counted, costed = (total(each, units.watched, units.count) for each in (claims, cost))
        for fault in self.faults:
            more = total(fault.curve(units.cover, draws), fault.watched, fault.count)
            counted, costed = counted + more, costed + fault.cost * more
        return counted, costed

    def _counts(self, means: Array, random: np.random.Generator) -> Array:
        """Poisson counts, or negative binomial ones if claims cluster."""
        if (excess := self.clustering - 1) > 0:
            means = excess * random.gamma(means / excess)
        return random.poisson(np.minimum(means, 1e15))

    def _band(self, estimate: Array, draws: Array) -> Bounded:
        lower, upper = np.quantile(draws, tails(self.confidence), axis=0, method="inverted_cdf")
        return Bounded(estimate, np.minimum(lower, estimate), np.maximum(upper, estimate))
