"""The stage: the advice for each component and objective that the project file asks about."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ramflow.internal import Array, Caveat
from ramflow.maintenance.internal import Advice, Losses, Model, Objective
from schemas.project import Project
from schemas.settings.base import SECONDS
from tasks.intervals.parts import Part, parts_of
from tasks.intervals.rows import LOSS_KEYS, IntervalTables, Question, models
from tasks.records import Estimates
from tasks.stage import stage

_LATEST_DUE = 200 * SECONDS["years"]


@dataclass(frozen=True)
class Policies(IntervalTables):
    """The advice for every component, by objective and model."""

    by_objective: Mapping[tuple[Objective, Model], Advice]


@stage("Advice")
def advise(project: Project, estimates: Estimates) -> Policies:
    parts, tables, found = parts_of(project, estimates), [], {}
    objective: Objective
    for objective in ("cost", "downtime"):
        rows = np.flatnonzero([_asks(part, objective) for part in parts])
        asking = [parts[row] for row in rows]
        question = _question(asking, objective)
        age = np.array([None if part.down else part.age for part in asking], dtype=float)
        for model in models(project.analysis.interval_model):
            advice = question.advice(model)
            due_in = advice.age - age
            due_at = _dates(due_in, estimates.as_of, estimates.time_unit)
            tables.append(question.tables(advice, model, due_in=due_in, due_at=due_at))
            found[objective, model] = Advice.none(len(parts)).with_rows(rows, advice)
    return Policies(**vars(IntervalTables.join(tables)), by_objective=found)


def _asks(part: Part, objective: Objective) -> bool:
    settings = part.settings
    if part.out_of_service:
        return False
    if objective == "cost":
        return settings.preventive_cost is not None
    unpriced = settings.preventive_cost is None and (settings.min_reliability or settings.current_interval)
    return bool(settings.preventive_time or unpriced)


def _question(parts: list[Part], objective: Objective) -> Question:
    def column(key: str) -> Array:
        return np.array(
            [getattr(p, key) if hasattr(p, key) else getattr(p.settings, key) for p in parts], float
        )

    doubts = [part.doubt or "so few failures may hide wear" * part.wear_unseen for part in parts]
    preventive, failure = map(column, LOSS_KEYS[objective])
    return Question(
        np.array([part.name for part in parts], dtype=object),
        [part.fitted for part in parts],
        Losses(preventive, failure, objective),
        column("min_reliability"),
        column("current_interval"),
        [[Caveat("doubtful_fit", cause=doubt)] if doubt else [] for doubt in doubts],
    )


def _dates(due_in: Array, as_of: datetime | None, time_unit: str) -> Array:
    """When each job falls due if the component runs without a stop; `as_of` if it is overdue."""
    seconds = np.maximum(due_in, 0) * SECONDS[time_unit]
    wait = np.where(seconds < _LATEST_DUE, seconds.round(), np.nan).astype("timedelta64[s]")
    return np.datetime64(as_of, "us") + wait
