"""What will be done to each part, and the search for the best. `_pricing.py` says what follows from it."""

from dataclasses import dataclass, replace

import numpy as np

from ramflow.internal import Array, take_rows
from ramflow.maintenance._advice import Advice, ReplacementTerms
from ramflow.maintenance._age_replacement import AgeReplacement
from ramflow.maintenance._calendar_replacement import CalendarReplacement
from ramflow.maintenance._overhaul import Overhaul
from ramflow.maintenance._parts import Parts
from ramflow.maintenance._policy_kind import PolicyKind
from ramflow.maintenance._proof_test import ProofTest
from ramflow.maintenance._replacement import Model

# The first also prices running to failure and today's interval, which the others are measured against.
POLICY_KINDS: list[PolicyKind] = [AgeReplacement(), CalendarReplacement(), Overhaul(), ProofTest()]

AS_LOGGED = "as_logged"


@dataclass(frozen=True, eq=False)
class Policy:
    """For each part, the name of a `kind` of policy and its `interval`: infinite for no planned work.

    The kind `AS_LOGGED` goes on with whatever planned renewals the log shows. `since` is how much each part
    has run since its last such job, where that matters and is known.
    """

    kind: Array
    interval: Array
    since: Array

    take = take_rows

    @staticmethod
    def of(advice: Advice) -> "Policy":
        return Policy(advice.policy, advice.age, advice.since)

    @staticmethod
    def as_logged(size: int) -> "Policy":
        return Policy(np.full(size, AS_LOGGED, object), np.full(size, np.inf), np.zeros(size))

    @staticmethod
    def none(size: int) -> "Policy":
        """No planned replacement, whatever the log shows."""
        return replace(Policy.as_logged(size), kind=np.full(size, AgeReplacement.name, object))

    @staticmethod
    def current(terms: ReplacementTerms) -> "Policy":
        """Today's planned work: at the `current_interval` where one is stated, and else as logged."""
        named = np.where(terms.policy == "", AgeReplacement.name, terms.policy)
        stated = terms.current_interval > 0
        since = terms.since_planned_renewal(named == Overhaul.name)
        since = np.nan_to_num(np.where(named == ProofTest.name, terms.since_stop, since))
        return Policy(
            np.where(stated, named, AS_LOGGED).astype(object),
            np.where(stated, terms.current_interval, np.inf),
            since + np.zeros(len(stated)),
        )

    def following(self, advice: Advice) -> "Policy":
        """The planned work under the advice. An interval that is not shown to pay changes nothing."""
        changed = (advice.action == "replace") | (advice.action == "run_to_failure")
        advised = (advice.policy, advice.planned_age, np.nan_to_num(advice.since))
        return Policy(
            *(np.where(changed, new, old) for new, old in zip(advised, vars(self).values(), strict=True))
        )

    def replacements(self) -> "Policy":
        """The same for the work that takes a spare. Overhauls and tests are left as logged."""
        kept = np.isin(self.kind.astype(str), [kind.name for kind in POLICY_KINDS if kind.takes_a_spare])
        return Policy(np.where(kept, self.kind, AS_LOGGED), np.where(kept, self.interval, np.inf), self.since)

    def differs_from(self, other: "Policy") -> Array:
        return np.asarray((self.kind != other.kind) | (self.interval != other.interval))

    def kinds(self) -> list[tuple[PolicyKind, Array]]:
        """Each kind of planned work, with the mask of the parts that get it."""
        masks = ((kind, (self.kind == kind.name) & np.isfinite(self.interval)) for kind in POLICY_KINDS)
        return [(kind, mask) for kind, mask in masks if mask.any()]

    def next_job(self, age: Array) -> Array:
        """How much more each part of this `age` runs until the policy's next job; NaN if it plans none."""
        wait = np.full(len(age), np.nan)
        for kind, mask in self.kinds():
            wait[mask] = kind.wait(self.interval[mask], age[mask], self.since[mask])
        return wait

    def timings(self) -> Array:
        """The `timing` of each part's kind of policy, for a sentence."""
        words = {kind.name: kind.timing for kind in POLICY_KINDS}
        return np.array([words.get(name) for name in self.kind.tolist()], dtype=object)


def actions_of(advice: Advice) -> Array:
    """Each part's action, with a planned job called what its policy calls it."""
    words = {kind.name: kind.action for kind in POLICY_KINDS}
    planned = np.array([words.get(name, "replace") for name in advice.policy.tolist()], dtype=object)
    return np.where(advice.action == "replace", planned, advice.action)


def best_advice(parts: Parts, rows: Array, terms: ReplacementTerms, model: Model) -> Advice:
    """For the parts at `rows`, the policy that is named, or else that of least rate.

    The result follows all the parts. `full_mean` is a formula for replacement by age, and for nothing else.
    """
    named, best = np.broadcast_to(terms.policy, len(parts)), Advice.none(len(parts))
    for kind in POLICY_KINDS if model == "renewal_reward" else POLICY_KINDS[:1]:
        own = rows[(named[rows] == kind.name) | ((named[rows] == "") & kind.by_default)]
        if not len(own):
            continue
        found = kind.advise(parts, own, terms, model)
        found = replace(found, policy=np.full(len(parts), kind.name, object)).take(own)
        rival = best.take(own)
        to_beat = np.where(rival.action == "replace", rival.actual_rate, rival.run_to_failure_rate)
        wins = (
            (found.action == "replace") & (found.actual_rate < to_beat) & np.isnan(terms.min_reliability[own])
        )
        for name in Advice.OF_THE_BASELINE:
            getattr(found, name)[wins] = getattr(rival, name)[wins]
        wins |= rival.policy == ""
        best.put(own[wins], found.take(wins))
    return replace(best, why=_quoting_the_verdict_on_wear(best, parts))


def _quoting_the_verdict_on_wear(advice: Advice, parts: Parts) -> Array:
    """Each part's reason, made to agree with its verdict on wear, which the search does not decide."""
    none_pays = advice.why == "no_age_pays"
    wears = (parts.wear == "wear_out") | (advice.method == "virtual_age")
    reasons = {
        "no_age_on_record": none_pays & (advice.method == "kaplan_meier"),
        "little_wear": none_pays & wears,
        "no_wear": none_pays & parts.given,
        "too_little_shown": none_pays & (parts.wear == "not_known"),
        "no_wear_shown": none_pays,
        "likely_to_pay": (advice.why == "wears_out") & ~wears,
    }
    return np.select(list(reasons.values()), list(reasons), advice.why)
