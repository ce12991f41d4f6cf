from datetime import date, datetime

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from schemas.errors import InputError
from tasks.intake import draft_project

CHART = "Shipped,Units,2024-02,2024-03,2024-04\n2024-01,1000,2,4,5\n2024-02,1200,,3,5\n2024-03,900,,,2\n"
MONTH = 365.25 / 12


def totals(site):
    return len(site.records.claims), site.records.sales["count"].sum()


def months_old(site):
    return (site.records.claims["age"] / MONTH).round(2).value_counts().to_dict()


def test_a_chart_needs_no_settings(site):
    records = site.read(CHART).records
    assert (records.inputs["kind"][0], totals(site), site.counts) == ("nevada", (21, 3100), {"accepted": 3})
    assert months_old(site) == {0.5: 7, 1.5: 9, 2.5: 5}
    assert records.sales["sold"].dt.strftime("%m-%d").tolist() == ["01-31", "02-29", "03-31"]
    assert records.claims.groupby("line").size().to_dict() == {2: 11, 3: 8, 4: 2}
    assert records.as_of == datetime(2024, 4, 30)


def test_returns_in_the_month_of_sale_put_the_sale_in_its_middle(site):
    site.read("Month,Sold,Jan 2024,Feb 2024\nJan 2024,100,1,2\nFeb 2024,100,,3\n")
    assert months_old(site) == {0: 4, 1: 2}
    assert site.records.sales["sold"].dt.day.tolist() == [16, 15]


@pytest.mark.parametrize(
    "content",
    [
        ",,Feb-24,Mar-24,Apr-24\n1000,Jan-24,2,4,5\n1200,Feb-24,,3,5\n900,Mar-24,,,2\n",
        "Product:,Fan\nReturns by month\n" + CHART,
        "Shipped,Units,2024-04,2024-03,2024-02\n2024-01,1000,5,4,2\n2024-02,1200,5,3,\n2024-03,900,2,,\n",
        "Lot,Qty,202402,202403,202404\n202401,1000,2,4,5\n202402,1200,0,3,5\n202403,900,0,0,2\n",
        "Shipped;Units;29.02.2024;31.03.2024;30.04.2024\n31.01.2024;1.000;2;4;5\n29.02.2024;1.200;-;3;5\n"
        "31.03.2024;900;-;-;2\n",
        "Shipped,Units,2024-02,2024-03,2024-04,2024-05,Total\n2024-01,1000,2,4,5,,11\n2024-02,1200,,3,5,,8\n"
        "2024-03,900,,,2,,2\nTotal,3100,2,7,12,0,21\n",
    ],
    ids=["bare corner", "title", "newest first", "zeros", "month ends", "totals and months to come"],
)
def test_the_same_chart_as_others_keep_it(site, content):
    site.read(content)
    assert (totals(site), months_old(site)) == ((21, 3100), {0.5: 7, 1.5: 9, 2.5: 5})
    assert site.records.as_of == datetime(2024, 4, 30)


@pytest.mark.parametrize(
    ("periods", "days", "last"),
    [
        (("2023 Q1", "2023 Q2", "2023 Q3"), 3 * MONTH, "2023-09-30"),
        (("2021", "2022", "2023"), 12 * MONTH, "2023-12-31"),
        (("2024-01-01", "2024-01-08", "2024-01-15"), 7, "2024-01-21"),
    ],
)
def test_quarters_years_and_weeks(site, periods, days, last):
    site.read("Shipped,Units,{1},{2}\n{0},2000,1,2\n{1},50,,3\n".format(*periods))
    assert sorted(site.records.claims["age"] / days) == pytest.approx([0.5] * 4 + [1.5] * 2)
    assert (totals(site), site.records.as_of) == ((6, 2050), pd.Timestamp(last))


def test_a_column_of_products(site):
    site.read("Product,Shipped,Units,2024-02,2024-03\nFan,2024-01,10,1,2\nPump,2024-01,20,3,1\n")
    assert site.records.claims["product"].value_counts().to_dict() == {"Pump": 4, "Fan": 3}


@pytest.mark.parametrize(
    ("row", "rule"),
    [
        ("2024-02,1200,,three,5", "bad_returns"),
        ("2024-02,1200,,-3,5", "bad_returns"),
        ("2024-02,1200,,0.5,5", "bad_returns"),
        ("2024-03,1200,1,3,5", "claimed_before_sold"),
        ("2024-02,,,3,5", "bad_count"),
        ("2024-02,0,,3,5", "bad_count"),
        ("Spring,1200,,3,5", "bad_sold"),
        ("2024 Q1,1200,,3,5", "bad_sold"),
    ],
)
def test_a_bad_row_is_rejected_with_its_sales(site, row, rule):
    site.read(CHART.replace("2024-02,1200,,3,5", row))
    assert (site.findings, totals(site)) == ([(3, rule)], (13, 1900))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CHART.replace("2024-04", "2024-05"), 'go from "2024-03" to "2024-05"'),
        ("Shipped,Units,2024-02,Q1,2024-03\n2024-01,10,1,1,2\n", '"Q1" stands among the periods'),
        ("Shipped,A,B,2024-02,2024-03\n2024-01,10,20,1,2\n", 'Each of "A", "B" could be'),
        ("Shipped,Units,01/02/2024,01/03/2024\n01/01/2024,10,1,2\n", "day_first"),
        ("Shipped,Units,1,2,3\n2024-01,10,1,2,3\n", "headed by periods such as 2024-03"),
        (CHART.replace(",2,4,5", ",2,4,9000000"), "the limit is"),
    ],
)
def test_a_chart_that_cannot_be_read_says_why(site, content, words):
    with pytest.raises(InputError, match=words):
        site.read(content, kind="nevada")


def test_a_period_that_is_not_over_is_left_out(site):
    site.read(CHART, {"as_of": date(2024, 4, 10)})
    assert (len(site.records.claims), site.findings) == (9, [(0, "unfinished_period")])
    assert site.records.charts["log.csv"].last_day == datetime(2024, 3, 31)


def test_running_totals_and_missing_months_are_warned_of(site):
    months = pd.period_range("2023-01", periods=9, freq="M").astype(str)
    rows = [f"{months[n]},500," + ",".join(str(max(k - n, 0) or "") for k in range(2, 9)) for n in range(7)]
    site.read("\n".join([f"Shipped,Units,{','.join(months[2:])}", *rows]))
    assert site.findings == [(0, "running_totals"), (2, "returns_start_late")]


def test_a_log_with_a_column_for_each_year_is_no_chart(site):
    assert site.read("component,start,2022,2023\nPump,2024-01-05,1,2\n").records.inputs["kind"][0] == "events"


def test_init_names_the_kind(site):
    text = draft_project([site.write("chart.csv", CHART)], site.folder)
    assert 'kind = "nevada"\ncolumns = { sold = "Shipped", count = "Units" }' in text


@settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.lists(st.integers(0, 30), min_size=4, max_size=4), min_size=1, max_size=4))
def test_the_claims_add_up_to_the_cells_again(site, rows):
    months = ["2023-11", "2023-12", "2024-01", "2024-02"]
    cells = {(months[n], months[k]): row[k] for n, row in enumerate(rows) for k in range(n, 4)}
    lines = [
        ",".join([sold, "500", *(str(cells.get((sold, each), "")) for each in months)]) for sold in months
    ]
    claims = site.read("\n".join([f"Shipped,Units,{','.join(months)}", *lines])).records.claims
    found = claims.groupby([claims[name].dt.strftime("%Y-%m") for name in ("sold", "claimed")]).size()
    assert found.to_dict() == {cell: count for cell, count in cells.items() if count}
