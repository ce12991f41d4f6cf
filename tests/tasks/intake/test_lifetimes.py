"""The rules that turn events into lifetimes."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.errors import InputError
from schemas.project import Project
from schemas.tables.intake import Claims, Events, Findings, Inputs, Lifetimes, Sales
from tasks.intake.records import Records
from tasks.model import build_history

ZERO = datetime(2024, 1, 1)
TYPES = ["failure", "renewal", "stop"]
EVENTS = st.lists(
    st.tuples(
        st.sampled_from("AB"), st.integers(0, 40), st.sampled_from(TYPES), st.none() | st.integers(0, 8)
    ),
    max_size=14,
)


def hour_by_hour(events, now):
    """One component's (start, type, length) events, lived through on a clock."""
    events = sorted(
        (each for each in events if each[0] <= now), key=lambda each: (each[0], TYPES.index(each[1]))
    )
    spans = []
    for start, kind, length in events:
        last = not any(later > start and other != "stop" for later, other, _ in events)
        running = start + length > now if length is not None else kind == "failure" and last
        spans.append((start, now if running else start + (length or 0), kind, running, length is not None))
    ttf, age, total = [], None, 0
    for hour in range(now + 1):
        for start, _, kind, _, _ in spans:
            if start == hour and kind != "stop":
                ttf += [(age, kind == "renewal")] if age else []
                age = 0
        if age is not None and hour < now and not any(start <= hour < end for start, end, *_ in spans):
            age, total = age + 1, total + 1
    outages = []
    for start, end, kind, running, known in spans:
        if kind == "failure":
            if not outages or start > outages[-1]["end"]:
                outages.append({"start": start, "end": end, "known": -1, "open": False})
            last = outages[-1]
            last.update(end=max(last["end"], end), open=last["open"] or running)
            last["known"] = max(last["known"], end if known else -1)
    measured = [
        (each["end"] - each["start"], each["open"])
        for each in outages
        if each["open"] or each["known"] == each["end"]
    ]
    closed = [length for length, running in measured if not running]
    state = [
        len(outages),
        np.nan if age is None else age,
        any(each["open"] for each in outages),
        sum(length for length, _ in measured) / len(closed) if closed else np.nan,
        np.nan if age is None else total,
    ]
    return ttf + ([(age, True)] if age else []), [each for each in measured if each[0]], state


def figures(state):
    return np.array(
        [state.failures, state.age, state.down, state.mean_outage, state.operating_time], object
    ).T


@settings(derandomize=True, deadline=None, max_examples=200, database=None)
@given(EVENTS, st.integers(0, 50))
def test_derivation_agrees_with_a_clock(events, now):
    rows = [
        {
            "component": name,
            "type": kind,
            "started_at": ZERO + timedelta(hours=start),
            "ended_at": None if length is None else ZERO + timedelta(hours=start + length),
            "end_blank": length is None,
            "whole_days": False,
            "file": "log.csv",
            "line": 2,
        }
        for name, start, kind, length in events
    ]
    others = [table.conform() for table in (Lifetimes, Claims, Sales, Findings, Inputs)]
    records = Records(Events.conform(rows), *others, ZERO + timedelta(hours=now), "hours")
    found = build_history(Project(name="test"), records)
    assert found.state.names.tolist() == sorted({name for name, start, *_ in events if start <= now})
    for name, state in zip(found.state.names, figures(found.state), strict=True):
        ttf, ttr, expected = hour_by_hour([each[1:] for each in events if each[0] == name], now)
        own = found.lifetimes[found.lifetimes["component"] == name]
        assert list(zip(own["time"], own["censored"], strict=True)) == ttf + ttr
        assert own["kind"].tolist() == ["ttf"] * len(ttf) + ["ttr"] * len(ttr)
        assert state.tolist() == pytest.approx(expected, nan_ok=True)


LOG = """component,start,end,type
A,2024-01-01,2024-01-03,failure
A,2024-01-02,2024-01-05,failure
A,2024-01-10,2024-01-12,stop
A,2024-01-20,2024-01-20,failure
A,2024-02-01,2024-02-02,renewal
A,2024-02-10,,failure
"""


def test_a_worked_example(site):
    site.read(LOG, {"as_of": date(2024, 2, 13)})
    assert (site.times(), site.times(censored=True)) == ([13, 8], [12])
    assert (site.times("ttr"), site.times("ttr", censored=True)) == ([4, 0], [3])
    assert site.histories.lifetimes["time_end"].dropna().tolist() == [1]
    assert site.histories.lifetimes["operating_time"].dropna().tolist() == [13, 25, 33]
    assert figures(site.histories.state).tolist() == [[3, 0, True, (4 + 0 + 3) / 2, 33]]
    assert site.counts == {"accepted": 5, "merged": 1}
    assert site.findings == [(3, "overlap"), (7, "still_open")]


