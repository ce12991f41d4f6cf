"""What a kind of policy must supply."""

from abc import ABC, abstractmethod
from typing import ClassVar

from ramflow.internal import Array
from ramflow.maintenance._advice import Advice, ReplacementTerms
from ramflow.maintenance._parts import Parts
from ramflow.maintenance._replacement import Model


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
