"""Which components to attend to first, and what to do about each."""

from dataclasses import dataclass

import numpy as np

from ramflow.internal import Array
from ramflow.maintenance._advice import Advice

# The actions that are planned work, and those that ask somebody to look into the failures.
JOBS = ("replace", "overhaul", "test", "service")
INQUIRIES = ("investigate_trend", "review_repairs", "investigate_cause")

_BASES = np.array(["cost", "downtime", "probability", "none"])


@dataclass(frozen=True, eq=False)
class Ranking:
    """`order` lists the positions of the components, the most pressing first. `basis` is the loss's unit."""

    order: Array
    basis: Array
    failure_loss: Array
    repair_bill: Array
    expected_loss: Array
    priority: Array

    @staticmethod
    def of(
        failures: Array, cost: Array, bill: Array, downtime: Array, weight: Array, down: Array, idle: Array
    ) -> "Ranking":
        """By the expected `failures`, times the cost or else the downtime of a failure.

        The part of a cost that is the repair `bill` counts in full. The rest is lost output, as all downtime
        is, and counts by the `weight`: the chance that the failure stops its system.

        What is down comes first, and what is idle last. Money, time and bare counts cannot be compared, so
        each is ranked apart.
        """
        basis = np.select([np.isnan(failures), cost > 0, downtime > 0], [3, 0, 1], 2)
        each = np.choose(basis, [cost, downtime, np.nan, np.nan])
        loss = failures * np.nan_to_num(each, nan=1.0)
        bill = np.choose(basis, [np.clip(np.nan_to_num(bill), 0.0, cost), 0.0, np.nan, np.nan])
        priority = loss * (weight + (1 - weight) * np.nan_to_num(bill / each))
        order = np.lexsort((-loss, -priority, basis, idle, ~down))
        return Ranking(order, _BASES[basis], each, bill, loss, priority)


def choose_policies(
    advice: Advice,
    wear: Array,
    fleet: str,
    *,
    thin: Array,
    fitted: Array,
    grouped: Array,
    has_forecast: Array,
) -> tuple[Array, Array]:
    """What to do about each component's replacement, and the code of the reason.

    Args:
        advice: The advice, where its settings ask for any.
        wear: The verdict on each one's wear.
        fleet: The verdict of `fleet_wear`, or "" where there are too few components for one.
        thin: Whether its record is too short to choose anything but a constant rate.
        fitted: Whether its record is long enough to price.
        grouped: Whether it is in a group.
        has_forecast: Whether it has a forecast.
    """
    in_fleet, unplanned, unknown = bool(fleet), advice.action == "run_to_failure", wear == "not_known"
    thin = thin & unknown
    settled = (advice.method != "best_fit") | (advice.why == "planned_no_cheaper") | ~thin
    return _first_that_applies(
        (advice.action == "replace", "replace", "replace"),
        (advice.why == "refuted", "run_to_failure", "refuted"),
        (advice.action == "unproven", "collect_data", "unproven"),
        (unplanned & settled, "run_to_failure", "no_interval_pays"),
        (wear == "wear_out", "add_costs", "not_priced"),
        (~has_forecast & ~fitted, "collect_data", "no_history"),
        (unknown & (fleet == "no_wear"), "run_to_failure", "fleet_no_wear"),
        (thin & fitted & in_fleet & ~unplanned, "add_costs", "not_priced"),
        (thin & ~grouped & (fleet == "wear_out"), "pool_records", "fleet_wears"),
        (thin & ~grouped & in_fleet, "pool_records", "too_few_alone"),
        (thin, "collect_data", "wear_unknown"),
        (unknown, "add_costs", "not_priced"),
        (np.ones_like(has_forecast), "run_to_failure", "no_wear"),
    )


def choose_actions(
    policy: Array,
    job: Array,
    *,
    down: Array,
    idle: Array,
    worsening: Array,
    repeats: Array,
    bad_actor: Array,
    service: Array,
) -> Array:
    """A fault that can be looked into comes before a `policy`, unless that is planned work which pays.

    `job` is what the policy calls that work, and `service` marks where a routine job would save more.
    """
    planned = policy == "replace"
    first = {
        "repair": down,
        "test": planned & (job == "test"),
        "keep_on_standby": idle,
        "overhaul": planned & (job == "overhaul") & ~service,  # which is the answer to a rising rate
        "investigate_trend": worsening,
        "replace": planned & ~service,
        "review_repairs": repeats & ~planned,
        "investigate_cause": bad_actor & ~planned,
        "service": service,
    }
    return np.select(list(first.values()), list(first), policy)


def _first_that_applies(*rules: tuple[Array, str, str]) -> tuple[Array, Array]:
    applies, actions, reasons = map(np.array, zip(*rules, strict=True))
    first = applies.argmax(axis=0)
    return actions[first], reasons[first]
