"""Small logs on which fitting each component alone gave a wrong forecast."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

CASES = Path(__file__).with_name("cases")


@pytest.fixture
def case(run_project):
    def run(name):
        folder = CASES / name
        results = run_project(folder if (folder / "ramflow.toml").exists() else folder / "log.csv")
        return results, results.frame("FROM components").set_index("component")

    return run


def test_two_unlucky_failures_do_not_outrank_twelve(case):
    results, found = case("sparse-ranks-first")
    assert results.value("SELECT component FROM worklist WHERE rank = 1") == "Often"
    assert found.failure_probability["Often"] == pytest.approx(0.28, abs=0.05)
    # Their plain rates give 5% and 3%, and the third component pulls them up.
    assert found.failure_probability[["Rare", "Once"]].between(0.03, 0.11).all()
    assert results.value("SELECT stock FROM spares WHERE name = 'Rare'") == 1


def test_five_regular_gaps_do_not_rule_out_an_early_failure(case):
    _, found = case("risk-overconfident")
    logs = np.log([120, 88, 110, 95, 80])
    predictive = stats.t(4, logs.mean(), logs.std(ddof=1) * np.sqrt(1 + 1 / 5))
    least = 1 - predictive.sf(np.log(55)) / predictive.sf(np.log(25))
    assert least < found.failure_probability["Seal"] < 1 - np.exp(-30 / 98.6)


def test_every_estimate_lies_inside_its_bounds(case):
    row = case("estimate-outside-bounds")[1].loc["Hoist"]
    assert 0 < row.failure_probability_lower < row.failure_probability < row.failure_probability_upper < 1
    assert row.expected_failures_lower <= row.expected_failures <= row.expected_failures_upper


def test_a_pool_does_not_hide_its_bad_actor(case):
    _, found = case("pool-hides-bad-actor")
    assert 0.7 < found.failure_probability["Fan 0"] < 0.9  # its plain rate gives 77%
    assert found.expected_failures["Fan 0"] == pytest.approx(24 / 1460 * 90, rel=0.15)
    assert found.failure_probability.drop("Fan 0").max() < 0.3
    assert list(found.index[found.relative_rate_lower > 1]) == ["Fan 0"]


def test_without_a_register_it_says_who_is_missing(case):
    results, _ = case("failed-only-pool")
    assert (
        results.value("SELECT count(*) FROM caveats WHERE source = 'outlook' AND code = 'no_register'") == 1
    )
    assert "never failed" in results.value("SELECT DISTINCT note FROM outlook")


def test_the_years_before_the_log_are_not_free_of_failures(case):
    results, found = case("register-late-log")
    assert results.value("SELECT component FROM worklist WHERE rank = 1") == "Old 1"
    assert (found.status["Next 1"], found.units_in_service["Next 1"]) == ("out_of_service", 0)
    assert list(found.index[found.failure_probability.isna()]) == ["Next 1"]
    # Six failures in the four years of the log, not in the 68 since the first pipe was laid.
    assert found.expected_failures.sum() == pytest.approx(6 / 4 * 30 / 365, rel=0.3)
    assert results.value("SELECT count(*) FROM caveats WHERE code = 'no_register'") == 0


def test_a_lot_is_forecast_by_its_survivors(case):
    results, found = case("survivors-ignored")
    assert results.value("SELECT component FROM worklist WHERE rank = 1") == "Worn lot"
    assert found.units_in_service.to_dict() == {"Sound lot": 997, "Worn lot": 800}
    assert set(found.forecast_model) == {"survivors"}
    assert found.expected_failures["Worn lot"] == pytest.approx(22, abs=2)
    assert 28 <= results.value("SELECT stock FROM spares WHERE name = 'Worn lot'") <= 34
