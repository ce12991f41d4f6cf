"""Four simulated fleets on which one renewal model was far off with the status `ok`."""

from pathlib import Path

import pandas as pd
import pytest

from benchmarks.warranty_fleets import analyse

FOLDER = Path(__file__).parent / "faults"
TRUE_RESERVE = {"early-defect": 1588, "cost-by-age": 92_405, "report-lag": 30_482, "late-wear": 21_640}
# From release 3b6401e: the reserve of `renewal` with its bounds, and that of `usage_rate`.
RELEASED = {
    "early-defect": (6929.955658, 5359.045168, 8611.688752, 7206.722875),
    "cost-by-age": (53190.049424, 38436.293878, 69856.708277, 54080.224580),
    "report-lag": (17272.866001, 12636.817355, 22013.237395, 22033.212205),
    "late-wear": (5949.471315, 4071.836919, 8070.531924, 5813.861145),
}


def run(case, **settings):
    claims = pd.read_csv(FOLDER / f"{case}.csv", parse_dates=["sold", "claimed"])
    sales = pd.read_csv(FOLDER / "sales.csv", parse_dates=["sold"])
    return analyse(claims, sales, as_of=pd.Timestamp("2026-01-01"), M={"age_limits": [730], **settings})


@pytest.mark.parametrize(
    ("case", "settings"), [("early-defect", {}), ("cost-by-age", {}), ("report-lag", {"reporting_lag": 45})]
)
def test_the_reserve_is_near_the_truth_and_the_bounds_hold_it(case, settings):
    product, true = run(case, **settings).products.iloc[0], TRUE_RESERVE[case]
    assert product["reserve"] == pytest.approx(true, rel=0.15)
    most = 4 if case == "early-defect" else 3  # as claims die away, wear that has barely begun is possible
    assert true / 2 < product["reserve_lower"] < true < product["reserve_upper"] < most * true


def test_late_wear_is_inside_the_bounds_and_warned_of():
    product = run("late-wear").products.iloc[0]
    assert product["reserve_lower"] < TRUE_RESERVE["late-wear"] < product["reserve_upper"]
    assert (product["status"], product["extrapolated_share"] > 0.5) == ("extrapolated", True)


def test_a_lag_that_is_not_given_is_suspected():
    results = run("report-lag")
    assert results.caveats["code"][0] == "thin_months"
    assert results.products["reserve_unreported"].isna().all()


@pytest.mark.parametrize("case", RELEASED)
def test_a_named_model_keeps_its_released_figures_and_is_not_ok(case):
    results, (reserve, *bounds, by_usage_rate) = run(case, model="renewal"), RELEASED[case]
    product, rows = results.products.iloc[0], results.warranty.set_index("model")
    assert (product["reserve"], rows.loc["usage_rate", "reserve"]) == pytest.approx((reserve, by_usage_rate))
    assert [product["reserve_lower"], product["reserve_upper"]] == pytest.approx(bounds, rel=1e-3)
    assert product["status"] != "ok"


def test_the_rivals_check_the_model_of_services():
    results = run("early-defect", service_effect=0.5, service_cost=5)
    assert results.products[["model", "status"]].values.tolist() == [["usage_rate", "poor_fit"]]
    assert "rivals_disagree" in set(results.caveats["code"])


def test_a_named_rival_that_the_average_contradicts_is_not_put_down_to_services():
    results = run("early-defect", model="power_law")
    (message,) = results.caveats.query("code == 'rivals_disagree'")["message"]
    assert "power_law" in message and "service_effect" not in message
