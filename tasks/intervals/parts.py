"""What the decision stages need to know of each component: its row, its settings and its law."""

from dataclasses import dataclass
from math import inf

import pandas as pd

from schemas.project import Project
from schemas.settings.analysis import ComponentSettings
from schemas.settings.maintenance import total_cost
from tasks.records import Estimates, FittedLaw

# By `components.status`: what weakens any advice that rests on the law, as a clause.
DOUBTS = {
    "worsening": "failures are coming faster, so the law is too hopeful",
    "improving": "failures are coming more slowly, so the law is too gloomy",
    "few_failures": "the law rests on very few failures",
    "no_maximum": "the data do not settle the law",
    "heavy_censoring": "few lives ended in failure, so the law is an extrapolation",
    "extrapolated": "the mean life lies far beyond the longest on record",
    "heavy_ties": "many recorded times are equal",
    "poor_fit": "a test rejects the law",
    "implausible": "the law has lives below zero, or no finite mean",
    "approximate": "the law's uncertainty is only roughly known",
    "not_converged": "the sampler did not converge",
}
TAKE_CARE = "Take care: "
_TRENDS = ("worsening", "improving")
# Fewer can pass every test of fit, and still say little about wear.
_FEW_FAILURES = 5
_ENOUGH_FOR_WEAR = 15


@dataclass(frozen=True)
class Part:
    """Unknown numbers are None. `doubt` is a clause, or empty.

    `model` is the component whose law it uses, and `sample` the number of failures behind that law.
    """

    name: str
    settings: ComponentSettings
    fitted: FittedLaw | None
    model: str
    sample: float | None
    status: str
    doubt: str
    age: float | None
    down: bool
    mean_outage: float | None

    @property
    def out_of_service(self) -> bool:
        return self.status == "out_of_service"

    @property
    def rate_assumed(self) -> bool:
        """Even its draws have a constant rate."""
        return self.fitted is not None and self.fitted.draws.distribution == "exponential"

    @property
    def wear_unseen(self) -> bool:
        """A constant rate won the choice, on too few failures to have shown wear."""
        constant = self.fitted is not None and self.fitted.law.distribution == "exponential"
        return constant and self.settings.ttf.distribution is None and (self.sample or inf) < _ENOUGH_FOR_WEAR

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


def declined(settings: ComponentSettings, probability_better: float) -> bool:
    """An interval more likely to lose than to pay is not advised, unless reliability needs it."""
    return probability_better < 0.5 and settings.min_reliability is None


def optional(values: pd.Series) -> list[float | None]:
    return [None if value != value else value for value in values.tolist()]


def _before_retiring(estimates: Estimates, chosen: pd.DataFrame) -> dict[str, str]:
    """The caveats that `out_of_service` hides, which still bear on a successor that is `like` it."""
    table, trends = estimates.components, estimates.trends
    out_of_service = table.loc[table["status"] == "out_of_service", "component"]
    fits = chosen[chosen["component"].isin(out_of_service)]
    trends = trends[trends["component"].isin(out_of_service) & trends["verdict"].isin(_TRENDS)]
    statuses = dict(zip(fits["component"], fits["status"], strict=True))
    return statuses | dict(zip(trends["component"], trends["verdict"], strict=True))


def parts_of(project: Project, estimates: Estimates) -> list[Part]:
    """In the order of the `components` table."""
    table, fits = estimates.components, estimates.fits
    names = table["component"].tolist()
    settings = {name: project.component(name) for name in names}
    statuses = dict(zip(names, table["status"].tolist(), strict=True))
    chosen = fits[fits["selected"].to_numpy(bool) & (fits["kind"] == "ttf") & (fits["estimator"] != "given")]
    samples = dict(zip(chosen["component"].tolist(), optional(chosen["failures"].astype(float)), strict=True))
    of_laws = statuses | _before_retiring(estimates, chosen)

    def part(name: str, age: float | None, down: bool, mean_outage: float | None) -> Part:
        model = name
        while (other := settings[model].like) is not None:
            model = other
        sample, doubt = samples.get(model), DOUBTS.get(of_laws[model], "")
        if of_laws[model] == "ok" and sample is not None and sample < _FEW_FAILURES:
            doubt = DOUBTS["few_failures"]
        if statuses[name] in _TRENDS:
            doubt = DOUBTS[statuses[name]]
        elif model != name and of_laws[model] in _TRENDS:
            doubt = f'its law is that of "{model}", whose failures show a trend'
        fitted = estimates.laws.get(name)
        return Part(
            name, settings[name], fitted, model, sample, statuses[name], doubt, age, down, mean_outage
        )

    return list(
        map(part, names, optional(table["age"]), table["down"].tolist(), optional(table["mean_outage"]))
    )
