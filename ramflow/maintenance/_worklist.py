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
    expected_loss: Array
    priority: Array


def rank(probability: Array, cost: Array, downtime: Array, weight: Array, down: Array) -> Ranking:
    """By the chance of failing, times the cost or else the downtime of a failure, times the weight.

    What is down comes first. Money, time and bare chances cannot be compared, so each is ranked apart.
    """
    basis = np.select([np.isnan(probability), cost > 0, downtime > 0], [3, 0, 1], 2)
    loss = probability * np.choose(basis, [cost, downtime, 1.0, np.nan])
    return Ranking(np.lexsort((-loss, -loss * weight, basis, ~down)), _BASES[basis], loss, loss * weight)


def choose_actions(
    advice: Advice, *, down: Array, worsening: Array, has_law: Array, wear_unknown: Array, wears: Array
) -> tuple[Array, Array]:
    """Each component's action, and the code of the reason. The first rule that applies decides."""
    rules = [
        (down, "repair", "down"),
        (worsening, "investigate_trend", "worsening"),
        (~has_law, "collect_data", "no_history"),
        (advice.action == "unproven", "collect_data", "unproven"),
        (advice.action == "replace", "replace", "replace"),
        (wear_unknown, "collect_data", "wear_unknown"),
        (advice.action == "run_to_failure", "run_to_failure", "no_interval_pays"),
        (~wears, "run_to_failure", "no_wear"),
        (np.ones(len(down), dtype=bool), "add_costs", "not_priced"),
    ]
    applies, actions, reasons = map(np.array, zip(*rules, strict=True))
    first = applies.argmax(axis=0)
    return actions[first], reasons[first]
