"""Units, currencies and times that only their surroundings explain."""

import pytest

from schemas.errors import InputError


def test_the_unit_of_a_duration_is_never_guessed(site):
    log = "start,duration\n2024-01-01 08:00,30\n"
    with pytest.raises(InputError, match="duration_unit"):
        site.read(log)
    assert site.read(log, duration_unit="minutes").times("ttr") == [0.5]


def test_mixed_currencies_are_refused(site):
    with pytest.raises(InputError, match='mixes "eur", "usd"'):
        site.read("start,cost\n2024-01-01,$5\n2024-01-02,5 €\n")


@pytest.mark.parametrize(
    ("table", "hours"),
    [
        ("State F or S,Time to F or S\nF,100", [100]),
        ("Life (1000 hours)\n1.5", [1500]),
        ("TTF (ribu jam)\n2", [2000]),
        ("Time (s)\n7200", [2]),
        ("Hour(s)\n2", [2]),
        ("TTF Day(s)\n2", [48]),
        ("Time (day(s))\n2", [48]),
        ("Time (mm:ss)\n90:00", [1.5]),
        ("Time (hh:mm:ss)\n1:30:00\n1:30", [1.5, 1.5]),
        ("Time (dd:hh:mm)\n01:02:30", [26.5]),
        ("component,time,UoM\nA,2,days\nA,90,MIN", [48, 1.5]),
    ],
)
def test_units_that_stand_beside_the_number(site, table, hours):
    assert site.read(table, {"time_unit": "hours"}).times() == hours


def test_duration_unit_settles_only_the_column_that_needs_it(site):
    log = "start,Downtime (h),Repair time\n2024-01-01 08:00,2,90\n2024-01-02 08:00,2,30\n"
    site.read(log, duration_unit="minutes")
    assert (site.times(), site.times("ttr")) == ([22], [1.5, 0.5])
    assert site.read("Time (s)\n100\n", duration_unit="hours").times() == [100]


def test_a_plural_is_not_taken_for_seconds(site):
    with pytest.raises(InputError, match=r"seconds or a plural.*\n.*duration_unit"):
        site.read("Failure time(s)\n7200\n")
    assert site.read("Failure time(s)\n7200\n", duration_unit="seconds").times() == [2]
    log = "start,end,Duration(s)\n2024-01-01 08:00,2024-01-01 10:00,2\n2024-01-02 08:00,,3\n"
    assert site.read(log).times("ttr") == [2, 3]


def test_a_span_of_the_day_is_no_utc_offset(site):
    with pytest.raises(InputError, match=r'should hold dates .* but holds "2024-01-01 08:00-10:00"'):
        site.read("start\n2024-01-01 08:00-10:00\n2024-01-02 08:00-12:00\n")
    assert site.read("start\n2024-01-01T02:00-05:00\n2024-01-02T02:00-04:00\n").times() == [23]
    assert site.read("start\n2024-01-01 08:00-05:00\n2024-01-02 08:00-04:00\n").times() == [23]


def test_am_and_pm_in_a_column_of_their_own(site):
    assert site.read("asset,date,time,AM/PM\nA,2024-01-01,08:00,AM\nA,2024-01-01,03:00,PM\n").times() == [7]


def test_ends_that_have_a_date_only_when_it_differs(site):
    site.read("start,end\n2024-01-01 08:00,10:00\n2024-01-02 08:00,2024-01-03 10:00\n2024-01-05 08:00,2024\n")
    assert (site.times("ttr"), site.findings) == ([2, 26], [(4, "bad_end")])
    site.read("start,end\n2024-01-01 08:00,00:00:00\n2024-01-02 08:00,2024-01-03 10:00\n")
    assert site.findings == [(2, "bad_end")]
