"""A system's past: the log of its units, replayed through the diagram."""

import numpy as np

from ramflow.history import History
from ramflow.internal import Array
from ramflow.systems._blocks import Block
from ramflow.systems._layout import Layout

_MOST_VALUES = 2_000_000


def share_of_time_up(system: Block, history: History, counted: Array | None = None) -> float:
    """The share of the period in which all its units were observed that the system was up. NaN if unknown.

    `counted` marks the entries of `history.timeline` that take a unit out; by default all do.
    """
    layout, state, timeline = Layout(system), history.state, history.timeline
    known = set(state.names.tolist())
    if unknown := [unit.name for unit in layout.units if unit.name not in known]:
        raise ValueError(
            f'the history has no component "{unknown[0]}"' if unknown[0] else "every unit needs a name"
        )
    rows = state.rows(str(unit.name) for unit in layout.units)
    first, last = history.observed[0][rows].max(), history.observed[1][rows].min()
    if first >= last or np.isnan(state.observed_availability[rows]).any():
        return np.nan

    column = np.full(len(state), -1)
    column[rows] = np.arange(len(rows))
    taken = column[timeline.component] >= 0
    down = timeline.time_down(history.observed[1], taken if counted is None else taken & counted)
    entries, times = down.entry, np.concatenate([down.start, down.end]).clip(first, last)
    order = np.argsort(times, kind="stable")
    unit = np.tile(column[timeline.component[entries]], 2)[order]
    change = np.where(order < len(entries), 1, -1)
    lasts = np.diff(times[order], append=last)

    lost, under_way, step = 0, np.zeros(len(rows), np.int32), max(1, _MOST_VALUES // len(layout.nodes))
    for start in range(0, len(order), step):
        part = slice(start, start + step)
        counts = np.zeros((len(unit[part]), len(rows)), np.int32)
        counts[np.arange(len(counts)), unit[part]] = change[part]
        counts = under_way + counts.cumsum(axis=0, dtype=np.int32)
        lost += lasts[part][layout.failed(counts > 0)[:, -1]].sum()
        under_way = counts[-1]
    return float(1 - lost / (last - first))
