"""The outlook, attribute effects and the backtest, as the screens show them."""

import re
import shutil

import numpy as np
import pytest
from scipy import stats

from schemas.tables.backtest import Calibration
from tasks.presentation.outlook import periods_ahead, raised_rates
from tasks.presentation.report.chart import PLOT_HEIGHT
from tasks.presentation.report.sections.backtest import calibration_chart
from tasks.presentation.results import Results
from tasks.presentation.summary import summarise
from tasks.store.reading import connect, open_results


@pytest.fixture
def pumps(example):
    return example("pump-stations", report=True)


def test_the_report_and_the_summary_give_the_tables_outlook_and_effects(pumps, opened):
    page = opened(pumps.folder / "report.html")
    failures, cost = pumps.rows("SELECT sum(expected_failures), sum(expected_cost) FROM outlook")[0]
    rounded = f"{float(f'{cost:.3g}'):,.0f}"
    total = page.locator("#outlook tbody tr").last.inner_text()
    assert f"{failures:.3g} (" in total
    assert rounded in total
    assert page.locator("#effects tbody tr").count() == pumps.value("SELECT count(*) FROM effects")
    with open_results(pumps.path) as connection:
        (outlook,) = (each for each in summarise(connection, 5) if each.key == "outlook")
    assert outlook.rows[-1][-1].startswith(f"${rounded} (")


def test_a_lone_unit_gets_no_outlook(example):
    with open_results(example("water-pipes", report=True).path) as connection:
        assert periods_ahead(Results(connection)) == []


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
