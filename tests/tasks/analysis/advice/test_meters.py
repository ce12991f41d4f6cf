"""Intervals on a meter: a van that does 50 km a day is a part whose life in days is a fiftieth as long."""

from datetime import datetime, timedelta

import pytest

TERMS = "preventive_cost = 1, failure_cost = 5, preventive_time = 0.5, failure_time = 3"


def project(life_unit, scale, age, use_rate=""):
    law = f'ttf = {{ distribution = "weibull", shape = 2.5, scale = {scale} }}, age = {age}, {TERMS}'
    return f"""time_unit = "days"
        {life_unit}
        as_of = 2026-01-01T00:00:00
        analysis.horizon = 1500
        components.Van = {{ {law}{use_rate} }}
        components.Idle = {{ {law} }}
        systems.Round = {{ series = ["Van"], production = {{ capacity = 1, scheduled_time = 365 }} }}"""


@pytest.fixture(scope="module")
def runs(run_project, tmp_path_factory):
    def run(text):
        folder = tmp_path_factory.mktemp("meter")
        (folder / "ramflow.toml").write_text(text)
        return run_project(folder)

    return run(project('life_unit = "km"', 50_000, 20_000, ", use_rate = 50")), run(project("", 1000, 400))


def test_ages_are_on_the_meter_and_rates_and_dates_in_time(runs):
    by_meter, by_time = (
        each.frame("FROM intervals WHERE component = 'Van' ORDER BY objective") for each in runs
    )
    for column, factor in {"optimal_age": 50, "due_in": 50, "rate": 1, "saving": 1}.items():
        assert by_meter[column].tolist() == pytest.approx((factor * by_time[column]).tolist(), rel=1e-5)
    assert by_meter.rate[0] == pytest.approx(0.00346204) and by_meter.rate_unit[0] == "days"
    assert abs(by_meter.due_at[0] - datetime(2026, 1, 1) - timedelta(93.047)) < timedelta(minutes=2)
    assert "an age of 24,652 km" in runs[0].value("SELECT reason FROM worklist WHERE component = 'Van'")


@pytest.mark.parametrize(
    "query",
    [
        "SELECT availability FROM production WHERE scenario = 'advised'",
        "SELECT planned_replacements FROM spares WHERE name = 'Van'",
    ],
)
def test_output_and_spares_follow_the_rate_of_use(runs, query):
    assert runs[0].value(query) == pytest.approx(runs[1].value(query), rel=0.01)


def test_without_a_rate_of_use_there_is_an_age_but_no_date(runs):
    cost, downtime = runs[0].frame("FROM intervals WHERE component = 'Idle' ORDER BY objective").itertuples()
    assert (cost.optimal_age, cost.rate, cost.rate_unit) == (
        pytest.approx(50 * 493.047),
        pytest.approx(0.00346204 / 50),
        "km",
    )
    assert downtime.optimal_age == pytest.approx(50 * runs[1].value("SELECT min(optimal_age) FROM intervals"))
    assert runs[0].rows("SELECT DISTINCT due_at FROM intervals WHERE component = 'Idle'") == [(None,)]
    assert (
        runs[0].value("SELECT rate FROM intervals WHERE (component, objective) = ('Idle', 'downtime')")
        is None
    )
    assert "`use_rate`" in cost.note and "`use_rate`" in runs[0].value(
        "SELECT reason FROM worklist WHERE component = 'Idle'"
    )
