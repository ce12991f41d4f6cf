"""The asset register."""

from datetime import date, datetime

import pytest

from schemas.errors import InputError

LOG = "asset,start\nP1,2020-03-01\nP1,2021-03-01\np2,2020-06-01\n"


def read(site, register, log=LOG, project=None, **settings):
    site.write("log.csv", log)
    site.write("assets.csv", register)
    inputs = "log.csv", {"path": "assets.csv", "kind": "assets", **settings}
    return site.run(*inputs, analysis={"max_rejected": 1}, **project or {}).records


def attributes(records):
    rows = records.asset_attributes.fillna({"number": -1})
    return {name: each[["value", "number"]].to_numpy().tolist() for name, each in rows.groupby("attribute")}


def test_dates_years_and_the_project_file(site):
    register = (
        "asset,installed,retired\nP1,1889-06-01,\nP2,1965,2021\nP3,1900-01-01,2020-05-04\nP4,2001,1999\n"
    )
    project = {"components": {"P4": {"installed": date(2002, 2, 2)}}}
    assets = read(site, register, project=project).assets.set_index("component")
    assert assets["installed"].dropna().tolist() == [
        datetime(1889, 6, 1),
        datetime(1965, 1, 1),
        datetime(2002, 2, 2),
    ]
    assert assets["retired"].dropna().dt.date.tolist() == [date(2021, 12, 31), date(2020, 5, 4)]
    assert {(4, "bad_installed"), (5, "bad_retired")} <= set(site.findings)


def test_events_outside_the_registers_dates_are_left_out(site):
    read(site, "asset,installed,retired\nP1,2020-04-01,2021-03-01\nP2,,2020-05-31\n")
    assert site.records.events["line"].tolist() == [3]
    assert {(2, "before_installed"), (4, "after_retired")} <= set(site.findings)


def test_blank_repeated_and_unmatched_names_are_findings(site):
    records = read(site, "asset,installed\nP1,2001\nP1,2005\n,2001\nP22,2001\nP22,2001\n")
    assert records.assets["installed"].dt.year.tolist() == [2005, 2001]
    expected = [
        (4, "not_in_register"),
        (0, "not_in_log"),
        (2, "repeated_asset"),
        (4, "no_component"),
        (6, "repeated"),
    ]
    assert site.findings == expected
    assert 'Did you mean "P22"' in records.findings["message"][0]
    with pytest.raises(InputError, match="none of its names"):
        read(site, "asset\n1\n2\n")


REGISTER = """asset;row;serial;material;size;zone id;owner;checked;remark
P1;1;x81;CI;1,5;1;us;2020-01-01;
P2;2;x17;ci;2;1;us;2020-01-02;
P3;3;x53;PVC;;2;us;2020-01-02;
P4;4;x22;CI;4;2;us;2020-01-02;
"""


def test_attributes_that_tell_assets_apart_are_kept(site):
    assert attributes(read(site, REGISTER)) == {
        "material": [["CI", -1], ["CI", -1], ["PVC", -1], ["CI", -1]],
        "size": [["1,5", 1.5], ["2", 2], ["4", 4]],
        "zone id": [["1", -1], ["1", -1], ["2", -1], ["2", -1]],
    }
    messages = site.records.findings.set_index("rule")["message"]
    assert '"row", "serial"' in messages["attribute_is_id"]
    assert all(f'"{name}"' in messages["unusable_attribute"] for name in ("owner", "checked", "remark"))


def test_attributes_can_be_narrowed(site):
    assert list(attributes(read(site, REGISTER, attributes=["Owner", "size"]))) == ["owner", "size"]
    assert attributes(read(site, REGISTER, attributes=[])) == {}


def test_parts_inherit_from_a_register_of_machines(site):
    log = "machine,component,start\nM1,Seal,2020-01-01\nM2,Seal,2020-02-01\nM2,Belt,2020-03-01\n"
    records = read(site, "machine,installed,size\nM1,2001,5\nM2,2002,7\nM3,2003,5\n", log)
    assert records.assets[["component", "parent"]].to_numpy().tolist() == [
        ["M1 Seal", "M1"],
        ["M2 Belt", "M2"],
        ["M2 Seal", "M2"],
    ]
    assert sorted(records.asset_attributes["number"]) == [5, 7, 7]


def test_a_parents_own_row_is_no_component_that_never_failed(site):
    records = read(site, "asset,parent\nLine,\nP1,Line\nP2,Line\nP3,Line\n")
    assert records.assets["component"].tolist() == ["P1", "P2", "P3"]


def test_observation_begins_with_the_log_of_failures_or_its_setting(site):
    site.write("log.csv", LOG)
    site.write("overhauls.csv", "asset,start\nP1,2010-01-01\n")
    records = site.run("log.csv", {"path": "overhauls.csv", "type": "renewal"}).records
    assert (records.observed_from, records.stated_observed_from) == (datetime(2020, 3, 1), {})
    records = site.run({"path": "log.csv", "observed_from": "2020-04-01"}).records
    assert records.stated_observed_from == dict.fromkeys(["P1", "p2"], records.observed_from)
    assert (records.observed_from, site.counts) == (datetime(2020, 4, 1), {"accepted": 2, "ignored": 1})
