"""A small plant with a component for each kind of maintenance decision."""

from datetime import date, timedelta

import numpy as np
import pytest

PROJECT = """
name = "plant"
time_unit = "days"
as_of = 2022-09-27T00:00:00
inputs = [{ path = "log.csv" }]
analysis.forecast = "law"

[components.Belt]
ttf = { distribution = "weibull", shape = 2.5, scale = 1000 }
age = 400
preventive_cost = { fraction = 0.2 }
failure_cost = { loss = 1.5, labour = 0.5, duration = 2, part = 1 }
current_interval = 800

[components.Pump]
ttf = { distribution = "weibull", shape = 2.07788, scale = 72.4001 }
age = 50
preventive_time = 0.5
failure_time = 3
current_interval = 1000

[components.Fuse]
ttf = { distribution = "exponential", rate = 0.1 }
preventive_time = 1
failure_time = 50

[components.Spare]
like = "Fuse"

[components.Brake]
ttf = { distribution = "weibull", shape = 2, scale = 100 }
min_reliability = 0.9

[components.Worse]
preventive_time = 0.1

[components.Rare]
preventive_time = 0.1

[components.Unknown]
installed = 2022-01-01
preventive_time = 0.1

[groups.Fuses]
members = ["Fuse", "Spare"]

[systems.Line]
series = ["Pump", { parallel = ["Fuse", "Spare"] }]
production = { capacity = 10, scheduled_time = 300 }

[systems.Other]
series = ["Brake"]
production = { capacity = 10, scheduled_time = 300 }
"""
FAILURE_DAYS = {
    "Worse": np.unique(990 * np.linspace(0, 1, 25) ** 0.3).astype(int),
    "Rare": [100, 500, 800],
    "Priced": [0, 90, 230, 310, 480, 555, 700, 850, 940],
    "Stopped": [100, 300, 450, 800, 1000],
}


@pytest.fixture(scope="session")
def plant(run_project, tmp_path_factory):
    folder, start = tmp_path_factory.mktemp("plant"), np.datetime64("2020-01-01")
    rows = [
        f"{name},{start + day},{start + day + 1 if day < 1000 else ''},{700 if name == 'Priced' else ''}"
        for name, days in FAILURE_DAYS.items()
        for day in days
    ]
    (folder / "log.csv").write_text("\n".join(["component,start,end,cost", *rows]))
    (folder / "ramflow.toml").write_text(PROJECT)
    return run_project(folder)


@pytest.fixture(scope="session")
def changed_files():
    """Ten years of three kinds of part, of which two change on the first day of 2016.

    Seals fitted since last Weibull(4, 900) days in place of (4, 200). Pumps wear by Weibull(3, 300)
    throughout, and clog once in 150 days before and once in 3,000 after. Fans fail once in 200 days.
    """
    random, start, change, rows = np.random.default_rng(1), date(2010, 1, 1), 2191, ["component,start,mode"]

    def seal(day):
        return (200 if day < change else 900) * random.weibull(4), "leak"

    def pump(day):
        clog = random.exponential(150 if day < change else 3000)
        if day < change < day + clog:
            clog = change - day + random.exponential(3000)
        return min((300 * random.weibull(3), "wear"), (clog, "clog"))

    for kind, life in {
        "Seal": seal,
        "Pump": pump,
        "Fan": lambda _: (random.exponential(200), "trip"),
    }.items():
        for number in range(1, 13):
            day, mode = life(0)
            while day < 3652:
                rows.append(f"{kind} {number},{start + timedelta(int(day))},{mode}")
                length, mode = life(day)
                day += max(length, 1)
    project = """
        as_of = 2020-01-01
        time_unit = "days"
        inputs = [{ path = "log.csv" }]
        components."*" = { preventive_cost = 1000, failure_cost = 5000 }
        groups.seals.members = ["Seal *"]
        groups.pumps.members = ["Pump *"]
        changes."New seal" = { date = 2016-01-01, components = ["Seal *"] }
        changes.Strainer = { date = 2016-01-01, components = ["Pump *"], mode = "Clog" }
        changes.Painted = { date = 2015-01-01, components = ["Fan ?"] }
    """
    return {"ramflow.toml": project, "log.csv": "\n".join(rows)}


@pytest.fixture(scope="session")
def changed(changed_files, run_project, tmp_path_factory):
    folder = tmp_path_factory.mktemp("changed")
    for name, text in changed_files.items():
        (folder / name).write_text(text, "utf-8")
    return run_project(folder, report=True)
