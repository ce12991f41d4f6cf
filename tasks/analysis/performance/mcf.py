"""The rows of `mcf`, for the fleet and each group."""

import numpy as np
from pandera.typing import DataFrame

from ramflow.history import mean_cumulative_function
from ramflow.internal import Array
from schemas.project import Project
from schemas.tables.history import Mcf
from tasks.analysis.columns import positions
from tasks.model.histories import Histories, clocked_failures

FLEET = "fleet"


def mcf_rows(project: Project, history: Histories) -> DataFrame[Mcf]:
    """From the components whose failures have a place on a clock of operating time."""
    clocked = np.flatnonzero(history.state.operating_time > 0)
    unit, age, event = _records(history, clocked)
    members = [
        ("fleet", FLEET, clocked),
        *(("group", name, each.rows) for name, each in history.groups.items()),
    ]
    tables = []
    for level, name, rows in members:
        member = np.isin(unit, rows)
        own = slice(None) if member.all() else member
        found = mean_cumulative_function(
            unit[own], age[own], event[own], confidence=project.analysis.confidence
        )
        columns = {
            "name": name,
            "level": level,
            "time": found.time,
            "mean_failures": found.mean_failures,
            "mean_failures_lower": found.lower,
            "mean_failures_upper": found.upper,
            "units_at_risk": found.units_at_risk,
        }
        tables.append(Mcf.conform(columns))
    return Mcf.concat(tables)


def _records(history: Histories, clocked: Array) -> tuple[Array, Array, Array]:
    """The unit and age of each failure and of the end of each `clocked` unit, and which are failures."""
    state, lives = history.state, history.lifetimes
    failed = clocked_failures(lives)
    unit = np.r_[positions(state.names, lives["component"].iloc[failed]), clocked].astype(np.int32)
    age = np.r_[lives["operating_time"].to_numpy()[failed], state.operating_time[clocked]]
    return unit, age, np.arange(len(unit)) < len(failed)
