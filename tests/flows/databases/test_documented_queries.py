"""The manual's queries, on tables of each system's shape: six failures, and one row that is none."""

import re
from pathlib import Path

import pandas as pd
import pytest

PAGE = Path(__file__).parents[3] / "docs/databases.md"
QUERIES = dict(
    re.findall(r"^(\w+)[^\n]*\n\n```sql\n(.*?)```", PAGE.read_text("utf-8"), re.MULTILINE | re.DOTALL)
)
START = pd.Series(pd.date_range("2024-01-13 08:30", periods=7, freq="17D"))
END = START + pd.Timedelta(hours=3)


def last(usual, odd):
    return [usual] * 6 + [odd]


TABLES = {
    "Maximo": {
        "workorder": {"siteid": "N", "wonum": range(7), "assetnum": "P1", "worktype": "CM", "status": "CLOSE"}
        | {"istask": last(0, 1), "reportdate": START, "actfinish": END, "problemcode": "LEAK"}
    },
    "SAP": {
        "QMIH": {"QMNUM": range(7), "EQUNR": "P1", "MSAUS": last("X", ""), "AUSZT": 10800}
        | {"AUSVN": START.dt.strftime("%Y%m%d"), "AUZTV": "083000"}
        | {"AUSBS": END.dt.strftime("%Y%m%d"), "AUZTB": "113000"}
    },
    "Odoo": {
        "maintenance_request": {"id": range(7), "equipment_id": 1, "request_date": START, "close_date": END}
        | {"maintenance_type": "corrective", "archive": last(None, True), "duration": 1},
        "maintenance_equipment": {"id": [1], "name": "P1"},
    },
    "ERPNext": {
        "tabAsset Repair": {
            "asset": "P1",
            "failure_date": START,
            "completion_date": END,
            "description": "Leak",
        }
        | {"repair_status": last("Completed", "Cancelled"), "downtime": "9 Hrs", "total_repair_cost": 90}
    },
    "Atlas": {"asset_downtime": {"asset_id": 1, "starts_on": START[:6], "duration": 10800}},
    "openMAINT": {
        "CorrectiveMaint": {"CI": 1, "OpeningDate": START, "ClosureDate": END, "Status": last("A", "U")}
    },
}


@pytest.mark.parametrize("system", sorted(QUERIES.keys() | TABLES.keys()))
def test_the_query_gives_the_failures(system, sqlite, project, run_files):
    for name, columns in TABLES[system].items():
        sqlite.store(name, pd.DataFrame(columns))
    results = run_files(project(f'[[inputs]]\npath = "plant.sqlite"\nquery = """{QUERIES[system]}"""'))
    found = results.rows("SELECT started_at, ended_at FROM events WHERE type = 'failure' ORDER BY 1")
    assert found == list(zip(START[:6], END[:6], strict=True))
