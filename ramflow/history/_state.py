"""The present of each component, decided once for everything downstream."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from enum import StrEnum
from functools import cached_property

import numpy as np

from ramflow.internal import Array, take_rows


class Condition(StrEnum):
    """What a component is doing now."""

    RUNNING = "running"
    DOWN = "down"
    PLANNED_WORK = "planned_work"
    IDLE = "idle"  # a spare that waits for another unit to fail
    RETIRED = "retired"
    NOT_INSTALLED = "not_installed"


@dataclass(frozen=True, eq=False)
class ComponentState:
    """The present of many components. Each attribute has one entry for each; NaN is unknown.

    Attributes:
        names: The components, sorted.
        condition: The value of each one's `Condition`.
        age: Operating time since its last repair or renewal, or its use since then where it has a meter.
        failures: Failures on record, overlapping ones counted once.
        operating_time: All its operating time, or its use, since its first life began.
        mean_outage: Mean time from a failure to the restart. An open outage adds its time so far.
        mean_cost: Mean cost of the outages for which the log states one.
        observed_availability: The share of its observation period in which it was neither down nor in
            planned work.
        planned_share: The share of that period spent in planned work.
        use_rate: How fast it ages, in the unit of `age` per unit of time: 1 unless lives are on a meter.
        parent: The machine or site that it belongs to, or None.
    """

    names: Array
    condition: Array
    age: Array
    failures: Array
    operating_time: Array
    mean_outage: Array
    mean_cost: Array
    observed_availability: Array
    planned_share: Array
    use_rate: Array
    parent: Array

    def __len__(self) -> int:
        return len(self.names)

    @property
    def down(self) -> Array:
        """Whether it has failed and is not yet repaired."""
        return self.condition == Condition.DOWN

    @property
    def in_planned_work(self) -> Array:
        """Whether an overhaul, inspection or shutdown is under way."""
        return self.condition == Condition.PLANNED_WORK

    @property
    def idle(self) -> Array:
        """Whether it is a spare that waits for another unit to fail."""
        return self.condition == Condition.IDLE

    @property
    def in_service(self) -> Array:
        """Whether it is installed and not retired, running or not."""
        return (self.condition != Condition.RETIRED) & (self.condition != Condition.NOT_INSTALLED)

    @property
    def starting_age(self) -> Array:
        """The age from which its future is counted: zero after the repair under way, or if unknown."""
        return np.where(self.down, 0.0, np.nan_to_num(self.age))

    @cached_property
    def _row_of(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.names.tolist())}

    def rows(self, names: Iterable[str]) -> Array:
        """The positions of the components called `names`."""
        return np.array([self._row_of[name] for name in names], dtype=np.int64)

    def take(self, rows: Array) -> "ComponentState":
        """The state of the components at the positions `rows`."""
        return take_rows(self, rows)

    @staticmethod
    def concatenate(states: Iterable["ComponentState"]) -> "ComponentState":
        """The components of all `states`, in that order."""
        columns = ([getattr(state, field.name) for field in fields(state)] for state in states)
        return ComponentState(*map(np.concatenate, zip(*columns, strict=True)))
