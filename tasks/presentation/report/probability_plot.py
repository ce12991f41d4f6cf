"""A component's failures against its fitted distribution, on the paper where that is a straight line."""

import numpy as np

from ramflow.life import probability_plot
from ramflow.life.internal import Paper
from schemas.tables.life import Fits
from tasks.presentation.report import axes
from tasks.presentation.report.chart import Chart, NoChart
from tasks.presentation.report.curves import LifeCurves
from tasks.presentation.results import Results
from tasks.presentation.terms import plain

_TITLE = "Probability plot"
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


def probability_chart(results: Results, curves: LifeCurves, fit: Fits) -> Chart | NoChart:
    time, event, count, time_end, entry = results.arrays(
        """SELECT time, NOT censored, count, time_end, coalesce(entry, 0) FROM lifetimes
        WHERE component = ? AND kind = 'ttf'""",
        fit.component,
    )
    if not len(time):
        return NoChart(_TITLE, _METHODS["no_failures"])
    survival = float(curves.reliabilities(entry.min())[0]) if entry.min() else 1.0
    seen = probability_plot(
        time, event, count=count, time_end=time_end, entry=entry, survival_to_entry=survival
    )
    if not seen.time.size:
        return NoChart(_TITLE, _METHODS[seen.method])
    paper = Paper(fit.distribution, fit.shape)
    # Far more room than the points take would squeeze them into a corner.
    low = min(seen.failed[0] / 1.5, 0.05)
    high = max(1 - (1 - seen.failed[-1]) / 1.5, 0.95) if seen.failed[-1] > 0.2 else 2.5 * seen.failed[-1]
    y = axes.probability("Failed", low, high, paper.stretch)
    first = np.clip(curves.age_when_failed(low), seen.time[0] / 3, seen.time[0] / 1.1)
    last = np.clip(curves.age_when_failed(high), seen.time[-1] * 1.05, seen.time[-1] * 2)
    title = f"Age, {curves.unit}"
    x = axes.logarithmic(title, first, last) if paper.logarithmic else axes.linear(title, last, low=first)
    chart = Chart(
        _TITLE, x, y, ["The distribution fits if the points lie near the line.", _METHODS[seen.method]]
    )
    chart.band(curves.ages, 1 - curves.upper, 1 - curves.lower, results.bounds)
    chart.line(curves.ages, 1 - curves.reliability, legend=f"{plain(fit.distribution)} fit")
    chart.dots(seen.time, seen.failed, legend="failure")
    return chart
