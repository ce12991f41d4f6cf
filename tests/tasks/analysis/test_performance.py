"""The table `performance`, against a calendar on which every hour is marked."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.stages import run_stage
from schemas.project import Project
from schemas.tables.history import Performance
from schemas.tables.intake import Claims, Events, Findings, Inputs, Lifetimes, Sales
from tasks.analysis.performance import measure_performance
from tasks.intake.records import Records
from tasks.model import build_history

ZERO, HOURS, FEBRUARY = datetime(2024, 1, 30), 96, 48
PARENTS = {"A": "Line", "B": "Line", "C": None, "D": None}
EVENTS = st.lists(
    st.tuples(
        st.sampled_from(list(PARENTS)),
        st.sampled_from(["failure", "failure", "renewal", "stop"]),
        st.integers(0, HOURS - 1),
        st.integers(1, 40),
        st.sampled_from(["Leak", "Wear", None]),
    ),
    min_size=1,
    max_size=12,
)


def measured(events):
    rows = [
        {"component": name, "parent": PARENTS[name], "type": kind, "mode": mode, "cost": 10.0 + start}
        | {"started_at": ZERO + timedelta(hours=start), "ended_at": ZERO + timedelta(hours=start + length)}
        | {"end_blank": False, "whole_days": False, "file": "log.csv", "line": 2}
        for name, kind, start, length, mode in events
    ]
    others = [table.conform() for table in (Lifetimes, Claims, Sales, Findings, Inputs)]
    records = Records(Events.conform(rows), *others, ZERO + timedelta(hours=HOURS), "hours")
    project = Project(name="test")
    history = build_history(project, replace(records, observed_from=ZERO))
    parts = [run_stage(measure_performance, project, history).performance]
    return Performance.checked(Performance.concat(parts)), history.state


def marked(events, names):
    """The hours in which any of these was down, and those in which any was in planned work instead."""
    down, busy = np.zeros((2, HOURS), dtype=bool)
    for name, kind, start, length, _ in events:
        if name in names:
            busy[start : start + length] = True
            down[start : start + length] |= kind == "failure"
    return down, busy & ~down


@settings(max_examples=20)
@given(EVENTS)
def test_downtime_is_split_by_month_counted_once_and_adds_up(events):
    table, state = measured(events)
    named = table[table["level"].isin(["component", "parent"]) & table["name"].notna()]
    for row in named.itertuples():
        hours = {1: slice(FEBRUARY), 2: slice(FEBRUARY, None)}.get(row.period_start.month, slice(None))
        down, planned = (each[hours] for each in marked(events, "AB" if row.name == "Line" else row.name))
        assert (row.downtime, row.planned_downtime) == (down.sum(), planned.sum())
        assert row.availability == pytest.approx(1 - (down | planned).mean())

    whole, monthly = table[table["period_start"].isna()], table[table["period_start"].notna()]
    for rows in (whole, monthly):
        sums = rows.groupby("level")[["failures", "cost", "downtime", "planned_downtime"]].sum()
        assert set(sums["failures"]) == {state.failures.sum()}
        assert set(sums["cost"]) == {sum(10 + start for _, _, start, _, _ in events)}
        by_component = np.sum([marked(events, name) for name in PARENTS], axis=(0, 2))
        assert (sums.drop("parent", errors="ignore")[["downtime", "planned_downtime"]] == by_component).all(
            axis=None
        )
    own = whole[whole["level"] == "component"]
    assert own["availability"].tolist() == pytest.approx(state.observed_availability)
    assert (own["planned_downtime"] / HOURS).tolist() == pytest.approx(state.planned_share)


def test_mtbf_and_mttr_are_those_of_a_spreadsheet():
    table, _ = measured(
        [("A", "failure", 0, 4, "Leak"), ("A", "failure", 60, 8, "Wear"), ("C", "stop", 9, 6, None)]
    )
    whole = table[table["period_start"].isna()].set_index("name")
    assert whole.loc["A", ["mtbf", "mttr"]].tolist() == [(96 - 12) / 2, 6]
    assert whole.loc["fleet", ["mtbf", "mttr", "planned_cost"]].tolist() == [(192 - 18) / 2, 6, 19]
    assert whole.loc["Wear", ["mtbf", "mttr", "cost"]].tolist() == [192 - 18, 8, 70]


def test_a_log_without_ends_has_a_trend_but_no_availability(run_files):
    days = np.sqrt(np.linspace(0, 1, 200)) * 1000
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(days.round(), "D")
    results = run_files({"log.csv": "component,start\n" + "".join(f"Pump,{day:%F}\n" for day in dates)})
    fleet = results.row("FROM performance WHERE level = 'fleet' AND period_start IS NULL")
    assert [fleet[name] for name in ("failures", "trend", "downtime", "availability")] == [
        200,
        "worsening",
        None,
        None,
    ]
    assert results.value("SELECT observed_availability FROM components") is None


def test_an_open_outage_weighs_on_availability_and_on_the_mean_outage(run_files):
    log = "component,start,end\nKiln,2024-02-01,2024-02-02\nKiln,2024-08-19,2024-08-22\nKiln,2025-04-26,\n"
    kiln = run_files({"log.csv": log}, as_of="2026-01-01").row("FROM components")
    assert kiln["observed_availability"] == pytest.approx(1 - 254 / 700)
    assert kiln["mean_outage"] == 254 / 2


def test_a_machine_that_came_later_does_not_make_the_fleet_seem_to_worsen(run_files):
    """Every node fails each 50 days from when it came. Those of the second cluster came after 500."""
    rows = [
        f"{cluster} {node},{cluster},{np.datetime64('2020-01-01') + day + 10 * node}"
        for cluster, came in (("Old", 0), ("New", 500))
        for node in range(5)
        for day in range(came, 1000, 50)
    ]
    results = run_files({"log.csv": "\n".join(["component,parent,start", *rows])})
    query = "SELECT mtbf, trend FROM performance WHERE level = 'fleet' AND period_start IS NULL"
    assert results.rows(query) == [(pytest.approx(50, rel=0.02), "no_trend")]


def test_a_credit_note_is_a_negative_cost(run_files):
    log = "component,start,cost\nPump,2024-01-01,100\nPump,2024-02-01,-250\nPump,2024-03-01,40\n"
    results = run_files({"log.csv": log}, report=True)
    costs = results.rows("SELECT cost FROM performance WHERE level = 'fleet' ORDER BY period_start")
    assert costs == [(100,), (-250,), (40,), (-110,)]


QUIET_MONTHS = {
    "ramflow.toml": """time_unit = "days"
        as_of = 2024-06-11T00:00:00
        inputs = [{ path = "log.csv" }, { path = "assets.csv", kind = "assets" }]
        analysis.backtest = false""",
    "log.csv": """component,type,start,end,mode
