"""Reliability, hazard and remaining life against age, from `curves`, and risk from `forecast_curves`."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ramflow.internal import Array
from schemas.tables.forecast import ForecastCurves
from schemas.tables.life import Curves
from tasks.presentation.report.figures import axes
from tasks.presentation.report.figures.chart import Chart, smooth
from tasks.presentation.report.page import Page
from tasks.presentation.results import Results, column_values

_STEPS = 80
_MOST_FAILED, _MOST_MEDIANS = 0.97, 10


@dataclass(frozen=True, eq=False)
class LifeCurves:
    """The columns of `curves` for one name."""

    unit: str
    ages: Array
    reliability: Array
    lower: Array
    upper: Array
    hazard: Array
    remaining_life: Array

    @classmethod
    def read(cls, page: Page) -> Self | None:
        """The curves of a component or system, or None if there are too few ages to draw."""
        rows = [row for row in _rows(page) if row.reliability is not None]
        if len(rows) <= 2:
            return None
        columns = (
            "time",
            "reliability",
            "reliability_lower",
            "reliability_upper",
            "hazard",
            "mean_residual_life",
        )
        return cls(page.results.unit_of_age(rows[0].name), *column_values(rows, *columns))

    def age_when_failed(self, share: float) -> float:
        return float(np.interp(share, 1 - self.reliability, self.ages))

    def reliabilities(self, ages: Array) -> tuple[Array, ...]:
        """Reliability and its bounds at `ages`, interpolated linearly on Weibull paper."""
        known = (each.clip(1e-300, 1 - 1e-16) for each in (self.reliability, self.lower, self.upper))
        heights = (np.interp(np.log(ages), np.log(self.ages), np.log(-np.log(each))) for each in known)
        return tuple(np.exp(-np.exp(each)) for each in heights)


def _rows(page: Page) -> list[Curves]:
    return page.rows(Curves, "name", "AND time > 0 ORDER BY time")


def asked_ages(page: Page) -> list[Curves]:
    """The rows of `curves` at the ages in `evaluate_at`."""
    return [row for row in _rows(page) if row.time in page.results.settings["analysis"]["evaluate_at"]]


def reliability_chart(results: Results, curves: LifeCurves, age: float | None, caption: str) -> Chart:
    # Where few ever fail, an axis from zero would show a flat line.
    span = min(1.0, 2 * (1 - curves.reliability[-1])) or 1.0
    y = axes.linear("Still working", 1 + 0.02 * span, low=1 - span, percent=True)
    chart = Chart("Reliability", _age_axis(curves, age), y, [caption])
    between = np.linspace(0, min(chart.x.high, curves.ages[-1]), _STEPS)
    ages = np.union1d(between[between > curves.ages[0]], curves.ages)
    reliability, lower, upper = (np.r_[1.0, each] for each in curves.reliabilities(ages))
    chart.band(np.r_[0, ages], lower, upper, results.bounds)
    chart.line(np.r_[0, ages], reliability)
    _mark_age(chart, age)
    return chart


def ageing_charts(curves: LifeCurves, age: float | None) -> list[Chart]:
    """A curve that is infinite, or too far beyond the data, has no chart."""
    x, unit = _age_axis(curves, age), curves.unit
    charts = []
    for title, published, y_title, caption in (
        (
            "Hazard rate",
            curves.hazard,
            f"Failures per {unit.removesuffix('s')}",
            "The risk at each age. A rising line is wear.",
        ),
        (
            "Remaining life",
            curves.remaining_life,
            f"Remaining, {unit}",
            "The mean life still to come, once it has reached each age.",
        ),
    ):
        ages, values = smooth(curves.ages, published)
        if not len(ages):
            continue
        # A falling hazard is infinite at zero, which must not flatten the rest.
        in_view = np.interp(np.linspace(0.02, 1, _STEPS) * x.high, ages, values)
        chart = Chart(title, x, axes.linear(y_title, 1.15 * in_view.max()), [caption])
        chart.line(ages, values)
        _mark_age(chart, age)
        charts.append(chart)
    return charts


def risk_chart(page: Page) -> Chart | None:
    results, rows = page.results, page.rows(ForecastCurves, "component", "ORDER BY time_ahead")
    ahead, risk = smooth(*column_values(rows, "time_ahead", "failure_probability"))
    if not len(ahead):
        return None
    chart = Chart(
        "Risk ahead",
        axes.linear(f"{results.unit.capitalize()} from now", ahead[-1]),
        axes.linear("Chance of a failure", min(1.02, 1.15 * risk[-1]), percent=True),
        ["The chance of at least one failure by each time."],
    )
    chart.line(np.r_[0, ahead], np.r_[0, risk])
    chart.upright([results.run.horizon], "reference", results.horizon)
    return chart


def _age_axis(curves: LifeCurves, age: float | None) -> axes.Axis:
    """An axis up to the age that few reach, or less if a long tail would squeeze most lives together."""
    end = min(curves.age_when_failed(_MOST_FAILED), _MOST_MEDIANS * curves.age_when_failed(0.5))
    return axes.linear(f"Age, {curves.unit}", max(end, 1.05 * (age or 0)))


def _mark_age(chart: Chart, age: float | None) -> None:
    if age is not None:
        chart.upright([age], "now", "age now")