def test_as_of_and_cutoff_see_the_same_past(site):
    cut = site.read(LOG).histories.history.at(datetime(2024, 1, 4))
    site.read(LOG, {"as_of": date(2024, 1, 4)})
    np.testing.assert_equal(vars(cut.state), vars(site.histories.state))
    assert (
        [*cut.times_to_failure.time, *cut.times_to_repair.time]
        == site.histories.lifetimes["time"].tolist()
        == [3]
    )
    assert cut.state.down.item()
    assert site.counts["ignored"] == 4


def test_as_of_as_a_date_includes_that_day(site):
    log = "start\n2024-01-01 12:00\n2024-01-02 18:00\n"
    assert site.read(log, {"as_of": date(2024, 1, 2)}).times(censored=True) == [6]
    assert site.read(log, {"as_of": datetime(2024, 1, 2, 12)}).times() == []
    assert abs(site.read(log, {"as_of": "now"}).records.as_of - datetime.now()) < timedelta(minutes=5)
    with pytest.raises(InputError, match=r"no row is left.*after `as_of`"):
        site.read(log, {"as_of": date(2023, 1, 1)})


def test_a_mistyped_year_does_not_age_every_component_silently(site):
    log = "start\n" + "".join(f"2020-{month:02}-01\n" for month in range(1, 13))
    assert site.read(log + "2120-12-05\n").records.as_of == datetime(2020, 12, 1)
    assert site.findings == [(14, "future")]
    assert site.read(log + "2002-12-05\n").findings == [(14, "outlying_date")]
    assert site.read(log, {"as_of": date(2022, 1, 1)}).findings == [(0, "silence")]


def test_censor_false_keeps_the_state(site):
    site.read("start\n2024-01-01\n2024-01-05\n", {"as_of": date(2024, 1, 8), "analysis": {"censor": False}})
    assert site.times(censored=True) == []
    assert site.histories.state.age.item() == 3


def test_installed_starts_the_clock(site):
    site.write("log.csv", "component,start\nA,2023-06-01\nA,2024-01-11\nB,2024-01-21\n")
    site.write("all.csv", "start\n2023-12-01\n2024-01-16\n")
    installed = {"installed": date(2024, 1, 1)}
    site.run(
        "log.csv",
        {"path": "all.csv", "type": "renewal", "applies_to": "*"},
        components={"A*": installed, "C": installed},
    )
    assert site.times() == [10, 5]
    assert site.times(censored=True) == [5, 5, 46, 15, 5]
    assert site.findings == [(0, "never_logged"), (2, "before_installed")]
    assert site.counts == {"accepted": 4, "ignored": 1}


def test_applies_to_must_name_a_component(site):
    site.write("log.csv", "component,start\nPump,2024-01-11\n")
    site.write("all.csv", "start\n2024-01-16\n")
    with pytest.raises(InputError, match='Did you mean "Pump"'):
        site.run("log.csv", {"path": "all.csv", "type": "renewal", "applies_to": "Pmup"})


def test_durations_across_a_clock_change(site):
    log = "start,end\n2024-03-31 01:00,2024-03-31 04:00\n2024-10-27 02:45,2024-10-27 02:15\n"
    assert site.read(log, {"timezone": "Europe/Berlin"}).times("ttr") == [2, 0.5]
    assert site.records.events["started_at"][0] == datetime(2024, 3, 31, 1)
    mixed = "start\n2024-01-01 12:00\n2024-01-01 12:00Z\n"
    with pytest.raises(InputError, match="timezone ="):
        site.read(mixed)
    assert site.read(mixed, timezone="Asia/Jakarta").times() == [7]


def test_a_machine_that_falls_silent_is_pointed_out(site):
    log = "component,start\n" + "".join(f"A,2020-01-{day:02}\n" for day in range(1, 13))
    assert site.read(log + "B,2020-01-20\n").findings == []
    assert site.read(log + "B,2020-03-01\n").findings == [(13, "fallen_silent")]


def test_a_later_stop_does_not_repair_an_open_failure_and_its_blank_end_is_reported(site):
    rows = ["A,2024-01-01,2024-01-02,failure", "A,2024-02-01,,failure", "A,2024-03-01,,inspection"]
    site.read("\n".join(["component,start,end,type", *rows]))
    assert site.histories.state.down.item()
    assert site.findings == [(3, "still_open"), (4, "no_end")]


def test_a_quiet_month_among_others_is_a_warning(site):
    site.write("1.csv", "component,start\nA,2024-01-05\nA,2024-01-25\n")
    site.write("2.csv", "component,start\n")
    assert (site.run("*.csv").times(), site.findings) == ([20], [(0, "no_rows")])
    with pytest.raises(InputError, match=r"2\.csv: no rows below the header"):
        site.run("1.csv", "2.csv")


def test_a_component_that_the_project_names_exists_before_its_first_event(run_files):
    project = """inputs = [{ path = "log.csv" }]
    components.B.failure_cost = 5
    systems.Line.series = ["A", "C"]"""
    log = "component,start\nA,2024-01-05\nA,2024-01-25\nB,2024-07-01\nC,2024-07-01\nD,2024-07-01\n"
    results = run_files({"ramflow.toml": project, "log.csv": log}, as_of="2024-06-01")
    assert results.rows("SELECT component, failures FROM components") == [("A", 2), ("B", 0), ("C", 0)]
