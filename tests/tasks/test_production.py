"""Output under each policy, through real runs."""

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
