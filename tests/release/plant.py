"""A made-up plant whose exports change from run to run, for the warehouses that releases wrote."""

from datetime import datetime, timedelta

import xlsxwriter

PROJECT = """\
name = "plant"
time_unit = "hours"

[[inputs]]
path = "logs/*"
accumulate = true

[[inputs]]
path = "claims.csv"

[analysis]
distributions = ["weibull"]
estimator = "mle"

[components."*"]
preventive_cost = 100
failure_cost = 900

[systems.Line]
series = ["Pump", "Kühler"]

[warranty.Scooter]
model = "hazard_integral"
age_limits = [8760]
claim_cost = 50

[execution]
quiet_time = 0
"""


def _failures(component, first_order, days):
    start = datetime(2024, 1, 1, 6)
    return [
        (f"WO{first_order + n}", component, start + timedelta(day), 2.5 + n) for n, day in enumerate(days)
    ]


# Work order, component, start, and hours down.
PUMP = _failures("Pump", 100, [0, 21, 47, 66, 95, 118, 139, 170, 192, 221, 243, 270])
COOLER = _failures("Kühler", 200, [5, 42, 71, 115, 149])
FAN = _failures("Fan", 300, [9, 30, 88, 101, 160])
VALVE = _failures("Valve", 400, [3, 26, 58, 80, 113, 141, 165, 199])
MISTYPED = (*PUMP[4][:3], 65.0)

_CLAIM_DAYS = [40, 75, 110, 130, 170, 200]


def _write_log(path, rows, separator=",", decimal=".", encoding="utf-8"):
    lines = [("Work order", "Component", "Start", "Downtime (hours)")]
    lines += [
        (order, name, str(start), str(hours).replace(".", decimal)) for order, name, start, hours in rows
    ]
    path.write_bytes("".join(separator.join(line) + "\n" for line in lines).encode(encoding))


def _write_workbook(path, rows):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm"}) as workbook:
        sheet = workbook.add_worksheet("Log")
        for number, row in enumerate([("Work order", "Component", "Start", "Downtime (hours)"), *rows]):
            sheet.write_row(number, 0, row)


def _write_claims(path, count):
    sold = datetime(2023, 11, 1)
    rows = [f"Scooter,{sold.date()},{(sold + timedelta(days)).date()}\n" for days in _CLAIM_DAYS[:count]]
    path.write_bytes(("Product,Sale date,Claim date\n" + "".join(rows)).encode())


def valve(release):
    """From format 2 there is a valve too. Its second export adds nothing, which the warehouse notes."""
    return VALVE if release.warehouse_format >= 2 else []


def prepare(folder, run, release):
    """Change the files in `folder` as they change before run number `run`. Runs 3 and 5 fail."""
    logs, claims = folder / "logs", folder / "claims.csv"
    if run == 1:
        logs.mkdir(parents=True)
        (folder / "ramflow.toml").write_bytes(PROJECT.encode())
        _write_log(logs / "pump.csv", [*PUMP[:4], MISTYPED, PUMP[5]])
        _write_log(logs / "cooler.csv", COOLER, separator=";", decimal=",", encoding="cp1252")
        _write_workbook(logs / "fan.xlsx", FAN)
        _write_claims(claims, 5)
    elif run == 2:
        _write_log(logs / "pump.csv", PUMP[3:8])
        (logs / "fan.xlsx").unlink()
    elif run in (3, 5):
        claims.write_bytes(b"The export,timed out\nTry again,later\n")
    elif run == 4:
        _write_log(logs / "pump.csv", PUMP[6:10])
        (logs / "cooler.csv").unlink()
        _write_claims(claims, 6)
    elif run == 6:
        _write_claims(claims, 6)
    elif run == 7:
        _write_log(logs / "pump.csv", PUMP[9:])
    if exported := {1: valve(release)[:4], 2: valve(release)[2:6], 4: valve(release)[4:]}.get(run):
        _write_log(logs / "valve.csv", exported)
