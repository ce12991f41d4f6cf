"""The outlook, attribute effects and the backtest, as the screens show them."""

import re
import shutil

import numpy as np
import pytest
from scipy import stats

from schemas.tables.backtest import Calibration
from tasks.presentation.outlook import raised_rates, year_ahead
from tasks.presentation.report.figures.chart import PLOT_HEIGHT
from tasks.presentation.report.figures.forecasts import calibration_chart
from tasks.presentation.results import Results
from tasks.presentation.summary import summarise
from tasks.store.reading import connect, open_results


@pytest.fixture
def pumps(example):
    return example("pump-stations")


def test_the_report_and_the_summary_give_next_year_with_its_range(pumps, pages_of):
    failures, cost = pumps.rows("SELECT sum(expected_failures), sum(expected_cost) FROM year_outlook")[0]
    year = pumps.row("FROM year_outlook WHERE period = 12")
    span = f"{year['cumulative_failures_lower']:.0f} to {year['cumulative_failures_upper']:.0f}"
    rounded = f"${float(f'{cost:.3g}'):,.0f} ("
    text = pages_of(pumps)["fleet", None].text("What will next year bring?")
    assert text.startswith(f"About {failures:.0f} failures ({span}), costing {rounded}")
    with open_results(pumps.path) as connection:
        (outlook,) = (each for each in summarise(connection, 5) if each.key == "outlook")
    assert outlook.rows[-1][-1].startswith(rounded)


@pytest.mark.parametrize(
    ("unit", "horizon", "titles"),
    [
        ("days", 7, ["Next 7 days", "Next year"]),
        ("days", 365, ["Next year"]),
        ("hours", 720, ["Next 720 hours", "Next year"]),
        ("years", 5, ["Next year", "Next 5 years"]),
    ],
)
def test_there_is_a_year_whatever_the_horizon(run_files, unit, horizon, titles):
    """Two units with a constant rate of 10 failures a year."""
    rate = 10 / {"days": 365.25, "hours": 8766, "years": 1}[unit]
    law = f'{{ ttf = {{ distribution = "exponential", rate = {rate} }}, age = 0 }}'
    project = f'time_unit = "{unit}"\nanalysis.horizon = {horizon}\ncomponents = {{ A = {law}, B = {law} }}'
    with open_results(run_files({"ramflow.toml": project}).path) as connection:
        (outlook,) = (each for each in summarise(connection, 5) if each.key == "outlook")
    assert [each.text for each in outlook.headers[1:]] == titles
    mean, *bounds = map(float, re.findall(r"[\d.]+", outlook.rows[0][1 + titles.index("Next year")]))
    assert (mean, bounds) == (20, pytest.approx(stats.poisson.interval(0.9, 20), abs=1))  # they are simulated


def test_a_lone_unit_gets_no_outlook(example):
    with open_results(example("water-pipes").path) as connection:
        assert year_ahead(Results(connection)) == []


def test_a_level_is_named_only_if_it_stands_out_among_all_that_were_compared(pumps, tmp_path):
    """Of 20 levels at 90%, one must lie 2.81 standard errors above 1, and not just 1.64."""
    with connect(shutil.copy(pumps.path, tmp_path)) as connection:
        connection.execute("DELETE FROM effects")
        for level, score in enumerate([2.9, 2.7, 1.8, *[0] * 17]):
            ratios = np.exp(0.2 * (score + np.array([0, -1, 1]) * stats.norm.ppf(0.95)))
            connection.execute("INSERT INTO effects VALUES ('make', ?, 1, 1, ?, ?, ?)", [str(level), *ratios])
        assert [row.level for row in raised_rates(Results(connection), 5).rows] == ["0"]


def test_the_calibration_plot_has_exact_binomial_bounds(pumps):
    with open_results(pumps.path) as connection:
        results = Results(connection)
        bands = results.rows(Calibration, "ORDER BY probability_from")
        chart = calibration_chart(results, bands)
    (path,) = (mark.path for mark in chart.marks if mark.style == "whiskers")
    pixels = np.array(re.findall(r"-?[\d.]+ (-?[\d.]+)", path), dtype=float)
    drawn = chart.y.high - pixels / PLOT_HEIGHT * (chart.y.high - chart.y.low)
    tests = (stats.binomtest(round(each.observed * each.forecasts), each.forecasts) for each in bands)
    assert drawn == pytest.approx(np.ravel([each.proportion_ci(0.9) for each in tests]), abs=0.002)
