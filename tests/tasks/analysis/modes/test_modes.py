"""Competing modes, against SciPy's censored fits and simulations with known truth."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.history import THREE_MODES, lives
from benchmarks.stages import run_stage
from schemas.project import Project
from schemas.tables.intake import Claims, Events, Findings, Inputs, Lifetimes, Sales
from tasks.analysis.modes import fit_modes, rows
from tasks.intake.records import Records
from tasks.model import build_history


def fitted(*tables, **settings):
    stated = pd.concat(tables, ignore_index=True).assign(kind="ttf", censored=False, count=1)
    others = [table.conform() for table in (Claims, Sales, Findings, Inputs)]
    logged = tuple(stated["component"].unique())
    records = Records(
        Events.conform(), Lifetimes.conform(stated), *others, datetime(2024, 1, 1), "days", logged
    )
    project = Project.model_validate({"name": "test", **settings})
    found = run_stage(fit_modes, project, build_history(project, records))
    return found.modes.set_index(["name", "mode"]), found.result


def test_each_mode_is_the_weibull_with_the_others_censored():
    pump = lives("Pump", 600, THREE_MODES)
    table, _ = fitted(pump)
    for mode, pattern in {"Bearing": "wear_out", "Power cut": "random", "Assembly": "early"}.items():
        own, row = pump["mode"] == mode, table.loc["Pump", mode]
        data = stats.CensoredData.right_censored(pump["time"], ~own)
        shape, _, scale = stats.weibull_min.fit(data, 1, floc=0, scale=100)
        assert (row["shape"], row["scale"]) == pytest.approx((shape, scale), rel=1e-3)
        assert (row["pattern"], row["failures"], row["share"]) == (pattern, own.sum(), own.mean())
        means = {
            "random": pump["time"].sum() / own.sum(),
            "wear_out": stats.weibull_min.mean(shape, 0, scale),
        }
        assert row["mttf"] == pytest.approx(means.get(pattern, np.nan), rel=1e-3, nan_ok=True)


def test_wear_and_the_other_failures_multiply_to_the_true_reliability():
    _, wear = fitted(lives("Pump", 2000, THREE_MODES))
    found, time = wear["Pump"], np.array([20.0, 60, 100])
    truth = np.exp(-sum((time / scale) ** shape for shape, scale in THREE_MODES.values()))
    assert found.modes == ("Bearing",)
    assert found.other.parameters["shape"] < 1
    assert found.law.law.reliability(time) * found.other.reliability(time) == pytest.approx(truth, abs=0.03)


@pytest.mark.parametrize(
    "settings",
    [
        {"components": {"Pump": {"ttf": {"distribution": "weibull", "shape": 2.0, "scale": 80.0}}}},
        {"components": {"Pump": {"ttf": {"estimator": "mle"}}}},
        {"analysis": {"estimator": "mle"}},
    ],
)
def test_a_law_that_the_user_chose_is_left_alone(settings):
    table, wear = fitted(lives("Pump", 200, THREE_MODES), **settings)
    assert table.loc[("Pump", "Bearing"), "pattern"] == "wear_out"
    assert not wear


def test_random_modes_seldom_pass_for_wear():
    random = dict.fromkeys("ABCDE", (1, 100))
    _, wear = fitted(*(lives(f"Unit {number}", 25, random, number) for number in range(300)))
    assert len(wear) <= 0.07 * 300


def test_a_group_shows_what_its_members_cannot():
    modes = {"Bearing": (3.5, 100), "Power cut": (1, 150)}
    pumps = [lives(f"Pump {number}", 2, modes, number) for number in range(60)]
    table, wear = fitted(*pumps, groups={"Pumps": {"members": ["Pump *"]}})
    own = table[table["level"] == "component"]
    assert set(own["pattern"]) == {"not_known"} and set(own["status"]) == {"few_failures"}
    assert table.loc[("Pumps", "Bearing"), "pattern"] == "wear_out"
    assert table.loc["Pumps", "failures"].sum() == own["failures"].sum() == 120
    assert len(wear) == 60


@pytest.mark.parametrize("pooling", ["records", "shared_shape"])
def test_unlike_members_with_constant_rates_do_not_seem_to_fail_early(pooling):
    scales = np.geomspace(10, 1000, 20)
    pumps = [lives(f"Pump {n}", 20, dict.fromkeys("AB", (1, scale)), n) for n, scale in enumerate(scales)]
    table, _ = fitted(*pumps, groups={"Pumps": {"members": ["Pump *"], "pooling": pooling}})
    assert list(table.loc["Pumps", "pattern"]) == ["random", "random"]
    assert table.loc["Pumps", "scale"].to_numpy() == pytest.approx(scales.mean(), rel=0.3)


def test_one_bad_component_leaves_the_rest(monkeypatch):
    fit_family = rows.fit_family

    def failing(distribution, lives, plans, settings):
        if "Bad" in plans:
            raise FloatingPointError
        return fit_family(distribution, lives, plans, settings)

    monkeypatch.setattr(rows, "fit_family", failing)
    table, _ = fitted(lives("Bad", 100, THREE_MODES), lives("Good", 100, THREE_MODES))
    assert set(table.loc["Bad", "status"]) == {"error"}
    assert table.loc["Bad", "failures"].sum() == 100
    assert table.loc[("Good", "Bearing"), "pattern"] == "wear_out"


def test_a_log_counts_first_failures_and_those_without_a_mode(run_files):
    log = """component,start,mode
Fan,2024-01-01,Belt
Fan,2024-01-11,Motor
Fan,2024-01-31,
Fan,2024-03-01,Motor
Door,2024-02-01,
"""
    found = run_files({"log.csv": log}).rows("SELECT name, mode, failures, share, mttf FROM modes")
    assert found == [("Fan", "Motor", 2, 0.5, 30), ("Fan", "Belt", 1, 0.25, None), ("Fan", None, 1, 0.25, 60)]


def test_a_group_whose_members_all_fail_early_is_found_to():
    pumps = [lives(f"Pump {number}", 15, THREE_MODES, number) for number in range(30)]
    table, _ = fitted(*pumps, groups={"Pumps": {"members": ["Pump *"]}})
    assembly = table.loc["Pumps", "Assembly"]
    assert assembly["pattern"] == "early"
    assert assembly["shape_lower"] < 0.5 < assembly["shape_upper"]
