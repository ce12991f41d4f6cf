"""The time by which a component is as likely as not to have failed."""

import numpy as np
import pytest

PROJECT = """
time_unit = "days"
life_unit = "hours"
analysis.horizon = {horizon}
components."*" = {{ use_rate = 8, ttf = {{ distribution = "weibull", shape = 5, scale = 800 }} }}
components.New.age = 0
components.Old.age = 900
components.Spare.age = 0
systems.Pair = {{ standby = ["New", "Spare"], dormant_rate = 1 }}
"""


@pytest.mark.parametrize("horizon", [1, 10, 1000])
def test_the_median_of_a_given_law_is_in_calendar_time(run_files, horizon):
    results = run_files({"ramflow.toml": PROJECT.format(horizon=horizon)})
    found = results.frame("FROM components ORDER BY component")["median_time_to_failure"].tolist()
    new, old = ((800 * ((age / 800) ** 5 + np.log(2)) ** 0.2 - age) / 8 for age in (0, 900))
    assert found == pytest.approx([np.nan if horizon == 1 else new, old, np.nan], rel=1e-3, nan_ok=True)


def test_what_is_down_has_no_median(plant):
    assert plant.rows("SELECT median_time_to_failure FROM components WHERE down") == [(None,)]


@pytest.mark.parametrize("name", ["pump-stations", "grate-cooler", "water-plant", "water-pipes"])
def test_the_median_agrees_with_the_risk_and_the_curves(example, name):
    results = example(name)
    rows = results.frame(
        """SELECT time_ahead, f.failure_probability AS on_curve, c.failure_probability AS risk,
            median_time_to_failure AS median
        FROM components c JOIN forecast_curves f USING (component) WHERE status != 'idle'"""
    )
    assert rows["median"].notna().any()
    assert ((rows["median"] <= rows["time_ahead"]) == (rows["on_curve"] >= 0.5)).all()
    assert ((rows["median"] <= results.value("SELECT horizon FROM runs")) == (rows["risk"] >= 0.5)).all()
