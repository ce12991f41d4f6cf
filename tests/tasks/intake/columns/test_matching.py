"""Which column holds which field."""

from datetime import datetime

import pytest

from schemas.errors import InputError

WORK = """asset,start,Work,Area
A,2024-01-01,Z1,n
A,2024-01-05,Inspection,n
A,2024-01-09,Z1,n
B,2024-01-09,Z1,s
"""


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


def test_an_unread_column_of_dates_is_pointed_out(site):
    log = "start,first_missed\n2024-01-01,2024-01-02\n"
    assert site.read(log).findings == [(0, "no_end_column")]
    assert site.read(log, columns={"end": []}).findings == []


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
