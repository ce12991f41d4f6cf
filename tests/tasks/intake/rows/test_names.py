"""Which component each row is about."""

import tomllib

import pytest

from schemas.errors import InputError
from tasks.intake import draft_project, ingest, keep_versions

MERGED = """pump,start,status
A,2024-01-01,done
,2024-01-03,done
,2024-01-06,done
B,2024-01-02,first
,2024-01-08,done
,2024-01-18,done
"""


def test_one_name_at_two_sites_is_two_components(site):
    assert site.read("Site,Pump,start\nN,P1,2024-01-01\nS,P1,2024-01-02\n").components == ["N P1", "S P1"]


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


def test_what_moves_between_sites_is_not_split_by_them_unasked(site):
    log = "Site,{},Date\nNorth,T1,2024-01-01\nSouth,T1,2024-01-09\n"
    assert site.read(log.format("Reg No")).components == ["T1"]
    assert site.paste(site.refusal(log.format("Truck")), ('"?"', '"Truck"')).components == ["T1"]


def test_a_name_that_gains_leading_zeros_stays_one_component(site):
    site.read("Asset,Date\n121,2024-01-01\n121,2024-02-01\n", accumulate=True)
    keep_versions(site.connection, ingest(site.project, site.connection))
    site.read(
        "Asset,Date\n000121,2024-02-01\n000121,2024-03-01\n7,2024-03-01\n007,2024-03-02\n", accumulate=True
    )
    assert (site.components, site.failures) == (["007", "121", "7"], 5)


def test_a_sheet_for_each_vehicle_keeps_its_systems_apart(site):
    sheet = "Date,System,Cost\n2024-01-01,Brakes,5\n2024-02-01,Engine,7"
    site.write_book("fleet.xlsx", dict.fromkeys(["Truck 1", "Truck 2"], sheet))
    with pytest.raises(InputError) as refused:
        site.run("fleet.xlsx")
    assert site.paste(str(refused.value)).components[:3] == [
        "Truck 1 Brakes",
        "Truck 1 Engine",
        "Truck 2 Brakes",
    ]
