from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from schemas.errors import InputError

UNITS = """serial,sold,claimed,claim date,cost
A,2024-01-10,yes,2024-03-10,50
B,2024-01-20,no,,
C,2024-02-01,,,
A,2024-01-10,yes,2024-04-09,70
"""


def kind(site):
    return site.records.inputs["kind"][0]


def test_every_unit_is_a_sale_and_every_flagged_row_a_claim(site):
    records = site.read(UNITS).records
    assert (kind(site), site.counts, site.findings) == ("units", {"accepted": 4}, [])
    assert records.sales["unit"].tolist() == ["A", "B", "C"]
    assert records.claims[["unit", "age", "cost", "line"]].values.tolist() == [
        ["A", 60, 50, 2],
        ["A", 90, 70, 5],
    ]


def test_without_a_flag_a_date_of_claim_marks_the_claimants(site):
    records = site.read(
        "serial,sold,claimed\nA,2024-01-10,2024-03-10\nB,2024-01-20,\nC,2024-02-01,\n"
    ).records
    assert (kind(site), len(records.sales), records.claims["age"].tolist()) == ("units", 3, [60])


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("serial,sold,claim date,status\nA,2024-01-10,2024-03-10,1\nB,2024-01-20,2024-03-11,0\n", "claims"),
        ("serial,sold,age,status\nA,2024-01-10,20,1\nB,2024-01-20,30,0\n", "claims"),
        ("serial,sold,claimed\nA,2024-01-10,2024-03-10\nB,2024-01-20,2024-03-10\nC,2024-01-20,\n", "claims"),
        ("serial,sold,returned\nA,2024-01-10,yes\nB,2024-01-20,no\n", "sales"),
    ],
)
def test_lists_of_claims_and_of_sales_stay_what_they_are(site, content, expected):
    assert kind(site.read(content, {"time_unit": "days"})) == expected


def test_the_ages_of_units_with_no_claim_date_the_list_and_the_missing_sales(site):
    records = site.read(
        "vin,days in service,status,registration date,repair date\n"
        "A,60,1,2024-01-10,2024-03-10\nB,162,0,2024-01-20,\nC,30,0,,\nD,10,1,,2024-03-11\n"
    ).records
    assert (records.as_of, site.findings[0]) == (datetime(2024, 6, 30), (4, "sold_from_age"))
    sold = records.sales.set_index("unit")["sold"].dt.strftime("%m-%d")
    assert sold[["C", "D"]].tolist() == ["05-31", "03-01"]


def test_an_age_counted_from_production_is_not_taken_for_time_in_service(site):
    random, end = np.random.default_rng(0), pd.Timestamp("2024-12-31")
    produced = pd.Timestamp("2023-01-01") + pd.to_timedelta(random.integers(0, 300, 600), "D")
    sold = produced + pd.to_timedelta(random.integers(10, 90, 600), "D")
    claimed, known = np.arange(600) < 50, np.arange(600) < 200
    table = {
        "vin": np.arange(600) + 1,
        "dis": np.where(claimed, 100, (end - sold.where(known, produced)).days),
        "status": claimed.astype(int),
        "production_date": produced,
        "registration_date": sold.where(known),
        "repair_date": (sold + pd.Timedelta(100, "D")).where(claimed),
    }
    records = site.read(pd.DataFrame(table).to_csv(index=False)).records
    assert records.as_of == end
    assert abs(records.sales["sold"].mean() - sold.mean()) < pd.Timedelta(3, "D")
    assert records.findings["rule"].value_counts().to_dict() == {"sold_from_production": 400}


def test_a_claim_after_as_of_leaves_its_unit_sold(site):
    records = site.read(UNITS, {"as_of": date(2024, 2, 15)}).records
    assert (len(records.sales), len(records.claims)) == (3, 0)


def test_the_whole_file_settles_the_order_of_dates(site):
    site.read("serial,sold,failed,claim date\nA,01/02/2024,1,03/02/2024\nB,25/01/2024,0,\n")
    assert site.records.claims["age"].tolist() == [2]


@pytest.mark.parametrize(
    ("row", "rule", "sold"),
    [
        ("D,2024-02-02,maybe,,", "bad_has_claim", 3),
        ("D,,no,,", "bad_sold", 3),
        ("D,soon,no,,", "bad_sold", 3),
        ("D,2024-02-02,yes,,", "bad_claimed", 3),
        ("D,2024-02-02,yes,2024-01-01,", "claimed_before_sold", 3),
        ("D,2024-02-02,no,2024-03-01,", "unflagged_claim", 4),
        ("B,2024-01-20,no,,", "repeated", 3),
    ],
)
def test_each_doubtful_row_is_named(site, row, rule, sold):
    records = site.read(UNITS + row, kind="units", columns={"has_claim": "claimed"}).records
    assert (site.findings, len(records.sales), len(records.claims)) == ([(6, rule)], sold, 2)


def test_a_missing_column_is_named(site):
    with pytest.raises(InputError, match=r"log.csv: a list of units needs a column for `claimed`"):
        site.read("serial,sold,failed\nA,2024-01-10,1\n", kind="units")
