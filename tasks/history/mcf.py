"""The rows of `mcf`, for the fleet and each group."""

import numpy as np
import pandas as pd
from pandera.typing import DataFrame

from ramflow.history import mean_cumulative_function
from schemas.project import Project
from schemas.tables.history import Mcf
from tasks.records import Histories, clocked_failures

FLEET = "fleet"


def mcf_rows(project: Project, history: Histories) -> DataFrame[Mcf]:
    """From the components whose failures have a place on a clock of operating time."""
    state, lives = history.state, history.lifetimes
    failed = clocked_failures(lives)
    code, names = pd.factorize(lives["component"])
    clocked = np.flatnonzero(state.operating_time > 0)
    unit = np.r_[state.rows(names)[code[failed]], clocked]
    age = np.r_[lives["operating_time"].to_numpy()[failed], state.operating_time[clocked]]
    event = np.arange(len(unit)) < len(failed)

    members = [
        ("fleet", FLEET, clocked),
        *(("group", name, each.rows) for name, each in history.groups.items()),
    ]
    tables = []
    for level, name, rows in members:
        own = np.isin(unit, rows)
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
