import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from benchmarks.warranty_fleets import AS_OF, Truth, analyse
from schemas.errors import InputError
from schemas.project import Project
from tasks.analysis.warranty.models import MODELS

COVER = {"age_limits": [730], "usage_limits": [20_000], "claim_cost": 100}
GIVEN = {"age": {"distribution": "exponential", "rate": 0.01}, "age_limits": [100, 200], "claim_cost": 10}


@pytest.fixture(scope="module")
def run():
    return analyse


@pytest.fixture(scope="module")
def dealer():
    return Truth().records(5000, seed=1)[:2]


def test_renewal_gives_way_where_the_claims_contradict_it(run, dealer):
    results = run(*dealer, Bike=COVER)
    product, rows = results.products.iloc[0], results.warranty.set_index("model")
    assert (product["model"], product["status"]) == ("averaged", "ok")
    assert rows.loc["renewal", "weight"] == 0
    assert product["expected_claims"] == pytest.approx(Truth().claims_per_unit(), rel=0.06)
    assert "does not match" in rows.loc["renewal", "note"]
    assert "dependent" in rows.loc["renewal", "note"]
    assert set(results.fits["kind"]) == set(results.gof_tests["kind"]) == {"age", "usage"}
    assert run(*dealer, Bike=COVER | {"model": "renewal"}).products["status"][0] == "poor_fit"


def test_renewal_recovers_a_fleet_that_is_repaired_as_new(run):
    random = np.random.default_rng(8)
    ages, watched = (500 * random.weibull(2.5, (4000, 8))).cumsum(axis=1), random.integers(1, 1000, 4000)
    sales = pd.DataFrame(
        {"product": "Bike", "unit": np.arange(4000), "sold": AS_OF - pd.to_timedelta(watched, "D")}
    )
    unit, life = np.nonzero(ages <= np.minimum(watched, 730)[:, None])
    results = run(
        sales.iloc[unit].assign(age=ages[unit, life]), sales, Bike={"age_limits": [730], "claim_cost": 1}
    )
    product = results.products.iloc[0]
    assert (product["model"], product["age_distribution"], product["status"]) == ("averaged", "weibull", "ok")
    assert results.warranty.set_index("model").loc["renewal", "weight"] > 0.9
    assert product["expected_claims"] == pytest.approx((ages <= 730).sum() / 4000, rel=0.02)
    assert product["reserve"] == pytest.approx((ages <= 730).sum() - unit.size, rel=0.04)
    assert results.lifetimes.loc[results.lifetimes["censored"], "count"].sum() == 4000


def test_the_number_of_services_marked_is_cheapest_in_simulation(run):
    rates = {"shape": 2.5, "scale": 400, "usage_exponent": 0.8, "median_rate": 25, "rate_sigma": 0.5}
    rows = run(Bike=COVER | {"usage_rate": rates, "service_cost": 15, "service_effect": 0.8}).warranty
    (best,) = rows.loc[rows["least_cost"].fillna(False), "services"]
    cost = [
        15 * n + 100 * Truth(shape=2.5, scale=400, effect=0.8, services=n).claims_per_unit(100_000)
        for n in range(7)
    ]
    assert 0 < best == np.argmin(cost)


def test_given_laws_need_no_claims_and_services_cost_money(run):
    parts = {"loss": 3, "labour": 1, "duration": 2, "part": 2}
    results = run(Fan=GIVEN | {"claim_cost": parts, "services": 3, "service_cost": {"fraction": 0.2}})
    renewal = results.warranty.query("model == 'renewal'")
    assert renewal["expected_cost"].tolist() == pytest.approx([10 + 6, 20 + 6])
    assert renewal["usage_limit"].isna().all()
    assert results.products["status"].tolist() == ["given"]
    assert results.intervals[["policy", "rate"]].values.tolist() == [["run_to_failure", pytest.approx(0.1)]]


def test_the_service_age_is_that_of_age_replacement(run):
    age = {"distribution": "weibull", "shape": 2.5, "scale": 1000}
    row = run(Fan=GIVEN | {"age": age, "claim_cost": 5, "service_cost": 1}).intervals.iloc[0]
    assert (row["optimal_age"], row["rate"]) == pytest.approx((493.047, 0.00346204), rel=1e-5)


def test_a_mean_cost_widens_the_bounds(run, dealer):
    claims = dealer[0].assign(cost=np.nan)
    claims.loc[:3, "cost"] = [40, 80, 120, 160]
    row = run(claims, dealer[1], Bike=COVER | {"claim_cost": None}).warranty.query("selected").iloc[0]
    assert row["expected_cost"] == pytest.approx(100 * row["expected_claims"])
    assert row["expected_cost_upper"] > 130 * row["expected_claims_upper"]


