"""The ranks, actions and reasons of the worklist, through real runs."""

import numpy as np
import pytest

from ramflow.internal import Caveat
from ramflow.internal.caveats.worklist import WORKLIST_REASONS


def test_the_worklist_ranks_money_and_time_apart(plant):
    work = plant.frame("FROM worklist ORDER BY rank").set_index("component")
    assert list(work["rank"]) == list(range(1, 11))
    assert list(work.basis) == ["downtime"] + ["cost"] * 2 + ["downtime"] * 5 + ["probability", "none"]
    assert work.index[0] == "Stopped"
    assert all(tier.priority.is_monotonic_decreasing for _, tier in work[1:-1].groupby("basis"))
    expected = plant.value("SELECT expected_failures FROM components WHERE component = 'Priced'")
    assert work.expected_loss["Priced"] == pytest.approx(700 * expected)
    assert work.priority["Fuse"] == pytest.approx(50 * 3 * (50 / 60) * (1 - 0.0446897))


def test_the_worklist_gives_an_action_and_its_reason(plant):
    work = plant.frame("FROM worklist").set_index("component")
    assert work.action.to_dict() == {
        **dict.fromkeys(["Belt", "Pump", "Brake"], "replace"),
        **dict.fromkeys(["Fuse", "Spare"], "run_to_failure"),
        **dict.fromkeys(["Rare", "Unknown"], "collect_data"),
        "Priced": "add_costs",
        "Worse": "investigate_trend",
        "Stopped": "repair",
    }
    assert work.reason["Belt"] == (
        "It has a 2.0% chance of failing within 30 days. A failure costs 5. "
        "Replacing it at an age of 493 days, 93 days from now, "
        "cuts its cost by 13% against its `current_interval`."
    )
    assert all(reason.endswith(".") and " nan" not in reason for reason in work.reason)
    assert set(work.index[work.due_at.notna()]) == {"Belt", "Pump"}


def fleet(run_files, shape, bad_rate=1):
    """300 pipes with few failures each. The 30 of cast iron fail `bad_rate` times as often."""
    random, start = np.random.default_rng(0), np.datetime64("2015-01-01")
    names, iron = np.array([f"P{number:03}" for number in range(300)]), np.arange(300) < 30
    days = (np.where(iron, 2500 / bad_rate, 2500)[:, None] * random.weibull(shape, (300, 40))).cumsum(axis=1)
    pipe, _ = failed = np.nonzero(days < 3650)
    log = map(
        "{},{},{}".format,
        names[pipe],
        start + days[failed].astype(int),
        random.integers(500, 1500, len(pipe)),
    )
    register = map("{},2015-01-01,{}".format, names, np.where(iron, "cast iron", "PVC"))
    project = """time_unit = "days"
        as_of = 2024-12-29T00:00:00
        inputs = [{ path = "log.csv" }, { path = "pipes.csv", kind = "assets" }]
        analysis = { horizon = 365, backtest = false }"""
    files = {
        "log.csv": ["component,start,cost", *log],
        "pipes.csv": ["component,installed,material", *register],
    }
    results = run_files({"ramflow.toml": project, **{name: "\n".join(rows) for name, rows in files.items()}})
    return results.frame("FROM worklist JOIN components USING (component) ORDER BY rank")


def test_a_fleet_of_short_records_is_ranked_whole_and_its_bad_actors_are_explained(run_files):
    work = fleet(run_files, shape=1, bad_rate=6)
    top, rest = work[:30], work[30:]
    assert (top.component < "P030").mean() > 0.9 and (top.action == "investigate_cause").mean() > 0.7
    assert top.reason.str.contains("times as often as its peers; material: cast iron").mean() > 0.9
    assert (rest.action == "run_to_failure").mean() > 0.9 and "collect_data" not in set(work.action)
    never_failed = work[work.failures == 0]
    assert len(never_failed) > 30 and set(work.basis) == {"cost"}
    assert never_failed.failure_loss.tolist() == pytest.approx([1000] * len(never_failed), rel=0.1)


def test_a_fleet_that_wears_is_told_how_to_get_its_intervals(run_files):
    work = fleet(run_files, shape=3)
    assert (work.action == "pool_records").mean() > 0.9
    assert work.reason[work.action == "pool_records"].str.contains("fleet shows wear").all()


def test_the_caveats_make_up_each_reason(plant):
    assert plant.rows("SELECT component, reason FROM worklist ORDER BY ALL") == plant.rows(
        "SELECT name, string_agg(message, ' ' ORDER BY position) FROM caveats "
        "WHERE source = 'worklist' GROUP BY ALL ORDER BY ALL"
    )
    assert "Set `failure_cost`" in plant.value("SELECT reason FROM worklist WHERE component = 'Pump'")


