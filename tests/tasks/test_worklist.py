"""The ranks, actions and reasons of the worklist, through real runs."""

import numpy as np
import pytest


def test_the_worklist_ranks_money_and_time_apart(plant):
    work = plant.frame("FROM worklist ORDER BY rank").set_index("component")
    assert list(work["rank"]) == list(range(1, 11))
    assert list(work.basis) == ["downtime"] + ["cost"] * 2 + ["downtime"] * 5 + ["probability", "none"]
    assert work.index[0] == "Stopped"
    assert all(tier.priority.is_monotonic_decreasing for _, tier in work[1:-1].groupby("basis"))
    assert work.expected_loss["Priced"] == pytest.approx(700 * work.failure_probability["Priced"])
    assert work.priority["Fuse"] == pytest.approx(50 * (1 - np.exp(-3)) * (50 / 60) * (1 - 0.0446897))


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
        "cuts its cost by 39% against running to failure."
    )
    assert all(reason.endswith(".") and " nan" not in reason for reason in work.reason)
    assert set(work.index[work.due_at.notna()]) == {"Belt", "Pump"}
