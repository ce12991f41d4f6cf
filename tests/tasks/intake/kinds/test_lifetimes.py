"""Tables of stated lifetimes."""

import pytest

from schemas.errors import InputError


@pytest.mark.parametrize(
    ("header", "failed", "running"),
    [
        ("event", "1", "0"),
        ("status", "F", "S"),
        ("failed", "yes", "no"),
        ("censored", "0", "1.0"),
        ("censored", "F", "T"),
        ("censored", "F", "S"),
    ],
)
def test_failed_or_censored(site, header, failed, running):
    site.read(f"time,{header}\n10,{failed}\n20,{running}\n")
    assert (site.times(), site.times(censored=True), site.components) == ([10], [20], ["log"])


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("time,cens\n1,0\n2,1\n", "may say which rows failed"),
        ("time,status\n1,1\n2,2\n", 'what "1", "2" means is not certain'),
        ("time,time_end\n1,2\n3,\n", "Add an `event` column"),
    ],
)
def test_censoring_is_never_guessed(site, table, cause):
    with pytest.raises(InputError, match=cause):
        site.read(table)


def test_lifetime_rules(site):
    rows = [
        "5,1,2,,",
        "5,1,2,,",
        "0,1,1,4,",
        "6,0,1,,2",
        "-1,1,1,,",
        "0,1,1,,",
        "5,?,1,,",
        "5,1,1.5,,",
        "5,1,1,4,",
        "5,1,1,,5",
        "0,0,1,,",
    ]
    site.read("\n".join(["time,event,count,time_end,entry", *rows]), duration_unit="hours")
    rules = ["bad_time", "zero_time", "bad_event", "bad_count", "bad_time_end", "bad_entry"]
    assert site.findings == list(enumerate(rules, 6))
    assert site.counts == {"accepted": 4, "ignored": 1, "rejected": 6}
    assert site.histories.state.failures.item() == 5


def test_lifetimes_take_their_units_from_the_header(site):
    table = "Serial no,TTF (hari),TTR (jam)\n1,-,6\n2,10,12\n3,48 h,\n"
    assert (site.read(table).times(), site.times("ttr"), site.records.time_unit) == (
        [10, 2],
        [0.25, 0.5],
        "days",
    )
    assert site.read(table, {"time_unit": "hours"}).times() == [240, 48]
    assert site.read("unit,time\nU1,45000\nU2,52000\n").times() == [45000, 52000]
    assert site.components == ["log"]


def test_an_unknown_column_that_tells_of_survivors_is_asked_about(site):
    with pytest.raises(InputError, match=r'"Outcome".*may say which rows failed'):
        site.read("component,time,Outcome\nA,10,Failed\nA,20,Still running\n")


def test_modes_survivors_and_the_life_unit(site):
    table = "Life (miles),event,mode,TTR (h)\n100,1,Wear,2\n200,1,wear,\n300,0,none,\n"
    rows = site.read(table, {"life_unit": "kilometres"}).records.lifetimes
    assert rows["time"].tolist() == pytest.approx([160.9344, 321.8688, 482.8032, 2])
    assert rows["mode"].fillna("").tolist() == ["Wear", "Wear", "", "Wear"]
    assert rows["in_service"].tolist() == [False, False, True, False]
    assert not site.read(table, in_service=False).records.lifetimes["in_service"].any()


RUNS = """Pump,Installed,Removed,Reason
A,2020-01-01,2020-04-10,Failure
A,2020-04-10,2020-10-27,Planned replacement
A,2020-10-27,,
B,2020-02-01,2020-12-27,Failure
"""


def test_runs_end_in_a_failure_or_a_planned_removal_or_go_on(site):
    site.read(RUNS)
    assert (site.times(), site.times(censored=True)) == ([100, 330], [200, 61])
    assert site.histories.lifetimes["in_service"].sum() == 1


def test_a_register_with_dates_of_removal_has_no_runs(site):
    assert "this is a register" in site.refusal(
        "Pump,Installed,Removed\nA,2020-01-01,2021-01-01\nB,2020-01-01,\n"
    )