@pytest.mark.parametrize(
    ("loss", "unit", "told"),
    [
        (0.5, "hours", "30 minutes"),
        (0.25, "days", "6 hours"),
        (2 / 7, "weeks", "2 days"),
        (48, "hours", "48 hours"),
    ],
)
def test_a_short_downtime_is_told_in_a_smaller_unit(loss, unit, told):
    assert (
        WORKLIST_REASONS.sentence(Caveat("loss", loss=loss, unit=unit)) == f"A failure stops it for {told}."
    )


REDUNDANT = """
time_unit = "days"
as_of = 2024-01-01T00:00:00
inputs = [{{ path = "log.csv" }}]
analysis = {{ horizon = 18, backtest = false }}
systems.Pair.parallel = ["Pump", "Partner"]
components."*".ttf = {{ distribution = "exponential", rate = {rate} }}
components.Partner.failure_time = 1
components.Pump = {{ {settings} }}
"""
PARTS = "loss = 500, labour = 40, part = 100"


@pytest.mark.parametrize(
    ("settings", "logged", "loss", "bill", "said"),
    [
        ("", "2,300", 300, 300, None),
        ("failure_cost = 1000", "2,300", 1000, 300, "lost output of 700, but not the repair bill of 300."),
        ("failure_cost = 200", "2,300", 200, 200, None),
        ("failure_cost = 1000", "2,", 1000, 0, "saves 90.0% of that cost, all taken as lost output"),
        ("failure_cost = 1000", "2,-50", 1000, 0, "saves 90.0% of that cost, all taken as lost output"),
        (f"failure_cost = {{ {PARTS} }}", "2,300", 1180, 180, "of 1,000, but not the repair bill of 180."),
        (f"failure_cost = {{ {PARTS} }}, failure_time = 3", "2,", 1720, 220, "repair bill of 220."),
        (f"failure_cost = {{ {PARTS}, duration = 1 }}", "2,", 640, 140, "repair bill of 140."),
        (
            "failure_cost = { loss = 500 }",
            "2,300",
            1000,
            0,
            "saves 90.0% of that cost, all taken as lost output",
        ),
        ("failure_cost = { part = 100 }", "2,300", 100, 100, None),
        ("", "2,", 2, 0, "not the repair bill, which is not known"),
        ("failure_time = 3", "2,", 3, 0, "not the repair bill, which is not known"),
    ],
)
def test_redundancy_saves_lost_output_and_not_the_repair_bill(run_files, settings, logged, loss, bill, said):
    """The pump fails twice in the horizon. Its partner is down one day in ten."""
    files = {
        "ramflow.toml": REDUNDANT.format(rate=1 / 9, settings=settings),
        "log.csv": f"component,start,downtime_days,cost\nPump,2023-12-01,{logged}\n",
    }
    row = run_files(files).row("FROM worklist WHERE component = 'Pump'")
    assert (row["weight"], row["failure_loss"], row["repair_bill"]) == pytest.approx((0.1, loss, bill))
    assert row["priority"] == pytest.approx(2 * (bill + 0.1 * (loss - bill)))
    assert said in row["reason"] if said else "redundancy" not in row["reason"]


@pytest.mark.parametrize(("cost", "basis", "bill"), [("300", "cost", 300), ("", "probability", None)])
def test_parts_of_a_cost_that_lack_a_duration_leave_the_bill_to_the_log(run_files, cost, basis, bill):
    files = {
        "ramflow.toml": REDUNDANT.format(rate=1 / 9, settings=f"failure_cost = {{ {PARTS} }}"),
        "log.csv": f"component,start,cost\nPump,2023-12-01,{cost}\n",
    }
    row = run_files(files).row("FROM worklist WHERE component = 'Pump'")
    assert (row["basis"], row["repair_bill"]) == (basis, bill)
    assert row["weight"] < 0.5
    assert row["priority"] == pytest.approx(2 * (bill or row["weight"]))


def test_a_redundant_pump_ranks_by_its_logged_repair_bill(example):
    row = example("pump-stations").row("FROM worklist WHERE component = 'Harbour P3'")
    assert row["weight"] < 0.02 and row["rank"] <= 3
    assert row["repair_bill"] == row["failure_loss"] == pytest.approx(3760, abs=5)
    assert row["priority"] == pytest.approx(row["expected_loss"])
    assert "its system" not in row["reason"]
