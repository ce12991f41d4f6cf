"""The minor failures to come. They end no life, so they are forecast apart, for the outlook alone."""

from dataclasses import dataclass

import numpy as np

from ramflow.forecast import Forecast, learn_from_fleet
from ramflow.forecast.internal import CombinedForecast, FailuresAhead, outlook, parts_of
from ramflow.internal import Array, quiet
from tasks.model.histories import Histories


@dataclass(frozen=True, eq=False)
class MinorFailures:
    """`amounts` has, for "downtime" and "cost", each component's mean and all that the log states."""

    forecast: Forecast
    amounts: dict[str, tuple[Array, Array]]

    @staticmethod
    def of(history: Histories) -> "MinorFailures | None":
        """For the components that have had one; None if there are none."""
        if not (had := history.minor_failures > 0).any():
            return None
        past = history.with_minor.only_minor()
        forecast, outages = learn_from_fleet(past, history.horizon).forecast, past.outages
        amounts = {
            "downtime": (past.state.mean_outage, outages.length[outages.closed]),
            "cost": (past.state.mean_cost, outages.cost[~np.isnan(outages.cost)]),
        }
        return MinorFailures(CombinedForecast(len(had), list(parts_of(forecast, had))), amounts)

    def ahead(self, length: float, periods: int, confidence: float) -> FailuresAhead:
        return outlook(self.forecast, length, periods, confidence)

    def mean(self, name: str) -> Array:
        """Of the "downtime" or "cost" of each component's minor failures; else the fleet's; else 0."""
        own, logged = self.amounts[name]
        return np.where(np.isnan(own), logged.sum() / max(len(logged), 1), own)

    @quiet
    def blended(self, name: str, others: Array, share: Array) -> Array:
        """The mean amount of a failure, where this `share` are minor and the `others` take so much."""
        return np.where(share < 1, (1 - share) * others, 0.0) + share * self.mean(name)
