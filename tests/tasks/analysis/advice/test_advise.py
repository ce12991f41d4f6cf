"""Replacement intervals, through real runs."""

from datetime import datetime, timedelta

import numpy as np
import pytest


def interval(plant, name):
    return plant.row("FROM intervals WHERE component = ?", name)


def test_costs_in_parts_give_the_reference_interval_and_its_due_date(plant):
    row = interval(plant, "Belt")
    assert (row["objective"], row["preventive_cost"], row["failure_cost"]) == ("cost", 1, 5)
    assert (row["optimal_age"], row["due_in"]) == pytest.approx((493.047, 93.047), abs=1e-3)
    assert abs(row["due_at"] - datetime(2022, 9, 27) - timedelta(93.047)) < timedelta(minutes=2)
    assert row["rate"] < row["current_rate"] < row["run_to_failure_rate"]
    assert row["probability_better"] == 1


def test_an_overdue_part_is_due_now(plant):
    row = interval(plant, "Pump")
    assert (row["due_in"], row["due_at"]) == (pytest.approx(32.661 - 50, abs=1e-3), datetime(2022, 9, 27))


def test_each_row_says_why(plant):
    assert interval(plant, "Fuse")["policy"] == "run_to_failure"
    assert "does not rise with age" in interval(plant, "Fuse")["note"]
    assert interval(plant, "Brake")["optimal_age"] == pytest.approx(100 * np.sqrt(-np.log(0.9)))
    assert "coming faster" in interval(plant, "Worse")["note"]
    assert "very few failures" in interval(plant, "Rare")["note"]
    unknown = interval(plant, "Unknown")
    assert (unknown["policy"], unknown["note"]) == (None, "No advice: it has no life distribution.")


def test_the_curve_has_its_least_rate_at_the_advised_age(plant):
    row = interval(plant, "Belt")
    curve = plant.frame("FROM interval_curves WHERE component = 'Belt' ORDER BY rate")
    assert (curve.age[0], curve.rate[0]) == pytest.approx((row["optimal_age"], row["rate"]))
    assert curve.age.max() > row["current_interval"]


def test_the_caveats_make_up_each_note(plant):
    notes = plant.rows("SELECT component, objective || '/' || model, note FROM intervals ORDER BY ALL")
    assert notes == plant.rows(
        "SELECT name, part, string_agg(message, ' ' ORDER BY position) FROM caveats "
        "WHERE source = 'intervals' GROUP BY ALL ORDER BY ALL"
    )
