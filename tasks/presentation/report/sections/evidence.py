"""The working behind a component's figures, for a study or an audit: plots, tests and the fits that lost."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ramflow.internal import Array
from ramflow.internal.formatting import exact, figure, sentence_case
from schemas.tables.life import Trends
from tasks.presentation.report.blocks import Block, Cell, Columns, Listing, Section, listing, number, say
from tasks.presentation.report.figures.curves import LifeCurves
from tasks.presentation.report.figures.probability_plot import (
    Plot,
    distribution_plot,
    lives_of,
    mode_plot,
)
from tasks.presentation.report.judged_modes import judged_modes
from tasks.presentation.report.page import Page, Unit
from tasks.presentation.report.sections.fits import fits_of, parameters, selected_fit, tests_of
from tasks.presentation.report.sections.life import not_used_for
from tasks.presentation.results import Top
from tasks.presentation.terms import is_caveat, plain

_TIMES = {"ttf": "failure", "ttr": "repair"}
_MORE = "`ramflow show` lists up to 2,000, and `ramflow.life.probability_plot` gives them all."

_TREND_VERDICTS = {
    "worsening": "By the Lewis-Robinson test, its failures are coming faster.",
    "improving": "By the Lewis-Robinson test, its failures are coming more slowly.",
    "no_trend": "No trend is taken to be shown. That needs the Lewis-Robinson test, and for a rise it must "
    "also hold without the time since the last failure.",
    "too_few_failures": "No trend is taken to be shown, as that needs five failures.",
}


class _Test(NamedTuple):
    name: str
    statistic: float
    lower: float | None
    upper: float | None
    p_value: float
    accepted: bool


def probability_plots(page: Page) -> Section | None:
    if page.name is None:
        return None
    blocks: list[Block] = []
    for plot, label in _plots(page, page.fleet[page.name]):
        if plot.chart is None:
            blocks.append(say(plot.why_not, "muted"))
            continue
        time, failed = plot.points.time, plot.points.failed
        positions = listing(
            "Its plotting positions",
            Top(list(range(min(len(time), page.most_rows))), len(time)),
            _position_columns(page, time, failed),
            layout="narrow",
            shown=8,
            rest=_MORE,
        )
        blocks += [replace(plot.chart, label="; ".join(filter(None, label))), positions]
    return Section("Probability plots", *blocks)


def _position_columns(page: Page, time: Array, failed: Array) -> Columns[int]:
    return {
        "Point": lambda at: Cell(f"{at + 1:,}", order=at),
        f"Age, {page.results.life_unit}": lambda at: number(time[at], _precise),
        "Share failed": lambda at: number(failed[at], "{:.5f}".format),
    }


def _plots(page: Page, unit: Unit) -> Iterator[tuple[Plot, tuple[str, str]]]:
    """Each plot, with whose lives it shows and what rests on it. Members of a group share theirs."""
    results, group = page.results, unit.row.life_group
    lives = lives_of(page, unit)
    own = lives[lives["component"] == unit.name]
    if unit.advice and unit.advice.evidence == "modes":
        for mode in judged_modes(page):
            if mode.pattern == "wear_out" and mode.scale and mode.judged_in == unit.advice.evidence_from:
                seen = lives_of(page, unit, mode.mode)
                seen = seen if mode.judged_in else seen[seen["component"] == unit.name]
                draw = partial(mode_plot, results, mode, seen)
                plot = page.once(("plot", group, mode.mode), draw) if mode.judged_in else draw()
                yield plot, (f"all of {group}" if mode.judged_in else "", "the advice rests on this")
    fit, curves = selected_fit(page, "ttf"), LifeCurves.read(page)
    if fit and curves:
        is_pooled = group is not None and (fit.observations or 0) > own["count"][own["fitted"]].sum()
        draw = partial(distribution_plot, results, curves, fit, lives if is_pooled else own)
        plot = page.once(("plot", group), draw) if is_pooled else draw()
        yield plot, (f"all of {group}" if is_pooled else "", not_used_for(unit))


def tests(page: Page) -> Section | None:
    if page.name is None:
        return None
    results, alpha = page.results, page.results.settings["analysis"]["alpha"]
    fits = fits_of(page)
    selected = {(fit.kind, fit.distribution) for fit in fits if fit.selected}
    rows = sorted(tests_of(page), key=lambda row: (row.kind, (row.kind, row.distribution) not in selected))
    of_fit = [
        _Test(
            f"{sentence_case(plain(row.test))} test of the {plain(row.distribution)} time to "
            f"{_TIMES[row.kind]}",
            *(row.statistic, row.critical_lower, row.critical_upper, row.p_value, row.accepted),
        )
        for row in rows
        if row.accepted is not None
    ]
    not_run: dict[str, dict[str, None]] = {}
    for row in rows:
        if row.accepted is None and row.note and (row.kind, row.distribution) in selected:
            not_run.setdefault(f"time to {_TIMES[row.kind]}, {row.note}", {})[plain(row.test)] = None
    trends = page.rows(Trends, "component")
    of_trend = [test for row in trends for test in _trend_tests(row, alpha)]
    level = f"at the {exact(100 * alpha)}% level"
    return Section(
        "Tests and the distributions tried",
        _test_listing(f"Does the distribution fit? Tests {level}", of_fit, "fit"),
        say(
            (f"{sentence_case(', '.join(names))}: for the {why}." for why, names in not_run.items()), "muted"
        ),
        _test_listing(f"Is there a trend in its own failures? Tests {level}", of_trend, "steady rate"),
        say([_TREND_VERDICTS[row.verdict] for row in trends if of_trend], "muted"),
        listing(
            f"Distributions tried, with lives in {results.life_unit} and repairs in {results.unit}",
            fits,
            {
                "Distribution": lambda fit: Cell(
                    sentence_case(plain(fit.distribution)),
                    under="chosen" if fit.selected else "",
                    flag=plain(fit.status) if is_caveat(fit.status) else "",
                ),
                "Time to": lambda fit: _TIMES[fit.kind],
                "By": lambda fit: plain(fit.estimator),
                "Parameters": parameters,
                "Index of fit": lambda fit: number(fit.index_of_fit, "{:.4f}".format),
                "AICc": lambda fit: number(fit.aicc, "{:,.1f}".format),
            },
            shown=4,
        ),
    )


def _trend_tests(row: Trends, alpha: float) -> Iterator[_Test]:
    z = (-row.z_critical, row.z_critical) if row.z_critical else (None, None)
    for name, statistic, (lower, upper), p_value in (
        ("Laplace", row.laplace, z, row.laplace_p),
        ("Lewis-Robinson", row.lewis_robinson, z, row.lewis_robinson_p),
        (
            "MIL-HDBK-189",
            row.mil_hdbk_189,
            (row.mil_hdbk_189_lower, row.mil_hdbk_189_upper),
            row.mil_hdbk_189_p,
        ),
    ):
        if p_value is not None:
            yield _Test(name, statistic, lower, upper, p_value, p_value >= alpha)


def _test_listing(title: str, rows: list[_Test], hypothesis: str) -> Listing:
    def critical(test: _Test) -> Cell | None:
        ends = {"below": test.lower, "above": test.upper}
        text = " or ".join(f"{word} {_precise(end)}" for word, end in ends.items() if end is not None)
        return Cell(text, "figure", test.lower if test.upper is None else test.upper)

    return listing(
        title,
        rows,
        {
            "Test": lambda test: test.name,
            "Statistic": lambda test: number(test.statistic, _precise),
            "Critical value: rejected": critical,
            "p-value": lambda test: number(test.p_value, lambda p: "<0.001" if p < 0.001 else figure(p)),
            "Verdict": lambda test: f"{hypothesis} {'not rejected' if test.accepted else 'rejected'}",
        },
        shown=4,
    )


def _precise(value: float) -> str:
    """To five significant digits, enough to check the working by."""
    return exact(float(f"{value:.5g}"))
