"""Claims and sales."""

from datetime import date, datetime

import pytest

from schemas.errors import InputError


def test_claims_and_sales(site):
    site.write(
        "sales.csv",
        "Model,VIN,Sale date\nM,u1,2024-01-01\nM,u2,2024-01-10\nM,U1,2024-01-05\nM,u3,2024-05-01\n",
    )
    site.write(
        "claims.csv",
        "Model;VIN;Sale date;Claim date;Odometer;Cost\n"
        "M;u1;2024-01-01;2024-01-11;1.000 km;Rp 1.800.000,-\n"
        "M;u1;2024-01-01;2024-01-21;900 km;\n"
        "M;u2;2024-01-10;2024-01-05;10;\n"
        "m;u2;;2024-01-15;-;\n"
        "M;u9;2024-01-01;2024-01-02;5;\n"
        "M;u9;2024-01-01;2024-01-02;5;\n",
    )
    site.run("claims.csv", "sales.csv")
    claims = site.records.claims.fillna({"usage": -1, "cost": -1})
    assert claims[["age", "usage", "cost"]].to_numpy().tolist() == [
        [10, 1000, 1.8e6],
        [20, -1, -1],
        [5, -1, -1],
        [1, 5, -1],
    ]
    assert {
        (3, "usage_backwards"),
        (4, "claimed_before_sold"),
        (5, "no_usage"),
        (6, "unit_not_sold"),
        (4, "sold_twice"),
    } <= set(site.findings)
    assert site.counts == {"accepted": 7, "repeated": 2, "rejected": 1}
    assert (site.records.as_of, site.records.time_unit) == (datetime(2024, 5, 1), "days")
    assert len(site.run("claims.csv", "sales.csv", as_of=date(2024, 2, 1)).records.sales) == 2


def test_equal_claims_and_sales_without_a_unit_are_ties(site):
    assert len(site.read("product,age (days),km\nM,5,100\nM,5,100\n").records.claims) == 2
    assert site.records.as_of is None
    sales = site.read("product,month,quantity\nM,Jan 2024,1.200\nM,2024-01,1.200\n").records.sales
    assert sales[["sold", "count"]].to_numpy().tolist() == [[datetime(2024, 1, 15), 1200]] * 2


def test_one_product_in_km_and_in_miles_is_refused(site):
    site.write("a.csv", "product,age (days),Odometer (km)\nM,5,100\n")
    site.write("b.csv", "product,age (days),Odometer\nM,6,100 mi\n")
    with pytest.raises(InputError, match=r'b.csv: "M" is in miles here, and in km in a.csv'):
        site.run("*.csv")
    site.write("b.csv", "product,age (days),Odometer\nN,6,100 mi\n")
    assert site.run("*.csv").counts == {"accepted": 2}


def test_a_claim_is_known_once_it_is_reported(site):
    claims = (
        "Sale date,Claim date,Report date\n2024-01-01,2024-02-01,2024-03-01\n"
        "2024-01-01,2024-02-02,2024-01-20\n"
    )
    records = site.read(claims).records
    assert records.claims["reported"].dropna().tolist() == [records.as_of] == [datetime(2024, 3, 1)]
    assert site.findings == [(3, "bad_reported")]
    assert site.read(claims, {"as_of": date(2024, 2, 15)}).records.claims["line"].tolist() == [3]
