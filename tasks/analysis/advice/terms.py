"""What a failure and a planned replacement of each component take, by the settings and the log."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ramflow.internal import Array
from ramflow.maintenance.internal import FailureLoss, Losses, Objective
from schemas.settings.maintenance import FROM_LOG, CostParts, MaintenanceSettings, total_cost
from tasks.analysis.advice.logged import LoggedRenewals
from tasks.analysis.fits.results import Estimates
from tasks.model.histories import Histories


@dataclass(frozen=True, eq=False)
class MaintenanceTerms:
    """The maintenance settings with their defaults filled in. Arrays follow `state.names`; NaN is unknown.

    `asks_cost` marks a `preventive_cost` that is set, even if a part of it is missing. `sets_failure_cost`
    and `sets_failure_time` are 0 where those two are left to the log. `repair_bill` is what a failure costs
    apart from lost output. `policy` is the kind that the settings name, or "".
    """

    preventive_time: Array
    failure_time: Array
    preventive_cost: Array
    failure_cost: Array
    repair_bill: Array
    min_reliability: Array
    current_interval: Array
    asks_cost: Array
    sets_failure_cost: Array
    sets_failure_time: Array
    min_availability: Array
    policy: Array
    logged_cost: FailureLoss
    renewals: LoggedRenewals

    @staticmethod
    def of(
        settings: Sequence[MaintenanceSettings], fits: Estimates, cost: FailureLoss, renewals: LoggedRenewals
    ) -> "MaintenanceTerms":
        logged = (each.tolist() for each in (fits.metrics.mean_outage, cost.estimate, renewals.cost))
        columns = np.array(list(map(_terms, settings, *logged)), dtype=float).reshape(-1, 11).T
        policy = np.array([each.policy or "" for each in settings], object)
        return MaintenanceTerms(*columns, policy, cost, renewals)  # type: ignore[call-arg]

    def losses(self, objective: Objective) -> Losses:
        if objective == "cost":
            return Losses(self.preventive_cost, self.failure_cost, objective)
        return Losses(self.preventive_time, self.failure_time, objective)

    def asks(self, objective: Objective) -> Array:
        """Whose settings ask for an interval. A limit or an interval alone counts under downtime."""
        tested = self.min_availability > 0
        if objective == "cost":
            return ((self.asks_cost > 0) | ((self.policy != "") & ~(self.preventive_time > 0))) & ~tested
        has_interval = (self.min_reliability > 0) | (self.current_interval > 0) | tested
        return (self.preventive_time > 0) | (has_interval & ~self.asks("cost"))


def maintenance_terms(history: Histories, fits: Estimates) -> MaintenanceTerms:
    cost = _logged_loss(history, history.state.mean_cost, history.history.outages.cost)
    return MaintenanceTerms.of(history.settings, fits, cost, LoggedRenewals.of(history))


def failure_amounts(history: Histories, terms: MaintenanceTerms) -> dict[str, tuple[Array, Array]]:
    """For a budget, the mean "downtime" and "cost" of each component's failures, and all that the log states.

    One that has no mean of its own takes the fleet's.
    """
    outages, stated = history.history.outages, terms.sets_failure_cost * terms.failure_cost > 0
    amounts = {
        "downtime": (terms.failure_time, outages.length[outages.closed]),
        "cost": (
            np.where(stated, terms.failure_cost, history.state.mean_cost),
            outages.cost[~np.isnan(outages.cost)],
        ),
    }
    return {
        name: (np.where(np.isnan(own), logged.mean() if len(logged) else np.nan, own), logged)
        for name, (own, logged) in amounts.items()
    }


def logged_downtime(history: Histories, fits: Estimates) -> FailureLoss:
    """How long each component's next outage is likely to take."""
    return _logged_loss(history, fits.metrics.mean_outage, outage_lengths(history))


def outage_lengths(history: Histories) -> Array:
    """Of each of the history's outages; NaN where its end is not known."""
    outages = history.history.outages
    return np.where(outages.closed, outages.length, np.nan)


def _logged_loss(history: Histories, mean: Array, losses: Array) -> FailureLoss:
    """A component that has no losses of its own takes those of the one that it is `like`."""
    (start, end), owner = history.history.observed, history.history.outages.component
    found = FailureLoss.of(mean, owner, losses, end > start, history.kind_of_part)
    return replace(found, estimate=np.where(found.count > 0, found.estimate, found.estimate[history.source]))


def _terms(
    settings: MaintenanceSettings, mean_outage: float, logged_cost: float, renewal_cost: float
) -> tuple[float | None, ...]:
    failure_time = settings.failure_time or mean_outage
    duration = failure_time if failure_time > 0 else None
    failure_cost = total_cost(settings.failure_cost, duration=duration)
    if settings.failure_cost is None and logged_cost > 0:
        failure_cost = logged_cost
    repair_bill: float | None = logged_cost
    if isinstance(settings.failure_cost, CostParts) and failure_cost is not None:
        repair_bill = settings.failure_cost.model_copy(update={"loss": 0.0}).total(duration)
    preventive_cost = renewal_cost if settings.preventive_cost == FROM_LOG else settings.preventive_cost
    return (
        settings.preventive_time,
        failure_time,
        total_cost(preventive_cost, duration=settings.preventive_time, failure_cost=failure_cost),
        failure_cost,
        repair_bill,
        settings.min_reliability,
        settings.current_interval,
        settings.preventive_cost is not None,
        settings.failure_cost is not None,
        settings.failure_time is not None,
        settings.min_availability,
    )
