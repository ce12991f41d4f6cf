"""Which components are spares that wait, by the standby blocks of the project's systems."""

from collections.abc import Iterator

import numpy as np

from ramflow.history import ComponentState, Condition, History
from ramflow.internal import Array
from schemas.project import Project
from schemas.settings.systems import BlockSettings


def dormant_rates(project: Project, history: History, state: ComponentState) -> Array:
    """For each idle spare the rate at which it fails while it waits, and NaN for any other component.

    A spare is idle while a member before it in its standby block is running, unless it must run in another
    block. One that has failed in the log, or whose meter moves, evidently takes its turn, so is not idle.
    """
    running = set(state.names[state.condition == Condition.RUNNING].tolist())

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
    found = np.full(len(state), np.nan)
    found[state.rows(rates)] = [np.max(each) for each in rates.values()]
    in_use = history.state.failures > 0
    if history.meters:
        in_use |= history.meters.recent_rate(history.assets.meter) > 0
    return np.where((state.condition == Condition.RUNNING) & ~in_use, found, np.nan)
