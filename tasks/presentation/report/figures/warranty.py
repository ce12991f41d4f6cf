"""The charts of one product's claims: by age, by month to come, and by month of sale."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from ramflow.internal import Array
from ramflow.internal.formatting import sentence_case
from schemas.tables.warranty import Products, Warranty, WarrantyBatches, WarrantyCurves, WarrantyOutlook
from schemas.tables.warranty_causes import WarrantyAlarms
from tasks.presentation.report.figures import axes
from tasks.presentation.report.figures.chart import Chart
from tasks.presentation.results import Results, column_values, values_and_bounds

# An upper bound is cut off at this many times the estimate, so that the estimate stays readable.
_TALLEST_BOUND = 3.0


def claim_charts(results: Results, product: Products) -> list[Chart]:
    """The charts for which there are rows. A product without sales has none."""
    where, name = "WHERE product = ? ORDER BY", product.product
    charts = []
    if curve := results.rows(WarrantyCurves, f"{where} age", name):
        charts.append(_by_age(results, curve))
    if outlook := results.rows(WarrantyOutlook, f"{where} period_start", name):
        charts.append(_outlook(results, outlook))
    if months := results.rows(WarrantyBatches, f"{where} period_start", name):
        charts.append(_months_of_sale(months))
    return charts


def _by_age(results: Results, rows: list[WarrantyCurves]) -> Chart:
    age, observed = column_values(rows, "age", "observed_claims")
    expected, lower, upper = (np.append(0.0, each) for each in values_and_bounds(rows, "expected_claims"))
    chart = Chart(
        "Claims per unit by age",
        axes.linear(f"Age, {results.unit}", age[-1]),
        axes.linear("Claims so far, per unit sold", _top(np.append(observed, expected), upper)),
        [
            "The dots need no model.",
            "The last ones rest on few units, and beyond them the line is extrapolated.",
        ],
    )
    chart.band(np.append(0.0, age), lower, upper, results.bounds)
    chart.line(np.append(0.0, age), expected, legend="fitted")
    chart.dots(age, observed, legend="observed")
    return chart


def _outlook(results: Results, rows: list[WarrantyOutlook]) -> Chart:
    costed = rows[0].expected_cost is not None
    expected, lower, upper = values_and_bounds(rows, "expected_cost" if costed else "expected_claims")
    x, left, right = _months([row.period_start for row in rows])
    title = sentence_case(results.currency or "cost") if costed else "Claims"
    chart = Chart(
        "Still to come, by month",
        x,
        axes.linear(f"{title}, all units sold", _top(expected, upper)),
        ["From the units sold so far, to the end of their cover.", "The bounds include chance."],
    )
    chart.bars(left, right, expected, legend="expected")
    chart.whiskers((left + right) / 2, lower, upper, results.bounds)
    return chart


def _months_of_sale(rows: list[WarrantyBatches]) -> Chart:
    claims, expected = column_values(rows, "claims", "expected_claims")
    flagged = np.array([row.flagged for row in rows])
    x, left, right = _months([row.period_start for row in rows])
    chart = Chart(
        "Claims by month of sale",
        x,
        axes.linear("Claims so far", 1.1 * max(claims.max(), expected.max()), whole=True),
        ["The line allows for each month's number of units and for their age."],
    )
    middle = (left + right) / 2
    chart.bars(left, right, claims, legend="made")
    chart.line(middle, expected, legend="if all months were alike")
    chart.dots(middle[flagged], claims[flagged], "best", "stands out")
    return chart


def alarm_chart(rows: list[WarrantyAlarms]) -> Chart:
    """For all claims, or those of one part."""
    claims, expected = column_values(rows, "claims", "expected_claims")
    flagged, known = np.array([row.flagged for row in rows]), ~np.isnan(expected)
    x, left, right = _months([row.month for row in rows])
    chart = Chart(
        f'Claims for "{rows[0].part}" by calendar month' if rows[0].part else "Claims by calendar month",
        x,
        axes.linear("Claims", 1.1 * max(claims.max(), expected.max(initial=1, where=known)), whole=True),
        ["The line is what the months before predicted, for the units then under cover."],
    )
    middle = (left + right) / 2
    chart.bars(left, right, claims, legend="made")
    chart.line(middle[known], expected[known], legend="predicted")
    chart.dots(middle[flagged], claims[flagged], "best", "alarm")
    return chart


def _top(values: Array, upper: Array) -> float:
    highest = np.nanmax(values)
    return 1.05 * float(np.clip(np.nan_to_num(upper).max(), highest, _TALLEST_BOUND * highest))


def _months(starts: Sequence[datetime]) -> tuple[axes.Axis, Array, Array]:
    """An axis that holds the months, and where on it each begins and ends."""
    months = np.array(starts, "datetime64[M]")
    end = (months[-1] + 1).astype("datetime64[s]").item()
    return axes.calendar(starts[0], end), axes.days(months), axes.days(months + 1)


def services_chart(results: Results, product: Products, options: Sequence[Warranty]) -> Chart | None:
    if len(options) < 2:
        return None
    (services,) = column_values(options, "services")
    cost, lower, upper = values_and_bounds(options, "expected_cost")
    chart = Chart(
        "Cost against services",
        axes.linear("Free services", services[-1] + 0.3, low=-0.3, whole=True),
        axes.linear(f"{sentence_case(results.currency or 'cost')} per unit", 1.25 * cost.max()),
        ["Claims and services together, by the usage rate model."],
    )
    chart.band(services, lower, upper, results.bounds)
    chart.line(services, cost)
    chart.upright([product.services], "now", "offered")
    best = [bool(row.least_cost) for row in options]
    chart.dots(services[best], cost[best], "best", "least cost")
    return chart