def test_asking_about_longer_cover_does_not_cheapen_the_one_sold(run, dealer):
    plain = run(*dealer, Bike=COVER).products.iloc[0]
    results = run(*dealer, Bike=COVER | {"age_limits": [730, 1825], "usage_limits": [20_000, 50_000]})
    assert results.products["expected_cost"][0] == plain["expected_cost"]
    assert "far beyond the data" in results.warranty.query("selected")["note"].iloc[-1]


def test_claims_with_no_settings_are_priced_to_where_they_stop(run, dealer):
    product = run(*dealer).products.iloc[0]
    assert (product["age_limit"], product["usage_limit"]) == pytest.approx((730, 20_000), rel=0.01)
    assert product["expected_claims"] == pytest.approx(Truth().claims_per_unit(), rel=0.06)
    assert product["status"] == "assumed_cover"


@pytest.mark.parametrize(
    ("spoil", "status", "words"),
    [
        (lambda c, s: (c, None), "claimants_only", "overstates"),
        (lambda c, s: (c[c["claimed"] > "2023-06-30"], s), "check_records", "no claim before 2023-07-01"),
        (lambda c, s: (c[c["claimed"] < "2024-10-01"], s), "check_records", "no claim after 2024-09-30"),
        (lambda c, s: (c, s[s["sold"] > "2022-09-30"]), "check_records", "If sales are missing"),
        (lambda c, s: (c[(c["claimed"] - c["sold"]).dt.days < 365], s), "check_records", "stop short at 364"),
        (lambda c, s: (None, s), "no_claims", "No claim"),
        (lambda c, s: (c.assign(usage=np.nan), s), "not_priced", "odometer"),
    ],
)
def test_gaps_in_the_records_are_named(run, dealer, spoil, status, words):
    sold = {"sold_cover": {"age_limit": 730, "usage_limit": 20_000}}
    product = run(*spoil(*dealer), Bike=COVER | sold).products.iloc[0]
    assert product["status"] == status
    assert words in product["note"]


def test_rare_claims_are_not_multiplied_away(run):
    claims, sales, _ = Truth(scale=12_000).records(1500, seed=3)
    assert 5 <= len(claims) < 20
    product = run(claims, sales, Bike=COVER).products.iloc[0]
    assert product["model"] == "averaged"
    assert (
        product["expected_cost_lower"]
        < 100 * Truth(scale=12_000).claims_per_unit()
        < product["expected_cost_upper"]
    )
    product = run(claims.iloc[:3], sales, Bike=COVER).products.iloc[0]
    assert product["status"] == "not_priced"
    assert np.isnan(product["expected_cost"])


def test_a_bathtub_is_not_passed_off_as_a_power_law(run):
    early, sales, _ = Truth(shape=0.4, scale=50_000).records(5000, seed=2)
    late = Truth(shape=5, scale=750).records(5000, seed=2)[0]
    claims = pd.concat([early, late])
    assert run(claims, sales, Bike=COVER | {"model": "usage_rate"}).products["status"][0] == "poor_fit"


def test_an_unknown_product_gets_a_suggestion(run, dealer):
    with pytest.raises(InputError, match='Did you mean "Bike"'):
        run(*dealer, Bkie=COVER)


def test_a_section_refines_the_patterns_that_match_it(run):
    products = run(**{"Fan *": GIVEN, "Fan 1": {}, "Fan 2": {"claim_cost": 30}}).products
    assert products["expected_cost"].tolist() == pytest.approx([20, 60])


def test_one_bad_product_does_not_stop_the_rest(run):
    impossible = pd.DataFrame({"product": "Bad", "age": [-1.0]})
    assert run(impossible, Fan=GIVEN).products["status"].tolist() == ["error", "given"]


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ({"services": 2}, "service_cost"),
        ({"claim_cost": {"labour": 5}}, "duration"),
        ({"claim_cost": -1}, "greater"),
    ],
)
def test_incomplete_costs_are_refused(section, words):
    with pytest.raises((ValidationError, InputError), match=words):
        Project(name="test", warranty={"Fan": section}).product("Fan")


def test_a_run_without_warranty_does_not_load_the_library(run):
    assert run().products.empty
    check = "import sys, tasks.analysis.warranty; sys.exit('ramflow.warranty' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0


def test_the_caveats_are_the_note_with_the_gravest_first(run, dealer):
    results = run(dealer[0].iloc[:15], Bike=COVER)
    assert results.caveats["code"][0] == results.products["status"][0] == "claimants_only"
    assert "few_claims" in set(results.caveats["code"])
    assert " ".join(results.caveats["message"]) == results.products["note"][0]


def test_a_registered_model_can_be_named(run, monkeypatch):
    with pytest.raises(InputError, match=r'unknown model "renewals"\. Did you mean "renewal"'):
        run(Fan=GIVEN | {"model": "renewals"})
    monkeypatch.setitem(MODELS, "renewals", MODELS["renewal"])
    product = run(Fan=GIVEN | {"model": "renewals"}).products.iloc[0]
    assert (product["model"], product["expected_cost"]) == ("renewals", pytest.approx(20))
