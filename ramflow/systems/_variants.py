"""A system with its units changed: after a planned stop, or with their missing repair times filled in."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from ramflow.systems._blocks import Block
from ramflow.systems._layout import Layout

_System = TypeVar("_System", bound=Block)


def at_restart(system: _System) -> tuple[_System, float]:
    """If planned work alone has stopped the system, the system as it restarts, and the time until then.

    A planned stop is no failure, so the risks that matter are those from the restart on.
    """
    if not any(unit.back_in for unit in system.units):
        return system, 0.0
    layout = Layout(system)
    back_in = np.array([np.inf if unit.down else unit.back_in for unit in layout.units])
    waits = np.unique(np.append(0.0, back_in[np.isfinite(back_in)]))
    wait = float(waits[layout.failed(back_in > waits[:, None])[:, -1].argmin()])
    if not (wait and layout.failed(np.array([[unit.back_in > 0 for unit in layout.units]]))[0, -1]):
        return system, 0.0
    return system._with_units(lambda unit: replace(unit, back_in=max(unit.back_in - wait, 0.0))), wait


def with_repair_time(system: _System, mean: float) -> _System:
    """The system with this mean repair time for each unit that has none."""
    return system._with_units(
        lambda unit: unit if unit.repair or unit.mean_repair_time else replace(unit, mean_repair_time=mean)
    )
