"""What becomes of the rows of each kind of input."""

import tomllib
from datetime import date, datetime

import pytest

from schemas.errors import InputError
from tasks.intake import draft_project

WORK = """asset,start,Work,Area
A,2024-01-01,Z1,n
A,2024-01-05,Inspection,n
A,2024-01-09,Z1,n
B,2024-01-09,Z1,s
"""


def test_bad_timestamps_are_repaired_or_reported(site):
    site.read(
        "start,end,downtime\n"
        "2024-01-01 00:00,2024-01-01 02:00,120\n"
        "soon,2024-01-02 01:00,60\n"
        "2024-01-03 00:00,later,\n"
        "2024-01-04 00:00,2024-01-03 00:00,\n"
        "soon,2024-01-05 00:00,\n"
        ",,\n"
        ",2024-01-05 00:00,-\n"
        "2024-01-06 00:00,,\n"
        "2024-01-07 00:00,2024-01-07 01:00,-3\n"
    )
    assert site.times() == [22, 23, 24, 48, 24]
    assert site.times("ttr") == [2, 1, 1]
    rules = ["bad_start", "bad_end", "end_before_start", "bad_start", "no_start", "no_end", "bad_duration"]
    assert site.findings == list(zip([3, 4, 5, 6, 8, 9, 10], rules, strict=True))
    assert site.counts == {"accepted": 6, "rejected": 2}


def test_the_unit_of_a_duration_is_never_guessed(site):
    log = "start,duration\n2024-01-01 08:00,30\n"
    with pytest.raises(InputError, match="duration_unit"):
        site.read(log)
    assert site.read(log, duration_unit="minutes").times("ttr") == [0.5]


def test_planned_work_never_becomes_a_failure_silently(site):
    with pytest.raises(InputError, match='"Work" seems to give the type of work, but what "Z1"'):
        site.read(WORK)
    assert site.read(WORK, types={"failure": "z1"}).times() == [8]
    assert site.counts == {"accepted": 3, "ignored": 1}
    assert site.read(WORK, type="failure").times() == [4, 4]
    assert site.read("start,remarks\n2024-01-01,leak\n2024-01-05,yearly overhaul\n").findings == [
        (3, "planned_work")
    ]
    assert site.read("start,type\n2024-01-01,CM\n2024-01-02,PM\n2024-01-05,\n").findings == [(4, "no_type")]


def test_maximo_planned_work_pauses_the_clock_from_its_actual_start(site):
    site.read(
        "WONUM,ASSETNUM,WORKTYPE,REPORTDATE,ACTSTART,ACTFINISH\n"
        "1,P,CM,2024-01-01 00:00,2024-01-01 03:00,2024-01-01 04:00\n"
        "2,P,PM,2024-01-01 05:00,2024-01-01 10:00,2024-01-01 12:00\n"
        "3,P,CM,2024-01-02 00:00,2024-01-02 01:00,2024-01-02 04:00\n"
    )
    assert (site.times(), site.times("ttr")) == ([18], [1, 3])
    assert site.histories.state.mean_outage.item() == 4


def test_filters(site):
    assert site.read(WORK, where={"area": "N"}, exclude={"Work": "insp*"}).times() == [8]
    assert site.counts == {"accepted": 2, "ignored": 2}
    with pytest.raises(InputError, match=r'no column "Arae". Did you mean "Area"'):
        site.read(WORK, where={"Arae": "n"})
    with pytest.raises(InputError, match=r'no row is left.*lists "east"'):
        site.read(WORK, where={"Area": "east"})


def test_one_name_at_two_sites_is_two_components(site):
    assert site.read("Site,Pump,start\nN,P1,2024-01-01\nS,P1,2024-01-02\n").components == ["N P1", "S P1"]


def test_an_unread_column_of_dates_is_pointed_out(site):
    log = "start,first_missed\n2024-01-01,2024-01-02\n"
    assert site.read(log).findings == [(0, "no_end_column")]
    assert site.read(log, columns={"end": []}).findings == []


def test_too_many_rejected_rows_stop_the_run(site):
    site.write("log.csv", "time\n1\n2\n3\n4\nx\n")
    assert site.run("log.csv").counts == {"accepted": 4, "rejected": 1}
    with pytest.raises(InputError, match=r'1 of 5 rows \(20%\).*\n.*line 6: "x"'):
        site.run("log.csv", analysis={"max_rejected": 0.1})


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
        ("time,status\n1,1\n2,2\n", "holds 2"),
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
    site.read("\n".join(["time,event,count,time_end,entry", *rows]))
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


