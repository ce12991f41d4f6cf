"""Ordinary files that are easily read as something they do not say."""

import tomllib

import pytest

from schemas.errors import InputError
from tasks.intake import draft_project

MERGED = """pump,start,status
A,2024-01-01,done
,2024-01-03,done
,2024-01-06,done
B,2024-01-02,first
,2024-01-08,done
,2024-01-18,done
"""


@pytest.mark.parametrize(
    ("setting", "components", "times"),
    [
        ({"exclude": {"pump": "B"}}, ["A"], [2, 3]),
        ({"where": {"pump": "B"}}, ["B"], [6, 10]),
        ({"exclude": {"status": "first"}}, ["A", "B"], [2, 3, 10]),
    ],
)
def test_names_are_filled_down_before_rows_are_filtered(site, setting, components, times):
    site.read(MERGED, **setting)
    assert (site.components, site.times()) == (components, times)


def test_sites_stay_apart_across_files_and_merged_cells(site):
    paths = [site.write(f"{name}.csv", f"Site,Pump,start\n{name},P1,2024-01-01\n") for name in "NS"]
    assert site.run("*.csv").components == ["N P1", "S P1"]
    drafted = tomllib.loads(draft_project(paths, site.folder))["inputs"]
    assert site.run(*drafted).components == ["N P1", "S P1"]
    log = "Site,Pump,start\nN,P1,2024-01-01\n,P2,2024-01-02\nS,P2,2024-01-03\n,P1,2024-01-04\n"
    assert site.read(log).components == ["N P1", "N P2", "S P1", "S P2"]
    assert site.read(log, where={"Site": "S"}).components == ["P1", "P2"]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (("W1", "-"), ("W2", "-")),
        (("W1", "TBD"), ("W2", "TBD")),
        (("W1", "0"), ("W2", "0")),
        (("1", "2"),) * 2,
    ],
)
def test_ids_that_name_nothing_replace_nothing(site, first, second):
    site.write("1.csv", "id,asset,start\n{},A,2024-01-01\n{},B,2024-01-11\n".format(*first))
    site.write("2.csv", "id,asset,start\n{},C,2024-02-01\n{},B,2024-02-11\n".format(*second))
    assert site.run("*.csv").counts == {"accepted": 4}


@pytest.mark.parametrize(
    "summary", ["MTBF (h),,30", "Std dev,,26", "A,Total,1", "A,Average,3", ",,102", "A,,102"]
)
def test_a_summary_is_no_lifetime(site, summary):
    site.read(f"Component,No,TTF\nA,1,10\nA,2,20\nA,3,60\nA,4,5\nA,5,7\n{summary}\n")
    assert (site.times(), site.findings) == ([10, 20, 60, 5, 7], [(7, "total_row")])


def test_a_total_is_no_product_but_may_be_a_remark(site):
    site.read("Sale date,Product,Qty\n2024-01-31,A,5\n2024-01-31,B,5\n2024-01-31,Total,10\n")
    assert site.records.sales["product"].tolist() == ["A", "B"]
    assert site.read("Component,Damage,TTF\nA,Total,10\nA,Average,20\n").times() == [10, 20]


def test_what_only_looks_like_a_total_is_kept(site):
    assert site.read("time,event\n1,1\n1,1\n2,1\n3,1\n3,1\n10,0\n").times(censored=True) == [10]
    sales = "Product,Sale date,Qty\nMax,2024-01-31,5\nTotal Care,2024-01-31,5\nMax,2024-02-29,5\n"
    assert site.read(sales).counts == {"accepted": 3}


def test_titled_tables_below_each_other_are_not_one_component(site):
    log = "Pump A\nstart,end\n2024-01-01,2024-01-02\nPump B\nstart,end\n2024-01-05,2024-01-06\n"
    with pytest.raises(InputError, match='line 4: "Pump B" seems to head a table'):
        site.read(log)
    assert site.read(log, component="A").times() == [3]


def test_an_unknown_column_that_tells_of_survivors_is_asked_about(site):
    with pytest.raises(InputError, match=r'"Outcome".*may say which rows failed'):
        site.read("component,time,Outcome\nA,10,Failed\nA,20,Still running\n")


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
    with pytest.raises(InputError, match=r"seconds or a plural.*duration_unit"):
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


def test_one_product_in_km_and_in_miles_is_refused(site):
    site.write("a.csv", "product,age (days),Odometer (km)\nM,5,100\n")
    site.write("b.csv", "product,age (days),Odometer\nM,6,100 mi\n")
    with pytest.raises(InputError, match=r'b.csv: "M" is in miles here, and in km in a.csv'):
        site.run("*.csv")
    site.write("b.csv", "product,age (days),Odometer\nN,6,100 mi\n")
    assert site.run("*.csv").counts == {"accepted": 2}
