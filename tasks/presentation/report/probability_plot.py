"""A component's failures against its fitted distribution, on the paper where that is a straight line."""

import numpy as np

from ramflow.life.internal import FAMILIES
from schemas.tables.life import Fits
from tasks.presentation.report import axes
from tasks.presentation.report.chart import Chart, NoChart
from tasks.presentation.report.curves import LifeCurves
from tasks.presentation.report.observed import observe
from tasks.presentation.results import Results
from tasks.presentation.terms import plain

_TITLE = "Probability plot"


def probability_chart(results: Results, curves: LifeCurves, fit: Fits) -> Chart | NoChart:
    lifetimes = results.arrays(
        "SELECT time, censored, count, time_end, entry FROM lifetimes WHERE component = ? AND kind = 'ttf'",
        fit.component,
    )
    seen = observe(lifetimes, lambda age: float(curves.reliabilities(np.array(age))[0]))
    if not seen.time.size:
        return NoChart(_TITLE, seen.note)
    family = FAMILIES[fit.distribution]
    # Far more room than the points take would squeeze them into a corner.
    low = min(seen.failed[0] / 1.5, 0.05)
    high = max(1 - (1 - seen.failed[-1]) / 1.5, 0.95) if seen.failed[-1] > 0.2 else 2.5 * seen.failed[-1]
    y = axes.probability(
        "Failed", low, high, lambda p: family.standard.quantile(p, np.array(fit.shape or 1) ** -0.5)
    )
    first = np.clip(curves.age_when_failed(low), seen.time[0] / 3, seen.time[0] / 1.1)
    last = np.clip(curves.age_when_failed(high), seen.time[-1] * 1.05, seen.time[-1] * 2)
    title = f"Age, {results.unit}"
    x = axes.logarithmic(title, first, last) if family.logarithmic else axes.linear(title, last, low=first)
    chart = Chart(_TITLE, x, y, f"The distribution fits if the points lie near the line. {seen.note}")
    chart.band(curves.ages, 1 - curves.upper, 1 - curves.lower, results.bounds)
    chart.line(curves.ages, 1 - curves.reliability, legend=f"{plain(fit.distribution)} fit")
    chart.dots(seen.time, seen.failed, legend="failure")
    return chart
