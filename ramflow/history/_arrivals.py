"""Machines that joined the fleet after the log began, though no register says so."""

import numpy as np

from ramflow.history._assets import Assets
from ramflow.internal import quiet
from ramflow.internal.arrays import Ints
from ramflow.internal.units import NEVER, NO_TIME

# A short burst of events is no proof that the machine was not there before.
_FEWEST_EVENTS = 15
_MOST_CHANCE = 1e-4


@quiet
def after_late_arrivals(assets: Assets, start: Ints, first_event: Ints, end: Ints, events: Ints) -> Ints:
    """The `start` of each observation period, moved up to a first event that comes far too late for chance.

    Counted from the start of the log, a late arrival would lengthen the MTBF and make the fleet seem to
    get worse. If n events fall at random in a period, all fall in its last share s with the chance s^n.
    Parents are tested first, with the events of all their components, and then each component.
    """
    undated = (assets.installed == NO_TIME) & (assets.watched_from == NO_TIME) & (events > 0)
    number = {name: place for place, name in enumerate(dict.fromkeys(assets.parent.tolist()))}
    parent = np.array([number[name] for name in assets.parent.tolist()], dtype=np.int64)
    has_parent, alone = parent != number.get(None, -1), np.arange(len(start))
    for owner, tested in ((parent, undated & has_parent), (alone, undated)):
        arrival = np.full(len(start), NEVER)
        np.minimum.at(arrival, owner[events > 0], first_event[events > 0])
        arrival, count = arrival[owner], np.bincount(owner, events, len(start))[owner]
        chance = ((end - arrival) / (end - start)).clip(0, 1) ** count
        late = tested & (count >= _FEWEST_EVENTS) & (chance < _MOST_CHANCE)
        start = np.where(late, np.maximum(start, arrival), start)
    return start
