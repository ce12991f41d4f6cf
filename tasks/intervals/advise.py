"""The stage: a candidate for each component and objective that the project file prices."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from schemas.project import Project
from schemas.tables.maintenance import Intervals
from tasks.intervals.parts import TAKE_CARE, Part, parts_of
from tasks.intervals.rows import Candidate, interval_rows
from tasks.records import Estimates
from tasks.stage import stage


@stage("Intervals")
def advise_intervals(project: Project, estimates: Estimates) -> pd.DataFrame:
    if not project.components:
        return Intervals.conform()
    parts = [part for part in parts_of(project, estimates) if not part.out_of_service]
    candidates = [each for part in parts for each in _candidates(part)]
    return interval_rows(candidates, project.analysis.interval_model, estimates.as_of, estimates.time_unit)


def _candidates(part: Part) -> Iterator[Candidate]:
    settings = part.settings
    doubt = part.doubt or "so few failures may hide wear" * part.wear_unseen
    candidate = partial(
        Candidate,
        part.name,
        part.fitted,
        min_reliability=settings.min_reliability,
        current_interval=settings.current_interval,
        age=None if part.down else part.age,
        note=doubt and f"{TAKE_CARE}{doubt}.",
    )
    unpriced = settings.preventive_cost is None and (settings.min_reliability or settings.current_interval)
    if settings.preventive_time or unpriced:
        yield candidate(settings.preventive_time, part.failure_time, objective="downtime")
    if settings.preventive_cost is not None:
        yield candidate(part.preventive_cost, part.failure_cost, objective="cost")
