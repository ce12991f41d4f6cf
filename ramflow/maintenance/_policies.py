"""The kinds of policy, and the search for the best of them."""

from dataclasses import replace

import numpy as np

from ramflow.internal import Array
from ramflow.maintenance._advice import Advice, ReplacementTerms
from ramflow.maintenance._age_replacement import AgeReplacement
from ramflow.maintenance._parts import Parts
from ramflow.maintenance._policy import AS_LOGGED, Policy, PolicyKind
from ramflow.maintenance._replacement import Model

# The first also prices running to failure and today's interval, which the others are measured against.
POLICY_KINDS: list[PolicyKind] = [AgeReplacement()]


def best_advice(parts: Parts, rows: Array, terms: ReplacementTerms, model: Model) -> Advice:
    """For the parts at `rows`, the policy of least rate. The result follows all the parts."""
    first, *others = POLICY_KINDS
    best = first.advise(parts, rows, terms, model)
    for kind in others:
        found = kind.advise(parts, rows, terms, model)
        to_beat = np.where(best.action == "replace", best.actual_rate, best.run_to_failure_rate)
        wins = (found.action == "replace") & (found.actual_rate < to_beat) & np.isnan(terms.min_reliability)
        found = replace(found, **{name: getattr(best, name) for name in Advice.OF_THE_BASELINE})
        best = best.with_rows(np.flatnonzero(wins), found.take(wins))
    return best


def current_policy(current_interval: Array) -> Policy:
    """Today's practice: replacement at the `current_interval` where one is stated, and else as logged."""
    stated = current_interval > 0
    kind = np.where(stated, AgeReplacement.name, AS_LOGGED).astype(object)
    return Policy(kind, np.where(stated, current_interval, np.inf))


def kinds_in(policy: Policy) -> list[tuple[PolicyKind, Array]]:
    """Each kind of planned work in `policy`, with the mask of the parts that get it."""
    masks = ((kind, (policy.kind == kind.name) & np.isfinite(policy.interval)) for kind in POLICY_KINDS)
    return [(kind, mask) for kind, mask in masks if mask.any()]


def next_job(policy: Policy, age: Array) -> Array:
    """How much more each part of this `age` runs until the policy's next job; NaN if it plans none."""
    wait = np.full(len(age), np.nan)
    for kind, mask in kinds_in(policy):
        wait[mask] = kind.wait(policy.interval[mask], age[mask], np.zeros(mask.sum()))
    return wait


def timings(policy: Policy) -> Array:
    """The `timing` of each part's kind of policy, for a sentence."""
    words = {kind.name: kind.timing for kind in POLICY_KINDS}
    return np.array([words.get(name) for name in policy.kind.tolist()], dtype=object)
