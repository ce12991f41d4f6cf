"""The section of one component."""

from collections.abc import Iterator
from dataclasses import dataclass
from types import SimpleNamespace as Row

from tasks.presentation.formatting import counted
from tasks.presentation.report import words
from tasks.presentation.report.chart import Chart, NoChart
from tasks.presentation.report.curves import Curve, ageing_charts, probability_plot, reliability_chart
from tasks.presentation.report.observed import observe
from tasks.presentation.report.replacement import interval_charts
from tasks.presentation.report.results import Results, law_of, parameters, rows
from tasks.presentation.report.timeline import timeline

_MOST_ASKED_AGES = 12


@dataclass(frozen=True)
class ComponentSection:
    row: Row
    laws: list[str]
    asked: list[Row]
    charts: list[Chart | NoChart]


def component_section(results: Results, row: Row) -> ComponentSection:
    name = row.component
    fits = {"Life": results.fit(name, "ttf"), "Repair time": results.fit(name, "ttr")}
    laws = [f"{title}: {describe_fit(results, fit)}" for title, fit in fits.items() if fit]
    return ComponentSection(row, laws, asked_ages(results, name), list(_charts(results, row, fits["Life"])))


def asked_ages(results: Results, name: str) -> list[Row]:
    """The rows of `curves` at the ages in `evaluate_at`."""
    if not (ages := [age for age in results.project.analysis.evaluate_at if age]):
        return []
    curve = results.where("curves", name=name)
    return rows(curve[curve["time"].isin(ages)].sort_values("time").head(_MOST_ASKED_AGES))


def _charts(results: Results, row: Row, fit: Row | None) -> Iterator[Chart | NoChart]:
    name = row.component
    if history := timeline(results, name):
        yield history
    curve = Curve(results.where("curves", name=name))
    if fit is None or not curve.drawable:
        yield NoChart("Curves", "There are none, as it has no law of its life.")
        return
    law, age = law_of(fit), None if row.down else row.age
    seen = observe(results.where("lifetimes", component=name, kind="ttf"), law)
    yield probability_plot(results, curve, fit, law, seen)
    yield reliability_chart(results, curve, age, "The chance that a new one lasts to each age.")
    yield from ageing_charts(results, curve, law, age)
    yield from interval_charts(results, results.rows("intervals", component=name), law)


def describe_fit(results: Results, fit: Row) -> str:
    """The law, where it came from, and what the tests made of it."""
    figures = ", ".join(
        f"{name} {words.number(value)}" + (f" ({span})" if (span := words.span(fit, name)) else "")
        for name, value in parameters(fit).items()
    )
    text = f"{words.plain(fit.distribution)} with {figures}"
    if fit.estimator == "given":
        return f"{text}, as given."
    text += f", by {words.plain(fit.estimator)}"
    if fit.observations:
        censored = fit.observations - fit.failures
        text += f" from {counted(fit.observations, 'time')}" + (
            f", {censored:,} censored" if censored else ""
        )
    tests = results.rows("gof_tests", component=fit.component, kind=fit.kind, distribution=fit.distribution)
    verdicts = [
        f"{verb} by the {words.listed(names)} test{'s' if len(names) > 1 else ''}."
        for verb, outcome in (("Rejected", False), ("Not rejected", True))
        if (names := [words.plain(test.test) for test in tests if test.accepted is outcome])
    ]
    return " ".join([f"{text}.", *(verdicts or ["The fit was not tested."])])
