"""Which components are spares that wait, by the standby blocks of the project's systems."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ramflow.history import History
from ramflow.internal import Array
from schemas.project import Project
from schemas.settings.systems import BlockSettings


def takes_its_turn(history: History) -> Array:
    """A mask of those that have failed in the log, or whose meter moves. Such a unit is never idle."""
    in_use = history.state.failures > 0
    return in_use | (history.meters.recent_rate(history.assets.meter) > 0) if history.meters else in_use


def dormant_rates(project: Project, names: Array, able_to_run: Array, in_use: Array) -> Array:
    """For each idle spare the rate at which it fails while it waits, and NaN for any other component.

    A spare is idle while a member before it in its standby block is `able_to_run`, unless it must run in
    another block or is evidently `in_use`.
    """
    running = set(names[able_to_run].tolist())

    def places(member: str | BlockSettings, rate: float) -> Iterator[tuple[str, float]]:
        block = project.systems.get(member) if isinstance(member, str) else member
        if block is None:
            yield str(member), rate
            return
        for each in block.members:
            found = list(places(each, rate))
            yield from found
            if block.standby and np.isnan(rate) and running.issuperset(name for name, _ in found):
                rate = block.dormant_rate

    rates: dict[str, list[float]] = {}
    for system in project.outermost_systems():
        for name, rate in places(system, np.nan):
            rates.setdefault(name, []).append(rate)
    found = np.full(len(names), np.nan)
    found[pd.Index(names).get_indexer(list(rates))] = [np.max(each) for each in rates.values()]
    return np.where(able_to_run & ~in_use, found, np.nan)
