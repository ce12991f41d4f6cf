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
    action: ClassVar[str] = "replace"  # as in the column `worklist.action`
    by_default: ClassVar[bool] = True  # whether it competes for the parts whose settings name no policy
    takes_a_spare: ClassVar[bool] = True  # whether its job renews the part from the stock

    @abstractmethod
    def wait(self, interval: Array, age: Array, since: Array) -> Array:
        """How much more a part of this `age` runs until its next planned job; negative if that is overdue.

        `since` is how much it has run since its last planned job.
        """

    def failures(
        self, parts: Parts, rows: Array, interval: Array, since: Array, use: Array, forecast: Array
    ) -> Array:
        """For a job that takes no spare, equally likely expected failures as (part, period, draw).

        The others are simulated. The periods end after so much `use`, and have these `forecast` failures
        under the practice that the log shows. By default the job prevents none.
        """
        return forecast[..., None]

    @abstractmethod
    def advise(self, parts: Parts, rows: Array, terms: ReplacementTerms, model: Model) -> Advice:
        """The best interval of this kind for the parts at `rows`. The result follows all the parts."""
