"""Failures against a fitted distribution, on the paper where that is a straight line."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ramflow.internal import Array
from ramflow.internal.formatting import figure
from ramflow.life import ProbabilityPlot, probability_plot
from ramflow.life.internal import Paper
from schemas.tables.life import Fits
from tasks.analysis.fits.laws import with_whole_lives
from tasks.analysis.modes.samples import censored_but_for
from tasks.model.following import lives_since, of_all_failures, of_mode
from tasks.presentation.report.figures import axes
from tasks.presentation.report.figures.chart import Chart
from tasks.presentation.report.figures.curves import LifeCurves
from tasks.presentation.report.judged_modes import JudgedMode
from tasks.presentation.report.page import Page, Unit, wanted
from tasks.presentation.results import Results
from tasks.presentation.terms import plain

# By `ProbabilityPlot.method`: what the points are, or why there are none.
_METHODS = {
    "median_ranks": "The points are median ranks.",
    "adjusted_ranks": "The points are median ranks, adjusted for censoring.",
    "kaplan_meier": "The points are Kaplan-Meier estimates.",
    "late_entry": "The points are Kaplan-Meier estimates, which allow for late entry. Survival to the "
    "earliest entry is taken from the fit.",
    "turnbull": "The points are Turnbull estimates, as failures are known only to lie within intervals.",
    "no_failures": "It has no failure of its own to plot.",
    "intervals": "Failures are known only within intervals that all overlap, so there are no points to plot.",
    "too_few_at_risk": "Units entered late, and at some ages too few were observed to place any points.",
}


@dataclass(frozen=True, eq=False)
class Plot:
    """The plotting positions, and their chart if there are any."""

    points: ProbabilityPlot
    chart: Chart | None = None

    @property
    def why_not(self) -> str:
        return _METHODS[self.points.method]


def lives_of(page: Page, unit: Unit, mode: str | None = None) -> pd.DataFrame:
    """The lives of the component's whole group, or else its own, since any change that the fit follows.

    That is the fit of one `mode`, or else of all failures. The lives that it uses are `fitted`.
    """
    followed = page.once("followed", lambda: page.results.frame("FROM followed_changes"))
    followed = of_all_failures(followed) if mode is None else of_mode(followed, mode)

    def read(condition: str, names: list[str] | None) -> pd.DataFrame:
        return page.results.frame(
            f"""SELECT component, time, censored, count, time_end, coalesce(entry, 0) AS entry, mode,
                operating_time, coalesce(age_unknown, false) AS age_unknown
            FROM lifetimes WHERE kind = 'ttf' AND {condition} ORDER BY ALL""",
            names,
        )

    def marked(lives: pd.DataFrame) -> pd.DataFrame:
        lives = lives_since(lives, followed)
        sample, names = pd.factorize(lives["component"])
        kept = with_whole_lives(lives["age_unknown"].to_numpy(), sample, np.zeros(len(names), int))
        return lives.assign(fitted=kept >= 0, changed=lives["component"].isin(followed["component"]))

    if group := unit.row.life_group:
        members = "component IN (SELECT component FROM components WHERE life_group IN $1)"
        return page.once(("lives", group, mode), lambda: marked(read(members, [group])))
    lives = page.once("lives", lambda: read(wanted("component"), page.batch))
    return marked(lives[lives["component"] == unit.name])


def distribution_plot(results: Results, curves: LifeCurves, fit: Fits, lives: pd.DataFrame) -> Plot:
    seen = _points(lives, lambda age: float(curves.reliabilities(np.asarray(age))[0]))
    if not seen.time.size:
        return Plot(seen)
    chart = _paper(
        "Probability plot", results, Paper(fit.distribution, fit.shape), seen, curves.age_when_failed
    )
    chart.caption += _left_out(lives)
    if fit.index_of_fit is not None:
        chart.caption.append(f"The index of fit is {fit.index_of_fit:.4f}.")
    chart.band(curves.ages, 1 - curves.upper, 1 - curves.lower, results.bounds)
    chart.line(curves.ages, 1 - curves.reliability, legend=f"{plain(fit.distribution)} fit")
    chart.dots(seen.time, seen.failed, legend="failure")
    return Plot(seen, chart)


def mode_plot(results: Results, mode: JudgedMode, lives: pd.DataFrame) -> Plot:
    """One mode against its Weibull. Failures by the other modes only cut lives short."""

    def survival(age: Array | float) -> Array:
        return np.exp(-((np.asarray(age) / mode.scale) ** mode.shape))

    def age_when_failed(share: float) -> float:
        return float(mode.scale * (-np.log1p(-share)) ** (1 / mode.shape))

    is_mode = (lives["mode"] == mode.mode).to_numpy(bool, na_value=False)
    seen = _points(censored_but_for(lives, is_mode), lambda age: float(survival(age)))
    if not seen.time.size:
        return Plot(seen)
    chart = _paper(f"Probability plot: {mode.mode}", results, Paper("weibull"), seen, age_when_failed)
    chart.caption += _left_out(lives)
    ages = np.array([age_when_failed(chart.y.low), age_when_failed(chart.y.high)])
    chart.line(
        ages, 1 - survival(ages), legend=f"Weibull, shape {figure(mode.shape)}, scale {figure(mode.scale)}"
    )
    chart.dots(seen.time, seen.failed, legend="failure")
    return Plot(seen, chart)


def _left_out(lives: pd.DataFrame) -> list[str]:
    said = {
        "Lives that began before the log are left out, as in the fit.": not lives["fitted"].all(),
        "Lives from before the change are left out, as in the fit.": lives["changed"].any(),
    }
    return [sentence for sentence, holds in said.items() if holds]


def _points(lives: pd.DataFrame, survival: Callable[[float], float]) -> ProbabilityPlot:
    if (lives := lives[lives["fitted"]]).empty:
        return ProbabilityPlot("no_failures")
    time, censored, count, time_end, entry = (
        lives[column].to_numpy(float) for column in ("time", "censored", "count", "time_end", "entry")
    )
    to_entry = survival(entry.min()) if entry.min() else 1.0
    return probability_plot(
        time, 1 - censored, count=count, time_end=time_end, entry=entry, survival_to_entry=to_entry
    )


def _paper(
    title: str,
    results: Results,
    paper: Paper,
    seen: ProbabilityPlot,
    age_when_failed: Callable[[float], float],
) -> Chart:
    # Far more room than the points take would squeeze them into a corner.
    low = min(seen.failed[0] / 1.5, 0.05)
    high = max(1 - (1 - seen.failed[-1]) / 1.5, 0.95) if seen.failed[-1] > 0.2 else 2.5 * seen.failed[-1]
    first = np.clip(age_when_failed(low), seen.time[0] / 3, seen.time[0] / 1.1)
    last = np.clip(age_when_failed(high), seen.time[-1] * 1.05, seen.time[-1] * 2)
    ages = f"Age, {results.life_unit}"
    x = axes.logarithmic(ages, first, last) if paper.logarithmic else axes.linear(ages, last, low=first)
    y = axes.probability("Failed", low, high, paper.stretch)
    return Chart(
        title, x, y, ["The distribution fits if the points lie near the line.", _METHODS[seen.method]]
    )
