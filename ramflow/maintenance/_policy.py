"""What will be done to each part, and the search for the best. `_pricing.py` says what follows from it."""

from dataclasses import dataclass, replace

import numpy as np

from ramflow.internal import Array, take_rows
from ramflow.maintenance._advice import Advice, ReplacementTerms
from ramflow.maintenance._age_replacement import AgeReplacement
from ramflow.maintenance._parts import Parts
from ramflow.maintenance._policy_kind import PolicyKind
from ramflow.maintenance._replacement import Model

# The first also prices running to failure and today's interval, which the others are measured against.
POLICY_KINDS: list[PolicyKind] = [AgeReplacement()]


AS_LOGGED = "as_logged"


@dataclass(frozen=True, eq=False)
class Policy:
    """For each part, the name of a `kind` of policy and its `interval`: infinite for no planned work.

    The kind `AS_LOGGED` goes on with whatever planned renewals the log shows.
    """

    kind: Array
    interval: Array

    take = take_rows

    def following(self, advice: Advice) -> "Policy":
        """An interval that is not shown to pay is no reason to change what is done."""
        changed = (advice.action == "replace") | (advice.action == "run_to_failure")
        return Policy(
            np.where(changed, advice.policy, self.kind), np.where(changed, advice.planned_age, self.interval)
        )

    @staticmethod
    def current(current_interval: Array) -> "Policy":
        """Today's practice: replacement at the `current_interval` where one is stated, and else as logged."""
        stated = current_interval > 0
        kind = np.where(stated, AgeReplacement.name, AS_LOGGED).astype(object)
        return Policy(kind, np.where(stated, current_interval, np.inf))

    def kinds(self) -> list[tuple[PolicyKind, Array]]:
        """Each kind of planned work, with the mask of the parts that get it."""
        masks = ((kind, (self.kind == kind.name) & np.isfinite(self.interval)) for kind in POLICY_KINDS)
        return [(kind, mask) for kind, mask in masks if mask.any()]

    def next_job(self, age: Array) -> Array:
        """How much more each part of this `age` runs until the policy's next job; NaN if it plans none."""
        wait = np.full(len(age), np.nan)
        for kind, mask in self.kinds():
            wait[mask] = kind.wait(self.interval[mask], age[mask], np.zeros(mask.sum()))
        return wait

    def timings(self) -> Array:
        """The `timing` of each part's kind of policy, for a sentence."""
        words = {kind.name: kind.timing for kind in POLICY_KINDS}
        return np.array([words.get(name) for name in self.kind.tolist()], dtype=object)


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
