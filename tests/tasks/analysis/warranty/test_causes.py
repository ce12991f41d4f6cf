"""Drivers, alarms, wider cover and totals on fleets of known truth. benchmarks/warranty.py has the rates."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from benchmarks.warranty_fleets import AS_OF, Scenario, Truth, analyse, power_law

CALM = Scenario((power_law(0.25, 1.5),), described=True)
SOLD = {"age_limits": [730], "reporting_lag": 0}


def run(scenario, lot_size=300, seed=0, **settings):
    return analyse(*scenario.records(lot_size, seed), Bike=SOLD | settings)


def flagged(results):
    return results.warranty_drivers.query("flagged")[["attribute", "level"]].values.tolist()


def test_a_calm_fleet_has_no_flag_and_its_months_are_predicted():
    results = run(CALM)
    assert not flagged(results) and not results.warranty_alarms["flagged"].any()
    months = results.warranty_alarms.query("part.isna()")
    assert months["claims"].sum() == results.products["claims"][0]
    assert months["expected_claims"].sum() == pytest.approx(
        months.dropna(subset="expected_claims")["claims"].sum(), rel=0.15
    )
    totals = results.warranty_drivers.groupby("attribute")[["claims", "cost"]].sum()
    assert len(totals) == 5 and np.ptp(totals.to_numpy(float), axis=0) == pytest.approx([0, 0], abs=1e-6)


def test_a_bad_dealer_is_blamed_and_not_its_region():
    results = run(replace(CALM, bad_dealer=3))
    assert flagged(results) == [["dealer", "D6"]]
    rows = results.warranty_drivers.set_index("level")
    assert rows.loc["D6", "rate_ratio_lower"] < 3 < rows.loc["D6", "rate_ratio_upper"]
    assert '"dealer" accounts for that' in rows.loc["R2", "note"]


def test_a_dealer_whose_units_are_older_is_not_blamed():
    claims, sales = CALM.records(300, 0)
    sales["dealer"] = np.where(sales["sold"] < "2023-11-01", "Old", "New")
    results = analyse(claims, sales, Bike=SOLD)
    rows = results.warranty_drivers.set_index("level")
    per_unit = rows["claims"] / rows["units"]
    assert per_unit["Old"] > 2 * per_unit["New"] and not flagged(results)


def test_what_is_filled_in_only_after_a_claim_is_no_driver():
    claims, sales = CALM.records(300, 0)
    sales["region"] = sales["region"].where(sales["unit"].isin(claims["unit"]) | (sales.index % 20 == 0))
    assert not flagged(analyse(claims, sales, Bike=SOLD))


@pytest.mark.parametrize(("lots", "cause"), [((), "date"), ((1, 2, 3), "batch")])
def test_a_new_fault_is_named_and_reserved_for(lots, cause):
    scenario = replace(CALM, fault=61, fault_lots=lots)
    results = run(scenario)
    alarm = results.warranty_alarms.query("going_on and part.notna()").squeeze()
    assert (alarm["part"], alarm["since"], alarm["cause"]) == ("pump", pd.Timestamp("2024-11-01"), cause)
    product = results.products.squeeze()
    assert (product["status"], product["reserve"]) == ("alarm", alarm["reserve"])
    assert product["reserve"] == pytest.approx(scenario.true_reserve(300), rel=0.25)
    assert alarm["reserve_if_stopped"] == pytest.approx(CALM.true_reserve(300), rel=0.25)
    assert product["reserve_lower"] < 1.05 * alarm["reserve_if_stopped"]
    assert scenario.true_reserve(300) < product["reserve_upper"]
    assert results.warranty_outlook["cumulative_cost"].iloc[-1] == pytest.approx(product["reserve"], rel=0.01)
    assert product["claims"] == len(scenario.records(300, 0)[0])
    assert results.warranty_batches["flagged"].any() == (cause == "batch")


def test_wear_that_sets_in_sharply_is_a_fault_of_age():
    def worn(rate, random):
        unit = np.flatnonzero(random.random(rate.size) < 0.8)
        return unit, random.uniform(460, 730, unit.size)

    results = run(replace(CALM, causes=(*CALM.causes, worn)))
    assert set(results.warranty_alarms.query("going_on")["cause"]) == {"age"}


def test_a_fault_that_is_over_adds_nothing_to_the_reserve():
    claims, sales = replace(CALM, fault=184).records(300, 0)
    results = analyse(
        claims[(claims["part"] != "pump") | (claims["claimed"] < "2024-09-01")], sales, Bike=SOLD
    )
    pump = results.warranty_alarms.query("flagged and part == 'pump'")
    assert list(pump["month"].dt.month) == [7, 8] and not results.warranty_alarms["going_on"].any()
    assert results.products["status"][0] != "alarm"


def test_dating_claims_at_the_end_of_the_month_moves_the_reserve_little():
    exact, monthly = (run(Scenario(CALM.causes, by_month=each), 1000) for each in (False, True))
    assert monthly.products["reserve"][0] == pytest.approx(exact.products["reserve"][0], rel=0.04)
    assert not monthly.warranty_alarms["flagged"].any()


def test_wider_cover_is_priced_as_the_closed_form_of_a_given_rate():
    sales = pd.DataFrame(
        {"product": "Bike", "sold": AS_OF - pd.to_timedelta([100, 900], "D"), "count": [10, 20]}
    )
    given = {"age": {"distribution": "exponential", "rate": 0.001}, "claim_cost": 50, "margin": 0.2}
    results = analyse(
        None, sales, Bike={"age_limits": [365, 730, 1095], "sold_cover": {"age_limit": 730}, **given}
    )
    row = results.warranty_extensions.squeeze()
    assert (row["age_limit"], row["extrapolated"]) == (1095, False)
    assert (row["added_cost"], row["price"]) == pytest.approx((18.25, 18.25 / 0.8), rel=1e-3)
    assert row["cost_on_units_sold"] == pytest.approx(0.05 * (10 * 365 + 20 * 195), rel=1e-3)


def test_the_bounds_on_a_third_year_hold_its_cost_and_it_is_called_extrapolation():
    results = run(replace(CALM, lots=30), age_limits=[730, 1095], sold_cover={"age_limit": 730})
    row = results.warranty_extensions.squeeze()
    assert row["added_cost_lower"] < 25 * (1.5**1.5 - 1) < row["added_cost_upper"]
    assert row["extrapolated"] and "extrapolation" in row["note"]


def with_new_model(units, sold):
    claims, sales = CALM.records(300, 0)
    return claims, pd.concat(
        [sales.assign(count=1), pd.DataFrame([{"product": "New", "sold": sold, "count": units}])]
    )


def test_a_product_without_claims_borrows_and_the_total_has_every_product():
    claims, sales = with_new_model(50, AS_OF - pd.Timedelta(10, "D"))
    results = analyse(claims, sales, **{"*": SOLD})
    rows, total = results.products.set_index("product"), results.warranty_total.squeeze()
    new = rows.loc["New"]
    assert (new["model"], new["status"]) == ("peers", "no_claims")
    assert new["reserve_lower"] < 50 * 25 < new["reserve_upper"]
    assert (total["products"], total["reserve"]) == (2, pytest.approx(rows["reserve"].sum()))
    assert rows["reserve_upper"].max() < total["reserve_upper"] <= rows["reserve_upper"].sum()


def test_a_long_record_without_claims_outweighs_the_peers():
    claims, sales = with_new_model(5000, AS_OF - pd.Timedelta(400, "D"))
    rows = analyse(claims, sales, **{"*": SOLD}).products.set_index("product")
    assert rows.loc["New", "expected_cost_upper"] < rows.loc["Bike", "expected_cost"] / 50


def test_without_peers_no_claims_give_the_rule_of_three():
    sales = pd.DataFrame([{"product": "Bike", "sold": AS_OF - pd.Timedelta(365, "D"), "count": 100}])
    product = analyse(None, sales, Bike=SOLD | {"claim_cost": 10}).products.squeeze()
    assert np.isnan(product["reserve"]) and product["status"] == "no_claims"
    assert product["reserve_upper"] == pytest.approx(-10 * np.log(0.05), rel=0.02)


@pytest.mark.parametrize(("effect", "cost"), [(0.6, 1.0), (1.0, 1.0), (0.6, 40.0)])
def test_the_interval_and_the_table_of_services_agree(effect, cost):
    claims, sales, _ = Truth(shape=2, scale=1300).records(3000, 0)
    cover = {"age_limits": [730], "usage_limits": [20_000], "claim_cost": 100}
    results = analyse(claims, sales, Bike=cover | {"service_effect": effect, "service_cost": cost})
    costs = results.warranty.query("selected").set_index("services")["expected_cost"]
    interval = results.intervals.squeeze()
    assert (interval["advice"] == "replace") == (costs.idxmin() > 0) == (cost == 1)
    assert interval["saving"] == pytest.approx(1 - costs.min() / costs[0])


def test_the_scooters_give_their_truth_from_the_files_to_the_report(example):
    results = example("scooter-warranty")
    assert results.rows(
        "SELECT DISTINCT attribute, level FROM warranty_drivers WHERE flagged ORDER BY 1"
    ) == [
        ("Dealer", "Castle"),
        ("part", "Charger"),
    ]
    alarms = "SELECT product, since, cause FROM warranty_alarms WHERE going_on AND part = 'Charger'"
    assert results.rows(alarms) == [("City", datetime(2025, 10, 1), "date")]
    assert results.rows("SELECT DISTINCT unused_columns FROM inputs") == [(None,)]
    report = (results.folder / "report.html").read_text("utf-8")
    assert all(each in report for each in ("have been high since October 2025", "Castle", "so charge"))


def test_dates_of_production_are_compared_by_month_and_ids_are_not(run_files):
    claims, sales = CALM.records(100, 0)
    built = sales["sold"] - pd.to_timedelta(sales.index % 90, "D")
    bad = sales.loc[built.dt.strftime("%Y-%m") == "2023-09", "unit"]
    more = pd.concat(CALM.records(100, seed)[0] for seed in (1, 2, 3))
    claims = pd.concat([claims, more[more["unit"].isin(bad)]])
    sales = sales.assign(built=built.dt.strftime("%d/%m/%Y"), invoice=[f"N{each}" for each in sales.index])
    inputs = 'inputs = [{ path = "claims.csv" }, { path = "sales.csv" }]\n[warranty.Bike]\nage_limits = [730]'
    files = {"claims.csv": claims.to_csv(index=False), "sales.csv": sales.to_csv(index=False)}
    results = run_files({"ramflow.toml": inputs, **files})
    assert results.rows("SELECT attribute, level FROM warranty_drivers WHERE flagged") == [
        ("built", "2023-09")
    ]
    assert results.value("SELECT unused_columns FROM inputs WHERE kind = 'sales'") == '"invoice"'


def test_an_export_that_begins_after_the_sales_raises_no_alarm():
    claims, sales = CALM.records(300, 0)
    results = analyse(claims[claims["claimed"] > "2024-05-10"], sales, Bike=SOLD)
    assert not results.warranty_alarms["flagged"].any() and results.products["status"][0] == "check_records"
