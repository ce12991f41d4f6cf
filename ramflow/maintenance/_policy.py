"""What will be done to each part. `_pricing.py` says what follows from that."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ramflow.internal import Array
from ramflow.maintenance._advice import Advice, ReplacementTerms
from ramflow.maintenance._parts import Parts
from ramflow.maintenance._replacement import Model

AS_LOGGED = "as_logged"


class PolicyKind(ABC):
    """One way to plan work, such as by age. A new one is a subclass, listed in `POLICY_KINDS`."""

    name: ClassVar[str]  # as in the column `intervals.policy`
    timing: ClassVar[str]  # for the words "Replacing it ...", with a place for the interval
    effect: ClassVar[float] = 1.0  # the share of its age that a planned job takes off a part

    @abstractmethod
    def wait(self, interval: Array, age: Array, elapsed: Array) -> Array:
        """How much more a part of this `age` runs until its next planned job; negative if that is overdue.

        `elapsed` is how much it has run since the present.
        """

    @abstractmethod
    def advise(self, parts: Parts, rows: Array, terms: ReplacementTerms, model: Model) -> Advice:
        """The best interval of this kind for the parts at `rows`. The result follows all the parts."""


@dataclass(frozen=True, eq=False)
class Policy:
    """For each part, the name of a `kind` of policy and its `interval`: infinite for no planned work.

    The kind `AS_LOGGED` goes on with whatever planned renewals the log shows.
    """

    kind: Array
    interval: Array

    def take(self, rows: Array) -> "Policy":
        return Policy(self.kind[rows], self.interval[rows])

    def following(self, advice: Advice) -> "Policy":
        """An interval that is not shown to pay is no reason to change what is done."""
        changed = (advice.action == "replace") | (advice.action == "run_to_failure")
        return Policy(
            np.where(changed, advice.policy, self.kind), np.where(changed, advice.planned_age, self.interval)
        )