def test_claims_and_sales(site):
    site.write(
        "sales.csv",
        "Model,VIN,Sale date\nM,u1,2024-01-01\nM,u2,2024-01-10\nM,U1,2024-01-05\nM,u3,2024-05-01\n",
    )
    site.write(
        "claims.csv",
        "Model;VIN;Sale date;Claim date;Odometer;Cost\n"
        "M;u1;2024-01-01;2024-01-11;1.000 km;Rp 1.800.000,-\n"
        "M;u1;2024-01-01;2024-01-21;900 km;\n"
        "M;u2;2024-01-10;2024-01-05;10;\n"
        "m;u2;;2024-01-15;-;\n"
        "M;u9;2024-01-01;2024-01-02;5;\n"
        "M;u9;2024-01-01;2024-01-02;5;\n",
    )
    site.run("claims.csv", "sales.csv")
    claims = site.records.claims.fillna({"usage": -1, "cost": -1})
    assert claims[["age", "usage", "cost"]].to_numpy().tolist() == [
        [10, 1000, 1.8e6],
        [20, -1, -1],
        [5, -1, -1],
        [1, 5, -1],
    ]
    assert {
        (3, "usage_backwards"),
        (4, "claimed_before_sold"),
        (5, "no_usage"),
        (6, "unit_not_sold"),
        (4, "sold_twice"),
    } <= set(site.findings)
    assert site.counts == {"accepted": 7, "repeated": 2, "rejected": 1}
    assert (site.records.as_of, site.records.time_unit) == (datetime(2024, 5, 1), "days")
    assert len(site.run("claims.csv", "sales.csv", as_of=date(2024, 2, 1)).records.sales) == 2


def test_equal_claims_and_sales_without_a_unit_are_ties(site):
    assert len(site.read("product,age (days),km\nM,5,100\nM,5,100\n").records.claims) == 2
    assert site.records.as_of is None
    sales = site.read("product,month,quantity\nM,Jan 2024,1.200\nM,2024-01,1.200\n").records.sales
    assert sales[["sold", "count"]].to_numpy().tolist() == [[datetime(2024, 1, 15), 1200]] * 2


def test_mixed_currencies_are_refused(site):
    with pytest.raises(InputError, match='mixes "eur", "usd"'):
        site.read("start,cost\n2024-01-01,$5\n2024-01-02,5 €\n")


def test_a_draft_lists_the_types_and_runs_once_they_are_sorted(site):
    paths = [site.write("work's [1].csv", WORK), site.write("life.csv", "time\n5\n")]
    text = draft_project(paths, site.folder)
    assert '3  "Z1"' in text
    sorted_text = text.replace("# types = { failure = []", 'types = { failure = ["Z1"]')
    assert site.run(*tomllib.loads(sorted_text)["inputs"]).times() == [8, 5]


def test_a_draft_says_what_is_left_to_settle(site):
    paths = [site.write("a.csv", "start\n01/02/2024\n"), site.write("b.csv", "x,y\n1,2\n")]
    text = draft_project(paths, site.folder)
    assert [each["path"] for each in tomllib.loads(text)["inputs"]] == ["a.csv", "b.csv"]
    assert text.count("TO DO") == 2
    assert "day_first" in text


@pytest.mark.parametrize(
    "log",
    [
        "Start Date,Time,End Date,Time\n2024-01-01,08:00,2024-01-01,10:30",
        "Date,Time,Downtime,Uptime\n2024-01-01,08:00,02:30,10:00",
        "Tanggal;Jam;Waktu Kerusakan (jam)\n2024-01-01;08.00;2.50",
        "start,Downtime (h),Repair time\n2024-01-01 08:00,2.6,150",
        "# start,Hours down\n2024-01-01 08:00,2.5",
    ],
)
def test_lengths_and_times_of_day_are_told_apart(site, log):
    assert site.read(log).times("ttr") == [2.5]
    assert site.records.events["started_at"].item() == datetime(2024, 1, 1, 8)


def test_doubts_about_a_whole_file_are_findings(site):
    assert site.read("start,end\n2024-01-01 10:00,2024-01-02\n2024-01-05 10:00,2024-01-07\n").findings == [
        (0, "no_time")
    ]
    assert site.read("Life (km)\n100\n").findings == [(0, "not_time")]
    assert site.read("unit,time\n" + "".join(f"U,{age}\n" for age in range(1, 8))).findings == [
        (0, "cumulative_times")
    ]
    site.write("log - Copy.csv", (site.folder / "log.csv").read_bytes())
    assert (0, "copy") in site.run("*.csv").findings


def test_a_table_of_repairs_alone_stays_one_in_its_draft(site):
    text = draft_project([site.write("repairs.csv", "TTR (min)\n90\n")], site.folder)
    site.run(*tomllib.loads(text)["inputs"])
    assert (site.times(), site.times("ttr")) == ([], [1.5])
