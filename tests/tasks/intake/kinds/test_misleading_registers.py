"""Attributes that echo failures, numbers that stand for a blank, and assets that are gone."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.misleading import echoes_found, register
from tasks.intake.rows.attributes import _placeholders

PROJECT = """time_unit = "days"
inputs = [{ path = "log.csv" }, { path = "assets.csv", kind = "assets" }]
analysis = { horizon = 365, backtest_cutoffs = 2 }
"""


def files(assets, breaks):
    log = pd.DataFrame({"component": breaks["component"].map("M{}".format)})
    log["start"] = (pd.Timestamp("2012-01-01") + pd.to_timedelta(breaks["start"], "us")).dt.date
    assets = assets.set_axis(assets.index.map("M{}".format)).rename_axis("component")
    return {"ramflow.toml": PROJECT, "log.csv": log.to_csv(index=False), "assets.csv": assets.to_csv()}


def test_an_echo_is_named_and_changes_nothing_while_causes_are_believed(run_files):
    made, breaks = register(800, 0.4, 1, np.random.default_rng(0))
    causes = pd.DataFrame({"material": made["cause: material"], "length": made["cause: length"]})
    figures = ["FROM effects", "FROM backtest", "SELECT component, failure_probability FROM components"]
    honest = list(map(run_files(files(causes, breaks)).rows, figures))
    results = run_files(files(causes.assign(score=made["echo: score"]), breaks))
    assert '"score"' in results.value("SELECT message FROM findings WHERE rule = 'echoes_failures'")
    assert list(map(results.rows, figures)) == honest
    ratio = dict(results.rows("SELECT level, rate_ratio FROM effects WHERE attribute = 'material'"))
    assert ratio["CI"] / ratio["PVC"] == pytest.approx(6, rel=0.3)


@pytest.mark.parametrize("shape", [1, 1.5, 4])
def test_true_causes_are_no_echoes_even_under_wear(shape):
    generator = np.random.default_rng(1)
    found = pd.DataFrame(echoes_found(*register(500, 1, shape, generator)) for _ in range(10))
    assert not found.filter(like="cause").any(axis=None)


def test_a_register_of_failed_assets_alone_has_no_echoes():
    made, breaks = register(2000, 0.4, 1, np.random.default_rng(0))
    assert not any(echoes_found(made[made["echo: has broken"] == "Y"], breaks).values())


@pytest.mark.parametrize(
    ("numbers", "unknown"),
    [
        ([4.5, 7, 9.1, -1], [-1]),
        ([100, 150, 300, 999, 9999, 99], [999, 9999]),
        ([-12, 3, 25, -1, -999], [-999]),
        ([1950, 1987, 2004, 9999], [9999]),
        ([-1, 0, 1, 2], []),
        ([-1, 0, 0, -1], []),
        ([12, 400, 999, 1500], []),
        ([45, 80, 95, 99], []),
    ],
)
def test_only_numbers_off_the_scale_are_placeholders(numbers, unknown):
    assert np.array(numbers)[_placeholders(np.array(numbers, float))].tolist() == unknown


def test_placeholders_and_assets_that_are_gone(run_files):
    assets = """component,installed,Status,Date Removed,grade
A,2000-01-01,ACTIVE,,3
B,2000-01-01,Abandoned in place,,5
C,2000-01-01,ABANDONED,,8
D,2000-01-01,ACTIVE,2021-03-01,-1
E,2000-01-01,To be abandoned,,999
F,2000-01-01,Removed,2030-01-01,5"""
    log = "component,start\nA,2020-01-01\nB,2020-06-01\nA,2021-02-01\nA,2022-01-01\n"
    results = run_files({"ramflow.toml": PROJECT, "log.csv": log, "assets.csv": assets})
    for table, clause in (("components", "WHERE failure_probability IS NOT NULL"), ("worklist", "")):
        assert results.rows(f"SELECT component FROM {table} {clause} ORDER BY 1") == [("A",), ("E",), ("F",)]
    assert results.value("SELECT failures FROM components WHERE component = 'B'") == 1
    found = results.rows("SELECT rule, line FROM findings WHERE rule IN ('gone', 'placeholder') ORDER BY 2")
    assert found == [("gone", 3), ("gone", 4), ("placeholder", 5), ("placeholder", 6)]
    assert results.value(
        "SELECT list(number ORDER BY 1 + number) FROM asset_attributes WHERE attribute = 'grade'"
    ) == [3, 5, 5, 8]
