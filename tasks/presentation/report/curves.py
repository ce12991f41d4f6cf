"""Reliability, hazard and residual life against age, and the probability plot."""

from types import SimpleNamespace as Row

import numpy as np
import pandas as pd

from ramflow.internal import Array
from ramflow.life import Law
from ramflow.life.internal import FAMILIES
from tasks.presentation.report import axes, words
from tasks.presentation.report.chart import Chart, NoChart
from tasks.presentation.report.observed import Observed
from tasks.presentation.report.results import Results

_STEPS = 80
_MOST_FAILED, _MOST_MEDIANS = 0.97, 10
_RELIABILITY = ("reliability", "reliability_lower", "reliability_upper")


class Curve:
    """The published rows of `curves` for one name, filled in between its ages."""

    def __init__(self, published: pd.DataFrame) -> None:
        self._rows = published[(published["time"] > 0) & published["reliability"].notna()].sort_values("time")
        self.ages: Array = self._rows["time"].to_numpy()

    @property
    def drawable(self) -> bool:
        return len(self.ages) > 2

    @property
    def end(self) -> float:
        """Where few are left, unless a long tail would squeeze most lives against the axis."""
        failed = 1 - self._rows["reliability"].to_numpy()
        median, last = np.interp([0.5, _MOST_FAILED], failed, self.ages)
        return float(min(last, _MOST_MEDIANS * median))

    def grid(self, end: float) -> Array:
        """Ages to draw at, the published ones among them."""
        between = np.linspace(0, min(end, self.ages[-1]), _STEPS)
        return np.union1d(between[between > self.ages[0]], self.ages)

    def reliabilities(self, ages: Array) -> tuple[Array, ...]:
        """R and its bounds. Between published ages they are straight on Weibull paper."""
        known = (self._rows[column].to_numpy().clip(1e-300, 1 - 1e-16) for column in _RELIABILITY)
        heights = (np.interp(np.log(ages), np.log(self.ages), np.log(-np.log(each))) for each in known)
        return tuple(np.exp(-np.exp(each)) for each in heights)

    def like(self, column: str, model: Array, at_published: Array, ages: Array) -> Array:
        """A law's curve, bent to pass through the published values: under `bayes` they differ."""
        ratio = self._rows[column].to_numpy() / at_published
        known = np.isfinite(ratio)
        return model * np.interp(ages, self.ages[known], ratio[known]) if known.any() else model


def reliability_chart(results: Results, curve: Curve, age: float | None, caption: str) -> Chart:
    chart = Chart("Reliability", _age_axis(results, curve, age), _survival_axis(), caption)
    ages = curve.grid(chart.x.high)
    reliability, lower, upper = (np.r_[1.0, each] for each in curve.reliabilities(ages))
    chart.band(np.r_[0, ages], lower, upper, results.bounds)
    chart.line(np.r_[0, ages], reliability)
    _mark_age(chart, age)
    return chart


def _survival_axis() -> axes.Axis:
    return axes.linear("Still working", 1.02, percent=True)


def ageing_charts(results: Results, curve: Curve, law: Law, age: float | None) -> list[Chart | NoChart]:
    x = _age_axis(results, curve, age)
    ages, each = x.high * np.linspace(0, 1, _STEPS) ** 2, results.unit.removesuffix("s")
    charts: list[Chart | NoChart] = []
    for title, column, y_title, caption in (
        ("Hazard", "hazard", f"Failures per {each}", "The risk at each age. A rising line is wear."),
        (
            "Residual life",
            "mean_residual_life",
            f"{results.unit.capitalize()} left",
            "The mean life still to come, once it has reached each age.",
        ),
    ):
        function = getattr(law, column)
        values = curve.like(column, function(ages), function(curve.ages), ages)
        # A falling hazard is infinite at zero, which must not flatten the rest.
        scaled = values[np.isfinite(values) & (ages > 0.02 * x.high)]
        if not scaled.size:
            charts.append(NoChart(title, "Under this law it is infinite."))
            continue
        chart = Chart(title, x, axes.linear(y_title, 1.15 * scaled.max()), caption)
        chart.line(ages, values)
        _mark_age(chart, age)
        charts.append(chart)
    return charts


def probability_plot(results: Results, curve: Curve, fit: Row, law: Law, seen: Observed) -> Chart | NoChart:
    """On the paper of the fitted family, where its law is a straight line."""
    title, family = "Probability plot", FAMILIES[fit.distribution]
    if not seen.time.size:
        return NoChart(title, seen.note)
    # Far more room than the points take would squeeze them into a corner.
    low = min(seen.failed[0] / 1.5, 0.05)
    high = max(1 - (1 - seen.failed[-1]) / 1.5, 0.95) if seen.failed[-1] > 0.2 else 2.5 * seen.failed[-1]
    y = axes.probability("Failed", low, high, lambda p: family.standard.quantile(p, law._sigma))
    first = np.clip(law.quantile(low), seen.time[0] / 3, seen.time[0] / 1.1)
    last = np.clip(law.quantile(high), seen.time[-1] * 1.05, seen.time[-1] * 2)
    x_title = f"Age, {results.unit}"
    x = (
        axes.logarithmic(x_title, first, last)
        if family.logarithmic
        else axes.linear(x_title, last, low=first)
    )
    chart = Chart(title, x, y, f"The law fits if the points lie near the line. {seen.note}")
    ages = np.union1d(curve.ages, np.clip([first, last], curve.ages[0], curve.ages[-1]))
    _, lower, upper = curve.reliabilities(ages)
    chart.band(ages, 1 - upper, 1 - lower, results.bounds)
    ages = np.linspace(first, last, 12)
    chart.line(ages, law.failure_probability(ages), legend=f"{words.plain(fit.distribution)} law")
    chart.dots(seen.time, seen.failed, legend="failure")
    return chart


def _age_axis(results: Results, curve: Curve, age: float | None) -> axes.Axis:
    return axes.linear(f"Age, {results.unit}", max(curve.end, 1.05 * (age or 0)))


def _mark_age(chart: Chart, age: float | None) -> None:
    if age is not None:
        chart.upright([age], "now", "age now")
