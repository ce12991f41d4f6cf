"""What a failure by wear takes and what any other takes, where the settings leave that to the log."""

import numpy as np
import pandas as pd

from ramflow.internal import quiet
from ramflow.life.internal import FEW_FAILURES
from ramflow.maintenance.internal import Losses, Objective, Parts
from tasks.analysis.advice.terms import MaintenanceTerms, outage_lengths
from tasks.model.groups import first_members
from tasks.model.histories import Histories


@quiet
def losses_by_mode(history: Histories, terms: MaintenanceTerms, parts: Parts, objective: Objective) -> Losses:
    """The losses of `terms`, with two kinds of failure where the log prices enough of each.

    The members of a group are priced by the log of all that have modes which wear out.
    """
    losses, past, size = terms.losses(objective), history.history, len(history.state)
    if not (parts.wearing_modes and past.modes):
        return losses
    wears = np.zeros((size, len(past.modes) + 1), dtype=bool)
    for row, found in parts.wearing_modes.items():
        wears[row, :-1] = pd.Index(past.modes).isin(found.modes)
    pool = first_members(history.groups, size)

    owner, has_modes = past.outages.component, wears.sum(axis=1) > 0
    values = past.outages.cost if objective == "cost" else outage_lengths(history)
    stated = (values >= 0) & has_modes[owner]
    kind = (2 * pool[owner] + ~wears[owner, past.log.mode[past.outages.event]])[stated]
    count, total = (np.bincount(kind, each, 2 * size).reshape(-1, 2)[pool] for each in (None, values[stated]))
    is_set = terms.sets_failure_cost if objective == "cost" else terms.sets_failure_time
    apart = has_modes & (is_set == 0) & ((count >= FEW_FAILURES) & (total > 0)).all(axis=1)
    worn, other = np.where(apart, (total / count).T, np.nan)
    return Losses(losses.preventive, np.where(apart, worn, losses.failure), objective, other)
