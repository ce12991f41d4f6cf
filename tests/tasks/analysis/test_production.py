"""Output under each policy, through real runs."""

import numpy as np
import pytest

from flows._check import check_project
from schemas.errors import InputError
from schemas.loader import load_project


def test_production_compares_today_with_the_advice(plant):
    rows = plant.frame("FROM production WHERE system = 'Line'").set_index("scenario")
    fuses = 1 - (50 / 60) ** 2
    assert rows.availability["current"] == pytest.approx((1 - 0.0446897) * fuses, abs=1e-7)
    assert rows.output["advised"] == pytest.approx(3000 * (1 - 0.0295238) * fuses, abs=1e-3)
    assert rows.output_change["advised"] == pytest.approx(rows.output["advised"] - rows.output["current"])
    unknown = plant.rows("SELECT DISTINCT output, note FROM production WHERE system = 'Other'")
    assert unknown == [(None, 'This needs `failure_time` for "Brake".')]


def test_a_scheduled_time_longer_than_a_year_is_refused(run_files, tmp_path):
    project = """time_unit = "weeks"
    components.A.ttf = { distribution = "exponential", rate = 0.01 }
    systems.Line = { series = ["A"], production = { capacity = 1, scheduled_time = 350 } }"""
    with pytest.raises(InputError, match="350 weeks do not fit in a year"):
        run_files({"ramflow.toml": project})
    (tmp_path / "checked.toml").write_text(project)
    with pytest.raises(InputError, match="350 weeks do not fit in a year"):
        check_project(load_project(tmp_path / "checked.toml"))


def test_one_shutdown_of_all_members_counts_once_and_a_current_interval_is_not_counted_twice(run_files):
    """Both members are renewed together for 10 days in every 100, and as good as never fail."""
    start = np.datetime64("2020-01-01")
    rows = [
        f"{name},renewal,{start + day},{start + day + 10}" for name in "ABC" for day in range(0, 1000, 100)
    ]
    project = """time_unit = "days"
        as_of = 2022-09-27T00:00:00
        inputs = [{ path = "log.csv" }]
        components."*" = { ttf = { distribution = "exponential", rate = 1e-9 }, failure_time = 1 }
        components.C = { current_interval = 90, preventive_time = 10 }
        systems.Line = { series = ["A", "B"], production = { capacity = 1, scheduled_time = 365 } }
        systems.Pair = { parallel = ["A", "B"], production = { capacity = 1, scheduled_time = 300 } }
        systems.Alone = { series = ["C"], production = { capacity = 1, scheduled_time = 365 } }"""
    results = run_files({"ramflow.toml": project, "log.csv": "\n".join(["component,type,start,end", *rows])})
    current = results.frame("FROM production WHERE scenario = 'current' ORDER BY system")
    assert current.availability.tolist() == pytest.approx([0.9] * 3)
    assert current.planned_share.tolist() == pytest.approx([0, 0.1, 0.1])
    assert current.note.str.contains("`scheduled_time`").tolist() == [False, False, True]
