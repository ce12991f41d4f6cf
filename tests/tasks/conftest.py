"""A small plant with a component for each kind of maintenance decision."""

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
