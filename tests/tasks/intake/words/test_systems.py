"""Invented exports of the systems that are known by name, each with that system's traps."""

import pytest

from schemas.settings.inputs import FIELDS
from tasks.intake.languages import languages, systems

SAP = """\
Order,Order Type,Functional Loc.,Equipment,System,Created On,System status,Total act.costs,Cost
1,Corrective,K-10,4711,Kiln,2024-01-13,TECO CNF PRC,100,900
2,Corrective,K-10,4712,Kiln,2024-02-13,CLSD,200,900
3,Corrective,K-10,4711,Kiln,2024-03-13,TECO NCMP,0,900
4,Corrective,K-10,4712,Kiln,2024-04-13,REL DLFL,0,900
5,Preventive,K-10,4711,Kiln,2024-05-13,CRTD MANC,0,900
"""
MAXIMO = """SITEID,WONUM,PARENT,ISTASK,ASSETNUM,WORKTYPE,STATUS,REPORTDATE,ACTFINISH
N,1,,0,11430,CM,CLOSE,2024-01-13 08:00,2024-01-13 10:00
N,2,1,1,11430,CM,CLOSE,2024-01-14 08:00,2024-01-14 09:00
S,1,,0,11430,CM,COMP,2024-02-13 08:00,2024-02-13 11:00
S,2,,0,11430,CM,CAN,2024-03-13 08:00,
"""
ODOO = """name,equipment_id,request_date,close_date,maintenance_type,stage_id,archive,duration
Leak,Press,2024-01-13,2024-01-15,corrective,Repaired,false,1
Twice,Press,2024-01-20,,corrective,New Request,true,1
Noise,Press,2024-02-13,,corrective,Repaired,false,1
"""
ERPNEXT = """ID,Asset,Failure Date,Completion Date,Repair Status,Downtime,Total Repair Cost
R-1,Press,2024-01-13 08:00,2024-01-13 10:00,Completed,96 Hrs,50
R-2,Press,2024-02-13 08:00,2024-02-17 10:00,Cancelled,98 Hrs,70
"""
ATLAS = "asset_id,starts_on,duration\n7,2024-01-13 08:00,7200\n7,2024-02-13 08:00,1800\n"


@pytest.mark.parametrize(
    ("name", "log", "components", "failures", "hours", "cost"),
    [
        ("SAP PM", SAP, ["4711", "4712"], 2, 0, 300),
        ("Maximo", MAXIMO, ["N 11430", "S 11430"], 2, 5, 0),
        ("Odoo", ODOO, ["Press"], 2, 48, 0),
        ("ERPNext", ERPNEXT, ["Press"], 1, 2, 50),
        ("Atlas", ATLAS, ["7"], 2, 2.5, 0),
    ],
)
def test_a_known_system_is_named_and_read_past_its_traps(site, name, log, components, failures, hours, cost):
    inputs, events = site.read(log).records.inputs, site.records.events
    assert f"an export of {name}" in inputs["inferred"].item()
    assert (site.components, len(events), site.failures) == (components, failures, failures)
    assert (inputs["hours_down"].sum(), events["cost"].sum()) == (hours, cost)


def test_each_file_uses_the_fields_of_logs_and_the_keys_of_english():
    for system in systems().values():
        assert system["columns"].keys() <= set(FIELDS["events"])
        for name in system.keys() - {"system", "columns", "leave_out"}:
            assert system[name].keys() <= languages()["en"][name].keys()


def test_planned_and_unplanned_under_status_are_no_states_of_an_order(site):
    site.read("Asset,Date,Status\nA,2024-01-01,Planned\nA,2024-02-01,Unplanned\n")
    assert (site.failures, site.counts) == (1, {"accepted": 2})
