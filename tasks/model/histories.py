"""What the analyses are given: each component's past and present."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np
from pandera.typing import DataFrame

from ramflow.history import ComponentState, History
from ramflow.history.internal import Changes
from ramflow.internal import Array, Caveat
from ramflow.internal.units import SECONDS
from schemas.settings.analysis import ComponentSettings
from schemas.tables.changes import FollowedChanges
from schemas.tables.intake import Lifetimes
from tasks.model.changes import ChangeWatch
from tasks.model.following import change_caveats, current_record
from tasks.model.groups import Group
from tasks.model.plans import Plan


@dataclass(frozen=True)
class Histories:
    """Each component's past and present. The arrays of every later stage follow `state.names`.

    `history` holds what has a date. `lifetimes` and `state` add what `lifetimes` inputs and the
    project file state without one. `undated` has the times to failure of those inputs alone.

    `lifetimes` is packed to save memory: it lacks `file` and `line`, its text is categorical, and its
    columns may be read-only. `Lifetimes.conform` unpacks it.

    `settings` are each component's, merged. `plans` are by kind and name.
    `dormant_rate` is the failure rate of an idle spare, and NaN for any other component. `source` is the
    row of the component that each is `like`, or else its own. Under `by_part`, `kind_of_part` numbers
    the groups from 1, with 0 for none: a part is compared with its like, and not with the whole fleet.

    `lifetimes` and `state` are those of the whole log. `history` knows from when it still holds.
    All three take a minor failure for a stop, since it ends no life. `with_minor` counts it as a failure.
    """

    lifetimes: DataFrame[Lifetimes]
    undated: DataFrame[Lifetimes]
    history: History
    with_minor: History
    state: ComponentState
    dormant_rate: Array
    as_of: datetime | None
    time_unit: str
    life_unit: str | None
    horizon: float
    settings: Sequence[ComponentSettings]
    groups: Mapping[str, Group]
    plans: Mapping[str, Mapping[str, Plan]]
    source: Array
    kind_of_part: Array | None
    watch: ChangeWatch
    changes: Changes
    followed: DataFrame[FollowedChanges]

    @property
    def year(self) -> float:
        """The length of a year, in the time unit."""
        return SECONDS["years"] / SECONDS[self.time_unit]

    @cached_property
    def current(self) -> tuple[DataFrame[Lifetimes], ComponentState]:
        """The `lifetimes` and the `state` that fits rest on: those since the changes that are `followed`."""
        return current_record(self.lifetimes, self.state, self.followed)

    @cached_property
    def change_caveats(self) -> list[tuple[Caveat, ...]]:
        """For each component, the caveats that say which changes its figures follow."""
        return change_caveats(self.state, self.followed)

    @cached_property
    def minor_failures(self) -> Array:
        """How many each component has had, beside those that `state` counts."""
        return (self.with_minor.state.failures - self.history.state.failures).clip(0)

    @cached_property
    def chosen_by_user(self) -> Array:
        """For each component, how much of its distribution of life the user has `Chosen`."""
        return np.array([plan.chosen_by_user for plan in self.plans["ttf"].values()], dtype=int)


def clocked_failures(lifetimes: DataFrame[Lifetimes]) -> Array:
    """The positions of the lives that end in a failure at a known operating time, once for each failure."""
    failed = (lifetimes["kind"] == "ttf") & ~lifetimes["censored"] & (lifetimes["operating_time"] > 0)
    rows = np.flatnonzero(failed.to_numpy(bool))
    return rows.repeat(1 + lifetimes["tied_failures"].to_numpy(np.int32, na_value=0)[rows])
