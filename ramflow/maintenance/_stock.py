"""The stock that covers the failures and the planned jobs of a policy within the horizon."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ramflow.forecast import Forecast
from ramflow.internal import Array, quiet, spread
from ramflow.internal.arrays import found_in
from ramflow.maintenance._policy import Policy
from ramflow.maintenance._pricing import PolicyOutcome, PolicyPricer
from ramflow.maintenance._simulation import affordable_paths

_LARGEST_STOCK = 2.0**50
_FEWEST_PATHS, _FEWEST_GROUP_PATHS = 64, 256
# A lot's count turns on ages that no unit has reached, if the horizon takes its oldest this much further.
_FAR_BEYOND = 1.5
# The draws then leave out that the family may be wrong. This share of the risk, found by simulation, is kept.
_RISK_KEPT = 1 / 3


@dataclass(frozen=True, eq=False)
class Stocks:
    """The spares for a `policy`, which must suffice with the chance `service_level`.

    A stock is never below what the forecast alone asks for, since planned jobs use up at least as many
    parts as they save. `assumed_after` has, for a part whose constant rate is only assumed for want of
    failures, the number of those; and NaN for any other.
    """

    pricing: PolicyPricer
    policy: Policy
    service_level: float
    assumed_after: Array

    @cached_property
    def outcome(self) -> PolicyOutcome:
        return self.pricing.within_horizon(self.policy)

    @cached_property
    def beyond_record(self) -> Array:
        """The lots whose fitted law must speak for ages well beyond those of their units."""
        pricing, size = self.pricing, len(self.pricing.parts)
        oldest, units = pricing.units.oldest(size), np.bincount(pricing.units.part, pricing.units.count, size)
        reached = np.minimum(oldest + pricing.horizon * pricing.use_rate, self.policy.interval)
        return np.asarray((units > 1) & ~pricing.parts.given & (reached > _FAR_BEYOND * oldest))

    @cached_property
    def _level(self) -> Array:
        """The level to aim at, which is higher where the draws leave something out.

        An assumed constant rate leaves out that lives may be more irregular. After n failures the risk of
        running short is cut by n/(n + 4) to make up for that, a factor found by simulation.
        """
        kept = np.nan_to_num(self.assumed_after / (self.assumed_after + 4), nan=1.0)
        return 1 - (1 - self.service_level) * kept * np.where(self.beyond_record, _RISK_KEPT, 1.0)

    def for_each(self, chance: Array) -> Array:
        """Each part's stock and its coverage. One whose `chance` of failing is small needs no count."""
        pricing, level, changed = self.pricing, self._level, self.outcome.changed
        found, unlikely = np.full((2, len(level)), np.nan), chance <= 1 - level
        found[0, unlikely], found[1, unlikely] = 0, 1 - chance[unlikely]
        if len(rows := np.flatnonzero(~unlikely & ~np.isnan(pricing.expected))):
            paths = affordable_paths(pricing.expected[rows], _FEWEST_PATHS)
            forecasts = _as_given_and_uncertain(pricing.forecast.take(rows))
            counts = [each.count(pricing.horizon, level[rows], paths=paths) for each in forecasts]
            found[:, rows] = _largest(*([each.limit, each.coverage] for each in counts))
        found[:, changed] = _covering(self.outcome.paths, level[changed], found[0, changed])
        return found

    def for_groups(self, groups: Sequence[Array]) -> list[Array]:
        """For the parts at each of these sets of rows, one stock and its coverage."""
        pricing, paths = self.pricing, affordable_paths(self.pricing.expected, _FEWEST_GROUP_PATHS)

        def job(members: Array) -> Callable[[], Array]:
            if np.isnan(pricing.expected[members]).any():
                return partial(np.full, 2, np.nan)
            changed, at = found_in(self.outcome.changed, members)
            forecast, level = pricing.forecast.take(members), float(self._level[members].max())
            demand = self.outcome.paths[at].sum(axis=0)
            return partial(_shared_stock, forecast, pricing.horizon, level, paths, changed, demand)

        return [found for _, found in spread(groups, job)]


def _shared_stock(
    forecast: Forecast, horizon: float, level: float, paths: int, changed: Array, demand: Array
) -> Array:
    """`demand` is that of the parts whose policy is `changed` from the log's, path by path."""
    counts = [each.total_count(horizon, level, paths=paths) for each in _as_given_and_uncertain(forecast)]
    found = _largest(*([each.limit, each.coverage] for each in counts))
    if not changed.any():
        return found
    if len(rest := np.flatnonzero(~changed)):
        demand = demand + forecast.take(rest).with_uncertainty().total_draws(horizon, paths=len(demand))
    return _covering(demand[None], np.array([level]), found[:1])[:, 0]


def _as_given_and_uncertain(forecast: Forecast) -> list[Forecast]:
    uncertain = forecast.with_uncertainty()
    return [forecast] if uncertain is forecast else [forecast, uncertain]


def _largest(*stocks: list[Array]) -> Array:
    """Of several stocks with their coverage, the one that suffices by all."""
    limits, coverages = np.swapaxes(stocks, 0, 1)
    stock = limits.max(axis=0)
    return np.array([stock, np.fmin.reduce(np.where(limits == stock, coverages, np.nan))])


@quiet
def _covering(demand: Array, level: Array, least: Array) -> Array:
    """The stock, of at `least` so many, and its coverage for each row of equally likely demands."""
    demand = np.sort(np.ceil(demand - 1e-9), axis=1)
    place = np.minimum(np.ceil(level * (demand.shape[1] + 1)), demand.shape[1]).astype(np.int64) - 1
    stock = np.fmax(demand[np.arange(len(demand)), place], least)
    stock = np.where(demand[:, -1] < _LARGEST_STOCK, stock, np.nan)
    return np.array([stock, np.where(np.isnan(stock), np.nan, (demand <= stock[:, None]).mean(axis=1))])
