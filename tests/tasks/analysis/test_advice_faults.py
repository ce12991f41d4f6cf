"""Small inputs on which advice once went wrong, each standing for a kind of fault."""

from pathlib import Path

import pytest

CASES = Path(__file__).parent / "advice_faults"


@pytest.fixture
def case(run_project):
    def run(name):
        folder = CASES / name
        return run_project(folder if (folder / "ramflow.toml").exists() else folder / "log.csv")

    return run


def codes(results, source, name):
    return {
        code
        for (code,) in results.rows("SELECT code FROM caveats WHERE (source, name) = (?, ?)", source, name)
    }


def test_a_part_that_looks_worn_by_luck_gets_a_small_claim_and_its_doubt(case):
    """The best fit claims 40%."""
    results = case("replace-without-wear")
    assert results.value("SELECT saving FROM intervals") < 0.22
    assert "may_not_pay" in codes(results, "intervals", "Relay") & codes(results, "worklist", "Relay")


def test_a_record_that_refutes_its_law_gives_its_own_age(case):
    """Nothing fails before day 30, so replacing just then costs 100/30 a day."""
    results = case("tied-interval")
    row = results.row("FROM intervals")
    assert (row["advice"], row["method"]) == ("replace", "kaplan_meier")
    assert 29.5 < row["optimal_age"] < 30 and row["rate"] == pytest.approx(100 / 30, abs=0.01)
    assert row["run_to_failure_rate"] == pytest.approx(4.40, rel=0.05)
    assert "rounded_times" in codes(results, "intervals", "Seal")
    # Of the 615 units still running, 415 are past that age, and the rest reach it within the horizon.
    assert "Units past that age: 415." in results.value("SELECT reason FROM worklist")
    assert results.value("SELECT stock FROM spares") >= 615


def test_repeat_repairs_get_a_look_and_routine_maintenance_goes_on(case):
    results = case("run-to-failure-under-pm")
    action, reason = results.rows("SELECT action, reason FROM worklist")[0]
    assert action == "review_repairs" and "3 of its last 10 repairs" in reason and "within 3 days" in reason
    assert "no_wear" in codes(results, "worklist", "Cooler")
    assert results.rows("SELECT DISTINCT verdict, advised_interval FROM routine_jobs") == [
        ("not_known", None)
    ]


def test_the_reason_asks_only_for_what_the_log_lacks(case):
    action, reason = case("add-downtimes-given").rows("SELECT action, reason FROM worklist")[0]
    assert action == "add_costs" and "set `preventive_time`," in reason and "`failure_time`" not in reason
    assert "stops it for 4.33 hours" in reason


def test_one_long_outage_does_not_put_a_quiet_part_first(case):
    chronic, quiet = case("one-outage-ranks-first").frame("FROM worklist ORDER BY rank").itertuples()
    assert (chronic.component, chronic.failure_loss) == ("Chronic", pytest.approx(9))
    assert 9 < quiet.failure_loss < 100 and "its 2 on record average 751 hours" in quiet.reason


def test_a_short_burst_does_not_put_a_sparse_record_first(case):
    results = case("sparse-ranks-first")
    work = results.frame("FROM worklist JOIN spares ON name = component ORDER BY rank")
    assert list(work.component) == ["Often", "Rare", "Once"]
    assert work.failure_probability.notna().all() and work.stock.max() <= 2


def test_the_survivors_of_a_worn_lot_come_first_and_get_their_stock(case):
    results = case("survivors-ignored")
    worn = results.row("FROM worklist JOIN spares ON name = component WHERE rank = 1")
    assert (worn["component"], worn["units"]) == ("Worn lot", 800)
    assert worn["expected_loss"] == worn["expected_failures"] == pytest.approx(22, abs=2)
    assert 29 <= worn["stock"] <= 36


def test_an_open_outage_weighs_on_availability(case):
    row = case("availability-open-outage").row("FROM components")
    assert row["observed_availability"] == pytest.approx(1 - 255 / 700)
    assert row["availability"] == pytest.approx(0.64, abs=0.02)


def test_the_stated_downtime_of_a_same_day_repair_counts(case):
    row = case("availability-same-day").row("FROM components")
    assert row["mean_outage"] == pytest.approx(8 / 24)
    assert (row["availability"], row["observed_availability"]) == pytest.approx((0.992, 0.992), abs=1e-3)


def test_output_allows_for_the_overhauls_in_the_log(case):
    results = case("availability-planned")
    assert results.value("SELECT observed_availability FROM components") == pytest.approx(645 / 720)
    rows = results.frame("FROM production")
    assert rows.output.tolist() == pytest.approx([327] * 3, abs=0.5)
    without = results.value("SELECT availability FROM systems")
    assert (rows.availability / (1 - rows.planned_share)).tolist() == pytest.approx([without] * 3)


def test_systems_and_production_give_one_availability(case):
    results = case("availability-two-answers")
    current = results.value("SELECT availability FROM production WHERE scenario = 'current'")
    assert results.value("SELECT availability FROM systems") == pytest.approx(current)
    assert current == pytest.approx(0.904, abs=1e-3)


def test_spares_cover_the_advised_replacements(case):
    """Twelve cycles of 29.8 days fit in the year, and 2.6% of them end in a failure."""
    row = case("spares-ignore-advice").row("FROM spares")
    assert (row["planned_replacements"], row["expected_failures"]) == pytest.approx((11.7, 0.32), abs=0.03)
    assert row["stock"] == 12


def test_a_long_run_of_skewed_lives_gets_its_stock(case):
    assert case("spares-long-run").value("SELECT stock FROM spares") == pytest.approx(165, abs=1)
