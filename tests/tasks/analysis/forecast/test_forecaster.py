"""Which model forecasts which component, through real runs."""

import numpy as np
import pytest
from scipy import stats

DAY_0 = np.datetime64("2020-01-01")
GAPS = [90, 140, 80, 170, 75, 145, 150, 90]
HEAD = 'time_unit = "days"\nas_of = 2022-09-27T00:00:00\nanalysis.backtest = false\n'  # day 1000
LOG = "component,start\n" + "".join(
    f"{name},{DAY_0 + day}\n" for name in ("Plain", "Named", "Given") for day in np.cumsum([0, *GAPS])
)
LIVES = "component,time,event,count\nLot,300,1,2\nLot,500,1,3\nLot,650,1,4\nLot,400,0,50\nLot,700,0,20\n"
MIXED = """inputs = [{ path = "log.csv" }, { path = "lives.csv" }]
components.Named.ttf = { distribution = "exponential", estimator = "mle" }
components.Given.ttf = { distribution = "exponential", rate = 0.02 }
components.Twin = { like = "Plain", age = 60 }
"""


def components(run_files, project, **files):
    named = {name + ".csv": text for name, text in files.items()}
    return (
        run_files({"ramflow.toml": HEAD + project, **named}).frame("FROM components").set_index("component")
    )


@pytest.mark.parametrize(
    ("setting", "models"),
    [
        ("auto", ["law", "survivors", "law", "fleet", "fleet"]),
        ("fleet", ["law", "survivors", "fleet", "fleet", "fleet"]),
        ("law", ["law"] * 5),
    ],
)
def test_the_setting_chooses_the_model(run_files, setting, models):
    found = components(run_files, f'analysis.forecast = "{setting}"\n{MIXED}', log=LOG, lives=LIVES)
    assert found.forecast_model[["Given", "Lot", "Named", "Plain", "Twin"]].tolist() == models
    assert found.units_in_service["Lot"] == (1 if setting == "law" else 70)
    assert found.expected_failures["Given"] == pytest.approx(0.6)
    assert found.expected_failures_upper["Given"] == stats.poisson.ppf(0.95, 0.6)
    assert found.failure_probability["Twin"] == pytest.approx(found.failure_probability["Plain"])
    assert (found.relative_rate.notna() == (found.forecast_model == "fleet")).all()
    if setting != "fleet":
        assert found.failure_probability["Named"] == pytest.approx(1 - np.exp(-30 * 8 / 1000))


@pytest.mark.parametrize(
    ("project", "ages", "units"),
    [
        ('inputs = [{ path = "lives.csv" }]', [400, 700], [50, 20]),
        ('inputs = [{ path = "lives.csv", in_service = false }]', [0], [1]),
        ('inputs = [{ path = "lives.csv" }]\ncomponents."L*".age = 250', [250], [1]),
        ('inputs = [{ path = "lives.csv" }]\nsystems.Line.series = ["Lot"]', [0], [1]),
    ],
)
def test_a_lot_is_its_survivors_unless_it_stands_for_one_unit(run_files, project, ages, units):
    given = '\ncomponents.Lot.ttf = { distribution = "weibull", shape = 3, scale = 1500 }'
    row = components(run_files, project + given, lives=LIVES).loc["Lot"]
    law = stats.weibull_min(3, scale=1500)
    survives = law.sf(np.add(ages, 30)) / law.sf(ages)
    assert row.units_in_service == sum(units)
    assert row.failure_probability == pytest.approx(1 - np.prod(survives**units))
    assert row.expected_failures == pytest.approx(units @ (1 - survives), rel=1e-3)


def test_a_lot_that_has_never_failed_gets_a_small_risk(run_files):
    lives = "component,time,event,count\nNew,200,0,100\n"
    row = components(run_files, 'inputs = [{ path = "lives.csv" }]', lives=lives).loc["New"]
    # Half a failure in twice the 20,000 days on file, for 100 units over 30 days.
    assert row.expected_failures == pytest.approx(0.5 / 40_000 * 3000, rel=0.01)
    assert "nothing fitted" in row.note


def test_a_law_on_a_meter_looks_as_far_ahead_as_the_unit_will_go(run_files):
    project = """life_unit = "km"
        inputs = [{ path = "lives.csv" }]
        components."*".ttf = { distribution = "weibull", shape = 2, scale = 50000 }
        components.Van = { age = 20000, use_rate = 100 }"""
    found = components(run_files, project, lives="component,time\nVan,41000\nCar,52000\n")
    assert found.failure_probability["Van"] == pytest.approx(1 - np.exp(0.4**2 - 0.46**2))
    assert np.isnan(found.failure_probability["Car"]) and "use_rate" in found.note["Car"]


def test_the_fleet_model_follows_each_meter_and_else_the_calendar(run_files):
    """All fail once in 5,000 km. Van 0 has just gone from 20 km a day to 200, and Van 9 has no meter."""
    generator, log, readings = np.random.default_rng(0), ["component,start"], ["component,date,meter"]
    days = np.array([0, 900, 1000])
    for van in range(10):
        meter = np.array([0, 18_000, 38_000]) if van == 0 else days * (200 if van % 2 else 50)
        at = np.cumsum(generator.exponential(5000, 80))
        failed = np.unique(np.interp(at[at < meter[-1]], meter, days).astype(int))
        log += [f"Van {van},{DAY_0 + day}" for day in failed]
        readings += [f"Van {van},{DAY_0 + day},{km}" for day, km in zip(days, meter, strict=True) if van < 9]
    project = 'life_unit = "km"\ninputs = [{ path = "log.csv" }, { path = "km.csv", kind = "readings" }]'
    found = components(run_files, project, log="\n".join(log), km="\n".join(readings))
    expected = found.expected_failures.to_numpy()
    means = [expected[0], expected[1:9:2].mean(), expected[2:9:2].mean(), expected[9]]
    assert means == pytest.approx(30 * np.array([200, 200, 50, 200]) / 5000, rel=0.3)
    assert list(found.index[found.note.str.contains("by the calendar")]) == ["Van 9"]


def test_a_register_gives_effects_and_a_forecast_for_all(run_files):
    generator, size = np.random.default_rng(1), 400
    iron, colour = np.arange(size) % 2 == 0, generator.choice(["red", "blue"], size)
    register = ["component,installed,material,colour"]
    register += [f"P{n},2019-01-01,{'iron' if iron[n] else 'plastic'},{colour[n]}" for n in range(size)]
    failed = np.repeat(np.arange(size), generator.poisson(np.where(iron, 1.2, 0.3)))
    log = ["component,start", *(f"P{n},{DAY_0 + generator.integers(1000)}" for n in failed)]
    project = 'inputs = [{ path = "log.csv" }, { path = "assets.csv", kind = "assets" }]'
    results = run_files(
        {"ramflow.toml": HEAD + project, "log.csv": "\n".join(log), "assets.csv": "\n".join(register)}
    )
    effects = results.frame("FROM effects").set_index("level")
    assert effects.rate_ratio["iron"] / effects.rate_ratio["plastic"] == pytest.approx(4, rel=0.25)
    assert list(effects.index[effects.rate_ratio_lower > 1]) == ["iron"]
    assert effects.components["iron"] == 200
    covered, expected = results.rows(
        "SELECT count(failure_probability), sum(expected_failures) FROM components"
    )[0]
    assert covered == size and expected == pytest.approx(300 * 30 / 1000, rel=0.25)
