"""The reserve, outlook, months of sale and backtest, against fleets whose whole future is simulated."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.warranty_fleets import AS_OF, Scenario, analyse, power_law
from schemas.settings.analysis import AnalysisSettings
from tasks.analysis.warranty.product import Product
from tasks.analysis.warranty.products import _to_backtest

WEAR = Scenario((power_law(0.3, 1.8),))
LATE = replace(WEAR, lag=40, lag_shape=2, lag_known="records", cost_slope=1.0)


def codes(results):
    return set(results.caveats["code"])


@pytest.fixture(scope="module")
def late():
    """Every claim that there will be, and the results from those on record."""
    claims, sales = LATE.whole_life(3000, seed=1)
    settings = LATE.settings | {"services": 1, "service_cost": 2}
    return claims, analyse(LATE.on_record(claims), sales, backtest=True, Bike=settings)


def test_the_lag_is_learnt_and_late_claims_are_kept_apart(late):
    claims, results = late
    product, to_come = results.products.iloc[0], claims["claimed"] > AS_OF
    unreported = claims.loc[~to_come & (claims["reported"] > AS_OF), "cost"].sum()
    services = 2 * 12 * 3000  # the twelve youngest lots have not reached half their cover
    assert product["reporting_lag"] == pytest.approx(40, rel=0.06)
    assert product["reserve_unreported"] == pytest.approx(unreported, rel=0.1)
    assert product["reserve"] == pytest.approx(claims.loc[to_come, "cost"].sum() + services, rel=0.07)
    assert codes(results) >= {"reporting_lag", "cost_by_age", "extrapolated"}


def test_the_extrapolated_share_is_what_falls_after_the_age_of_the_oldest_tenth(late):
    claims, results = late
    future = claims[claims["claimed"] > AS_OF]
    on_record = 15 + 30 * np.arange(18)[:, None] - np.random.default_rng(0).gamma(2, 20, 1000)
    beyond = future.loc[(future["claimed"] - future["sold"]).dt.days > np.quantile(on_record, 0.9), "cost"]
    share = beyond.sum() / (future["cost"].sum() + 72_000)
    assert results.products["extrapolated_share"][0] == pytest.approx(share, abs=0.03)


def test_the_outlook_foresees_each_month_and_adds_up_to_the_reserve(late):
    claims, results = late
    outlook, product = results.warranty_outlook.set_index("period_start"), results.products.iloc[0]
    came = claims.loc[claims["claimed"] > AS_OF, "claimed"].dt.to_period("M").dt.start_time.value_counts()
    assert (
        outlook.index.tolist() == sorted(came.index) == list(pd.date_range("2025-01", "2026-12", freq="MS"))
    )
    held = came.sort_index().between(outlook["expected_claims_lower"], outlook["expected_claims_upper"])
    assert held.mean() >= 0.8
    assert outlook["expected_cost"].sum() == pytest.approx(product["reserve"], rel=1e-3)
    assert outlook["cumulative_cost"].iloc[-1] == pytest.approx(product["reserve"], rel=1e-3)


def test_the_backtest_counts_what_came_and_knows_only_the_past(late):
    claims, results = late
    assert len(results.warranty_backtest) == 4
    assert "backtest_missed" not in codes(results)
    for row in results.warranty_backtest.itertuples():
        sold = claims[claims["sold"] <= row.cutoff]
        assert row.claims_known == (sold["reported"] <= row.cutoff).sum()
        assert row.actual_claims == ((sold["reported"] > row.cutoff) & (sold["reported"] <= AS_OF)).sum()
        assert row.expected_claims == pytest.approx(row.actual_claims, rel=0.2)


def test_the_observed_curve_allows_for_the_lag(late):
    curve = late[1].warranty_curves.query("200 < age < 450")
    assert curve["observed_claims"].to_numpy() == pytest.approx(0.3 * (curve["age"] / 730) ** 1.8, rel=0.06)


def test_with_a_given_model_the_bounds_of_the_outlook_are_poisson():
    sales = pd.DataFrame({"product": ["Bike"], "sold": [AS_OF], "count": [1000]})
    given = {"age": {"distribution": "exponential", "rate": 0.001}, "age_limits": [90], "claim_cost": 10}
    outlook = analyse(None, sales, Bike=given).warranty_outlook
    assert outlook["expected_claims"].tolist() == pytest.approx([31, 28, 31], rel=1e-3)
    for end, share in (("lower", 0.05), ("upper", 0.95)):
        assert outlook[f"expected_claims_{end}"].tolist() == pytest.approx(
            stats.poisson.ppf(share, [31, 28, 31]), abs=1
        )
        assert outlook[f"cumulative_cost_{end}"].iloc[-1] == pytest.approx(
            10 * stats.poisson.ppf(share, 90), abs=10
        )


def test_a_named_model_ignores_dates_of_report_and_says_so():
    claims, sales = LATE.records(300, seed=2)
    named = LATE.settings | {"model": "usage_rate"}
    results, undated = (
        analyse(each, sales, Bike=named) for each in (claims, claims.drop(columns="reported"))
    )
    assert results.products["reserve"][0] == undated.products["reserve"][0]
    assert codes(results) >= {"lag_ignored", "cost_by_age_ignored"}


def test_the_bad_month_is_flagged_and_no_other():
    results = analyse(*replace(WEAR, bad_lot=10).records(500, seed=3), Bike=WEAR.settings)
    (flagged,) = results.warranty_batches.query("flagged").itertuples()
    assert (flagged.period_start, results.products["status"][0]) == (pd.Timestamp("2024-02-01"), "bad_batch")
    assert flagged.rate_ratio == pytest.approx(3, rel=0.25)


def test_a_surge_of_claims_fails_the_backtest_and_is_told_as_an_alarm():
    claims, sales = WEAR.records(1000, seed=4)
    recall = claims[claims["claimed"] > "2024-11-01"]
    claims = pd.concat([claims, recall.assign(unit=recall["unit"] + "b")])
    results = analyse(claims, sales, backtest=True, Bike=WEAR.settings)
    assert not results.warranty_backtest["within_bounds"].iloc[-1]
    assert codes(results) & {"alarm", "backtest_missed"} == {"alarm"}


def test_too_few_claims_for_the_rivals_is_said():
    claims, sales = WEAR.records(5, seed=5)
    assert "one_model" in codes(analyse(claims.iloc[:4], sales, Bike=WEAR.settings))


def test_unasked_only_the_largest_products_are_backtested():
    sizes = {"A": 199, "B": 200, "C": 500, "D": 400, "E": 300}
    products = [Product(name, None, range(size), range(1), AS_OF, "days") for name, size in sizes.items()]
    assert _to_backtest(products, AnalysisSettings()) == {"C", "D", "E"}
    assert _to_backtest(products[:2], AnalysisSettings()) == {"B"}
    assert _to_backtest(products, AnalysisSettings(backtest=True)) == set(sizes)
    assert _to_backtest(products, AnalysisSettings(backtest=False)) == set()


@pytest.mark.parametrize("through_the_month", [False, True])
def test_a_large_chart_gives_the_reserve_with_no_false_alarm(run_files, through_the_month):
    random, months = (
        np.random.default_rng(6),
        pd.period_range(end="2024-12", periods=20, freq="M").astype(str),
    )
    unit, age = power_law(0.6, 1.5)(np.full(100_000, 25), random)
    unit, age = unit[age < 365], age[age < 365]
    start = unit // 5000 + (random.random(100_000)[unit] if through_the_month else 1)
    returned = (start + age / 30.4375).astype(int)
    chart = pd.crosstab(months[unit[returned < 20] // 5000], months[returned[returned < 20]]).reindex(months)
    chart.insert(0, "Units", 5000)
    # The project is as of a later date than the chart, whose silence since then must not count.
    project = """
    as_of = 2025-06-30
    analysis.backtest = false
    inputs = [{ path = "Fan.csv" }]
    warranty.Fan = { age_limits = [365], claim_cost = 1 }
    """
    files = {"ramflow.toml": project, "Fan.csv": chart.astype("Int64").to_csv(index_label="Shipped")}
    results = run_files(files, report=True)
    product = results.row("FROM products")
    assert (product["status"], product["age_limit"]) == ("ok", 365)
    assert product["reserve"] == pytest.approx((returned >= 20).sum(), rel=0.04)
    page = (results.folder / "report.html").read_text("utf-8")
    assert all(
        f'aria-label="{title}"' in page
        for title in ("Claims per unit by age", "Still to come, by month", "Claims by month of sale")
    )
