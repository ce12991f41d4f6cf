"""Outages told in two rows, the jobs of one day, and ends that run away."""

from datetime import date, datetime, timedelta

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from schemas.errors import InputError

HOURS = {"time_unit": "hours"}


@settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(st.integers(1, 99), st.integers(1, 99)), min_size=2, max_size=5), st.booleans())
def test_rows_for_down_and_up_give_the_spells_back(site, spells, newest_first):
    rows, moment = [], datetime(2024, 1, 1, 0, 30)
    for running, down in spells:
        for hours, state in ((running, "Down"), (down, "Up")):
            moment += timedelta(hours=hours)
            rows += [f"{name},{moment},{state}" for name in "AB"]
    site.read("\n".join(["Asset,Time,State", *(rows[::-1] if newest_first else rows)]))
    assert site.times("ttr") == [down for _, down in spells] * 2
    assert site.times() == [running for running, _ in spells[1:]] * 2


def test_an_outage_ends_in_the_next_file_or_is_still_open(site):
    site.write("1.csv", "Asset,Date,What\nA,2024-01-01,r\nA,2024-01-30,k\n")
    site.write("2.csv", "Asset,Date,What\nA,2024-02-02,r\nA,2024-02-12,k\n")
    site.run({"path": "*.csv", "types": {"failure": "k", "restored": "r"}})
    assert (site.times("ttr"), site.times(), site.rules) == ([3], [10], ["no_down", "still_open"])


def test_a_note_of_the_machines_state_is_not_paired(site):
    states = ["Running", "Running", "Stopped", "Stopped", "Stopped", "Running"]
    rows = [f"A,2024-01-0{day},{state}" for day, state in enumerate(states, 1)]
    assert site.read("\n".join(["Asset,Date,State", *rows])).failures == 6


def test_in_a_log_of_dates_stated_hours_are_the_downtime(site):
    log = (
        "Start,End,Downtime (h)\n2024-01-01,2024-01-01,8\n2024-01-11,2024-01-13,30\n2024-01-21,2024-01-23,\n"
    )
    assert (site.read(log, HOURS).times("ttr"), site.rules) == ([8, 30, 48], [])
    assert "unit of" in site.refusal(
        "Start,End,Downtime\n" + "2024-01-01,2024-01-01,8\n" * 2 + "2024-01-11,2024-01-12,2"
    )


def test_jobs_of_the_last_day_count_and_only_exact_copies_do_not(site):
    log = "Date,Downtime (h),Crew\n2024-01-01,2,a\n2024-01-01,2,b\n2024-01-01,2,b\n2024-01-05,1,a\n"
    assert site.read(log, HOURS).times("ttr") == [4, 1]
    assert site.read(log, {"as_of": date(2024, 1, 1)}).counts == {
        "accepted": 1,
        "merged": 1,
        "repeated": 1,
        "ignored": 1,
    }
    assert site.read("Date,Repair time (h)\n2024-01-01,2\n2024-01-01,3\n", HOURS).times("ttr") == [5]


def test_a_finish_date_keeps_a_short_job_on_its_day(site):
    site.read("Completed,Downtime (h)\n2024-01-10,3\n2024-01-20,50\n2024-01-30,\n")
    assert (site.records.events["started_at"].dt.day.tolist(), site.rules[0]) == ([10, 18, 30], "no_duration")


def test_a_true_long_outage_with_orders_raised_during_it_is_kept(site):
    usual = [f"2023-{month:02}-01 08:00,2023-{month:02}-01 09:00" for month in range(1, 9)]
    during = [f"2023-09-0{day} 08:00,2023-09-0{day} 09:00" for day in (2, 3, 4)]
    site.read("\n".join(["Start,End", *usual, "2023-09-01 08:00,2023-09-11 08:00", *during]))
    assert (site.times("ttr")[-1], site.findings[0]) == (240, (10, "long_outage"))


def test_an_elapsed_clock_needs_its_unit(site):
    log = "Asset,Start,End\nA,100,102\nA,350,351.5\n"
    site.paste(site.refusal(log), ('"?"', '"hours"'))
    assert (site.times(), site.times("ttr"), site.rules) == ([248], [2, 1.5], ["elapsed_clock"])
    site.write("dated.csv", "Asset,Start\nB,2024-01-01\n")
    with pytest.raises(InputError, match="cannot be matched with the dates"):
        site.run({"path": "log.csv", "clock_unit": "hours"}, "dated.csv")
