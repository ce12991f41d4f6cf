"""What the decision stages need to know of each component: its row, its settings and its law."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.project import Project
from schemas.settings.analysis import ComponentSettings
from schemas.settings.maintenance import total_cost
from tasks.records import Estimates, FittedLaw

# By `components.status`: what weakens any advice that rests on the law, as a clause.
DOUBTS = {
    "worsening": "its failures are coming faster, so past lives flatter it",
    "improving": "its failures are coming more slowly, so past lives understate it",
    "few_failures": "the law rests on very few failures",
    "no_maximum": "the data do not settle the law",
    "heavy_censoring": "few of its lives ended in failure, so the law is an extrapolation",
    "extrapolated": "its mean life lies far beyond the longest on record",
    "heavy_ties": "many of its recorded times are equal",
    "poor_fit": "a test rejects the law",
}
# The gravest status can hide this one.
_FEW_FAILURES = 5


@dataclass(frozen=True)
class Part:
    """Unknown numbers are None. `doubt` is a clause, or empty."""

    name: str
    settings: ComponentSettings
    fitted: FittedLaw | None
    status: str
    doubt: str
    age: float | None
    down: bool
    mean_outage: float | None

    @property
    def failure_time(self) -> float | None:
        return self.settings.failure_time or self.mean_outage

    @property
    def failure_cost(self) -> float | None:
        return total_cost(self.settings.failure_cost, duration=self.failure_time or None)

    @property
    def preventive_cost(self) -> float | None:
        settings = self.settings
        return total_cost(
            settings.preventive_cost, duration=settings.preventive_time, failure_cost=self.failure_cost
        )


def optional(values: pd.Series) -> list[float | None]:
    return [None if value != value else value for value in values.tolist()]


def parts_of(project: Project, estimates: Estimates) -> list[Part]:
    """In the order of the `components` table."""
    table, fits = estimates.components, estimates.fits
    names, statuses = table["component"].tolist(), table["status"].tolist()
    settings = [project.component(name) for name in names]
    chosen = fits[fits["selected"].to_numpy(bool) & (fits["kind"] == "ttf") & (fits["estimator"] != "given")]
    few = set(chosen["component"][chosen["failures"].to_numpy(float, na_value=np.nan) < _FEW_FAILURES])
    doubts = {
        name: DOUBTS.get(status, DOUBTS["few_failures"] if name in few and status == "ok" else "")
        for name, status in zip(names, statuses, strict=True)
    }
    likes = {name: each.like for name, each in zip(names, settings, strict=True) if each.like}
    for name in likes:
        model = name
        while model in likes:
            model = likes[model]
        doubts[name] = doubts[name] or (doubts[model] and f'it is like "{model}": {doubts[model]}')
    columns = (optional(table["age"]), table["down"].tolist(), optional(table["mean_outage"]))
    laws = map(estimates.laws.get, names)
    return list(map(Part, names, settings, laws, statuses, doubts.values(), *columns))