Pump,failure,2024-01-01 00:00,2024-01-03 00:00,Leak
Pump,stop,2024-03-31 00:00,2024-04-02 00:00,
Fan,failure,2024-04-10 00:00,2024-04-10 12:00,Wear""",
    "assets.csv": """component,installed,retired,parent
Pump,2020-01-01,,Line
Fan,2024-02-20,,Line
Belt,2020-01-01,2024-03-15,""",
}


def test_the_view_has_each_month_in_which_a_component_was_observed(run_files):
    results = run_files(QUIET_MONTHS)
    query = "SELECT list({} ORDER BY period_start) FROM monthly_performance WHERE name = ?"
    days = {"Pump": [29, 29, 30, 29, 31, 10], "Fan": [10, 31, 29.5, 31, 10], "Belt": [31, 29, 15]}
    days["Leak"] = [60, 68, 76, 58.5, 62, 20]
    for name, expected in days.items():
        assert results.value(query.format("operating_time"), name) == pytest.approx(expected)
    assert results.value(query.format("downtime"), "Fan") == [0, 0, 0.5, 0, 0]
    assert results.value(query.format("availability"), "Fan") == pytest.approx([1, 1, 29.5 / 30, 1, 1])


@pytest.mark.parametrize("study", [None, "grate-cooler", "water-plant"])
def test_the_months_of_the_view_add_up_to_the_whole_log(run_files, example, study):
    results = example(study) if study else run_files(QUIET_MONTHS)
    sums = (
        "SELECT level, name, sum(COLUMNS('_time$|downtime|failures|cost')) FROM {} GROUP BY ALL ORDER BY ALL"
    )
    by_month = results.frame(sums.format("monthly_performance"))
    whole = results.frame(sums.format("performance WHERE period_start IS NULL"))
    pd.testing.assert_frame_equal(by_month, whole, rtol=1e-12)
