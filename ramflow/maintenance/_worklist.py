"""Which components to attend to first, and what to do about each."""

from dataclasses import dataclass

import numpy as np

from ramflow.internal import Array
from ramflow.maintenance._advice import Advice

_BASES = np.array(["cost", "downtime", "probability", "none"])


@dataclass(frozen=True, eq=False)
class Ranking:
    """`order` lists the positions of the components, the most pressing first. `basis` is the loss's unit."""

    order: Array
    basis: Array
    failure_loss: Array
    expected_loss: Array
    priority: Array


def rank(risk: Array, cost: Array, downtime: Array, weight: Array, down: Array) -> Ranking:
    """By the `risk` of failing, times the cost or else the downtime of a failure, times the weight.

    What is down comes first. Money, time and bare chances cannot be compared, so each is ranked apart.
    """
    basis = np.select([np.isnan(risk), cost > 0, downtime > 0], [3, 0, 1], 2)
    each = np.choose(basis, [cost, downtime, np.nan, np.nan])
    loss = risk * np.nan_to_num(each, nan=1.0)
    return Ranking(
        np.lexsort((-loss, -loss * weight, basis, ~down)), _BASES[basis], each, loss, loss * weight
    )


@dataclass(frozen=True, eq=False)
class Wear:
    """What is known of each component's wear.

    It is `shown` where the record proves it or the law is given, and `possible` where the best fit has it.
    `unknown` marks a record that is too short to tell, and `fitted` one that is long enough to price.
    `fleet` is the verdict of `fleet_wear`, or "" where there are too few components for one.
    """

    shown: Array
    possible: Array
    unknown: Array
    fitted: Array
    grouped: Array
    fleet: str


def choose_policies(advice: Advice, wear: Wear, has_forecast: Array) -> tuple[Array, Array]:
    """What to do about each component's replacement, and the code of the reason."""
    in_fleet, unplanned = bool(wear.fleet), advice.action == "run_to_failure"
    settled = (advice.method != "best_fit") | (advice.why == "planned_no_cheaper") | ~wear.unknown
    return _first_that_applies(
        (advice.action == "replace", "replace", "replace"),
        (advice.why == "refuted", "run_to_failure", "refuted"),
        (advice.action == "unproven", "collect_data", "unproven"),
        (unplanned & settled, "run_to_failure", "no_interval_pays"),
        (wear.shown, "add_costs", "not_priced"),
        (~has_forecast & ~wear.fitted, "collect_data", "no_history"),
        ((wear.unknown | wear.possible) & (wear.fleet == "no_wear"), "run_to_failure", "fleet_no_wear"),
        (wear.unknown & wear.fitted & in_fleet & ~unplanned, "add_costs", "not_priced"),
        (wear.unknown & ~wear.grouped & (wear.fleet == "wear_out"), "pool_records", "fleet_wears"),
        (wear.unknown & ~wear.grouped & in_fleet, "pool_records", "too_few_alone"),
        (wear.unknown, "collect_data", "wear_unknown"),
        (wear.possible, "add_costs", "not_priced"),
        (np.ones_like(has_forecast), "run_to_failure", "no_wear"),
    )


def choose_actions(
    policy: Array, *, down: Array, worsening: Array, repeats: Array, bad_actor: Array
) -> Array:
    """A fault that can be looked into comes before a `policy`, unless that is a replacement which pays."""
    return np.select(
        [down, worsening, policy == "replace", repeats, bad_actor],
        ["repair", "investigate_trend", "replace", "review_repairs", "investigate_cause"],
        policy,
    )


def _first_that_applies(*rules: tuple[Array, str, str]) -> tuple[Array, Array]:
    applies, actions, reasons = map(np.array, zip(*rules, strict=True))
    first = applies.argmax(axis=0)
    return actions[first], reasons[first]
