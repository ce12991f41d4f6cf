"""Scenarios through real runs, against renewal theory, Markov chains and a direct simulation."""

import numpy as np
import pytest
from scipy import integrate, stats

from benchmarks.planning_fleets import Machines
from schemas.errors import InputError

YEAR = 365.25
GIVEN = """
time_unit = "days"

[components.Belt]
ttf = { distribution = "weibull", shape = 3, scale = 10 }
failure_time = 0.05
preventive_time = 0.01
failure_cost = { loss = 1000, part = 50 }
preventive_cost = 20
current_interval = 8

[components.Engine]
ttf = { distribution = "weibull", shape = 2, scale = 100 }
policy = "overhaul"
age = 0
failure_time = 0.1
failure_cost = 100
preventive_cost = 50

[components."Pump ?"]
ttf = { distribution = "exponential", rate = 0.02 }
failure_time = 4
failure_cost = 10
[components."Pump A"]
[components."Pump B"]

[groups]
Belts.members = ["Belt"]
Engines.members = ["Engine"]

[systems]
Pair = { parallel = ["Pump A", "Pump B"], crews = 1 }
Single.series = ["Pump A"]

[scenarios]
Same.components.Belt.current_interval = 8
Shorter.components.Belt.current_interval = { times = 0.5 }
Calendar.components.Belt = { policy = "replace_by_calendar", current_interval = 2 }
Safer.components.Belt.min_reliability = 0.9
Overhauled.components.Engine.current_interval = 100
Quicker.components."*".failure_time = { times = 0.5 }
Dearer.components.Belt.failure_cost = { times = 2 }
"Second crew".systems.Pair.crews = 2
Standby.components.Spare.like = "Pump A"
Standby.systems.Single.standby = ["Pump A", "Spare"]
Third.components."Pump C" = { like = "Pump A", failure_cost = 30 }
Third.systems.Pair.parallel = ["Pump A", "Pump B", "Pump C"]
"""
BELT, RATE, REPAIR = stats.weibull_min(3, scale=10), 0.02, 4


@pytest.fixture(scope="module")
def given(run_project, tmp_path_factory):
    folder = tmp_path_factory.mktemp("scenarios")
    (folder / "ramflow.toml").write_text(GIVEN)
    results = run_project(folder)
    return lambda scenario, name: results.row(
        "FROM scenarios WHERE scenario = ? AND name = ?", scenario, name
    )


def by_age(age):
    """Failures and planned jobs in a year, by the renewal-reward theorem."""
    cycles = YEAR / integrate.quad(BELT.sf, 0, age)[0]
    return cycles * BELT.cdf(age), cycles * BELT.sf(age)


def share_down(births, deaths):
    """The last state of a birth and death chain."""
    weights = np.cumprod([1, *np.divide(births, deaths)])
    return weights[-1] / weights.sum()


@pytest.mark.parametrize(
    ("scenario", "age"),
    [("current", 8), ("Shorter", 4), ("Safer", BELT.ppf(0.1)), ("run_to_failure", np.inf)],
)
def test_replacement_by_age_follows_renewal_theory(given, scenario, age):
    row, (failures, jobs) = given(scenario, "Belts"), by_age(age)
    assert (row["expected_failures"], row["planned_jobs"]) == pytest.approx((failures, jobs), rel=0.03)
    assert row["total_cost"] == pytest.approx(100 * failures + 20 * jobs, rel=0.03)
    downtime = 0.05 * failures + 0.01 * jobs
    assert row["expected_downtime"] == pytest.approx(downtime, rel=0.03)
    assert 1 - row["availability"] == pytest.approx(downtime / (YEAR + downtime), rel=0.03)
    assert row["expected_failures_lower"] < failures < row["expected_failures_upper"]


def test_following_the_worklist_costs_the_least_that_any_age_does(given):
    least = min(np.dot(by_age(age), [100, 20]) for age in np.linspace(3, 8, 51))
    assert given("follow_worklist", "Belts")["total_cost"] == pytest.approx(least, rel=0.03)


def test_replacement_by_the_calendar_has_the_failures_of_the_renewal_function(given):
    row = given("Calendar", "Belts")
    assert row["planned_jobs"] == 182
    assert row["expected_failures"] == pytest.approx(182 * BELT.cdf(2) + BELT.cdf(1.25), rel=0.03)


def test_overhauls_under_minimal_repair_have_the_cumulative_hazard_of_each_cycle(given):
    assert given("current", "Engines")["expected_failures"] == pytest.approx((YEAR / 100) ** 2)
    row = given("Overhauled", "Engines")
    assert (row["expected_failures"], row["planned_jobs"]) == pytest.approx((3 + 0.6525**2, 3))


def test_a_scenario_that_changes_nothing_differs_by_exactly_nothing(given):
    row = given("Same", "fleet")
    assert [value for name, value in row.items() if "_change" in name] == [0] * 9
    assert given("Shorter", "Engines")["cost_change"] == 0


def test_a_cost_in_parts_follows_the_repair_time_and_a_factor_scales_it(given):
    today = given("current", "Belts")
    assert given("Quicker", "Belts")["cost_of_failures"] == pytest.approx(75 * today["expected_failures"])
    assert given("Dearer", "Belts")["cost_change"] == pytest.approx(today["cost_of_failures"])


@pytest.mark.parametrize(
    ("scenario", "system", "births", "deaths"),
    [
        ("current", "Pair", [2, 1], [1, 1]),
        ("Quicker", "Pair", [2, 1], [2, 2]),
        ("Second crew", "Pair", [2, 1], [1, 2]),
        ("Third", "Pair", [3, 2, 1], [1, 1, 1]),
        ("current", "Single", [1], [1]),
        ("Standby", "Single", [1, 1], [1, 2]),
    ],
)
def test_a_systems_downtime_and_stops_are_those_of_its_markov_chain(given, scenario, system, births, deaths):
    row, down = given(scenario, system), share_down(RATE * np.array(births), np.array(deaths) / REPAIR)
    assert 1 - row["availability"] == pytest.approx(down, rel=0.03)
    assert row["expected_downtime"] == pytest.approx(YEAR * down, rel=0.03)
    assert row["expected_stops"] == pytest.approx(YEAR * down * deaths[-1] / REPAIR, rel=0.03)
    assert row["downtime_change"] == pytest.approx(
        row["expected_downtime"] - given("current", system)["expected_downtime"]
    )


def test_an_added_unit_fails_only_if_it_runs_and_may_have_its_own_cost(given):
    assert given("Standby", "fleet")["failures_change"] == 0
    row = given("Third", "fleet")
    assert (row["failures_change"], row["cost_change"]) == pytest.approx((RATE * YEAR, 30 * RATE * YEAR))


def test_current_is_the_outlook_and_the_groups_add_up_to_the_fleet(example):
    results = example("pump-stations")
    year = results.row("FROM year_outlook WHERE period = 12")
    row = results.row("FROM scenarios WHERE scenario = 'current' AND level = 'fleet'")
    for end in ("", "_lower", "_upper"):
        assert row[f"expected_failures{end}"] == pytest.approx(year[f"cumulative_failures{end}"])
    assert row["cost_of_failures"] == pytest.approx(year["cumulative_cost"])
    assert row["expected_downtime"] - row["planned_downtime"] == pytest.approx(
        year["cumulative_downtime"], rel=0.01
    )
    sums = results.frame(
        "SELECT level, scenario, sum(total_cost) AS cost FROM scenarios GROUP BY ALL ORDER BY ALL"
    )
    assert list(sums[sums["level"] == "group"]["cost"]) == pytest.approx(
        list(sums[sums["level"] == "fleet"]["cost"])
    )


def test_a_routine_job_twice_as_often_doubles_its_count_and_prevents_call_outs(example):
    results = example("pump-stations")
    rows = results.frame("FROM scenarios WHERE level = 'fleet'").set_index("scenario")
    today = results.value("SELECT sum(components * 365.25 / service_interval) FROM routine_jobs")
    assert rows["planned_jobs"]["Clean twice as often"] - rows["planned_jobs"]["current"] == pytest.approx(
        today, rel=0.05
    )
    assert rows["failures_change_upper"]["Clean twice as often"] < -20  # of about 85 call-outs a year


def fitted(run_files, log, settings):
    start = (
        'time_unit = "days"\nas_of = 2025-01-01T00:00:00\ninputs = '
        '[{ path = "log.csv" }]\nanalysis.backtest = false\n'
    )
    return run_files(
        {
            "ramflow.toml": start + settings,
            "log.csv": log if isinstance(log, str) else log.to_csv(index=False),
        }
    )


@pytest.mark.parametrize("fleet", [Machines(), Machines(shape=1.0)], ids=["wear", "no wear"])
def test_the_bounds_on_a_fitted_change_hold_the_simulated_truth(run_files, fleet):
    log, scales, ages = fleet.simulate(random := np.random.default_rng(1))
    settings = """groups.All.members = ["*"]
        components."*" = { preventive_cost = 1, failure_cost = 5 }
        scenarios.Age.components."*".current_interval = 180"""
    row = fitted(run_files, log, settings).row("FROM scenarios WHERE scenario = 'Age' AND level = 'fleet'")
    today, then = (fleet.next_year(scales, ages, each, random) @ [5, 1] for each in (np.inf, 180))
    assert row["cost_change_lower"] < then - today < row["cost_change_upper"]
    assert row["cost_change_lower"] * row["cost_change_upper"] > 0


FEW = "component,start,cost\nFan,2022-01-01,9\nFan,2023-03-01,9\nFan,2024-06-01,9\n"


def test_jobs_without_a_cost_are_not_free_and_unknown_wear_gets_no_bounds(run_files):
    results = fitted(run_files, FEW, "scenarios.Age.components.Fan.current_interval = 100")
    row = results.row("FROM scenarios WHERE scenario = 'Age'")
    assert row["planned_jobs"] > 3
    assert (row["total_cost"], row["cost_change"], row["failures_change_lower"]) == (None, None, None)
    codes = results.rows("SELECT code FROM caveats WHERE source = 'scenarios' AND part = 'Age/fleet'")
    assert {("wear_not_known",), ("cost_not_comparable",)} <= set(codes)


def test_a_factor_on_an_interval_that_does_not_exist_is_told(run_files):
    settings = "scenarios.A.components.Fan = { current_interval = { times = 2 }, service_interval = 30 }"
    note = fitted(run_files, FEW, settings).value("SELECT note FROM scenarios WHERE scenario = 'A'")
    assert "`current_interval` changes nothing" in note
    assert "`service_interval` changes nothing" in note


def test_a_log_too_short_for_a_year_gives_rows_that_say_so(run_files):
    log = "component,start\nFan,2024-12-20\nFan,2024-12-25\nFan,2024-12-29\n"
    rows = fitted(run_files, log, "").rows("SELECT DISTINCT expected_failures, note FROM scenarios")
    assert rows == [(None, "There is no forecast for a whole year, so there is nothing to compare.")]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("scenarios.A.components.Fen.failure_time = 1", r'line 5: .*no component "Fen". Did you mean "Fan"'),
        ("scenarios.A.components.Fan.age = 1", "a scenario cannot set `age`"),
        ("scenarios.A.components.Fan.failure_tim = 1", 'Did you mean "failure_time"'),
        (
            "scenarios.A.components.Fan.failure_time = { times = 0 }",
            "failure_time.times: should be greater than 0",
        ),
        ('scenarios.A.components.New.like = "Fen"', 'no component "Fen"'),
        ('scenarios.A.components.Fan.like = "Fan"', "a single name that nothing else has"),
        ('scenarios.A.components.Fan.policy = "overhaul"', 'needs a `current_interval` for "Fan"'),
        ("scenarios.A.components.Fan.service_interval = { Oil = 3 }", 'no job has the code "Oil"'),
        (
            'systems.Line.series = ["Fan"]\nscenarios.A.systems.Lime.crews = 2',
            'no such system. Did you mean "Line"',
        ),
        ('scenarios.A.systems.S.standby = ["Fan", "Spare"]', 'no component or system "Spare"'),
        ('scenarios.A.systems.S.series = ["S"]', "cannot contain itself"),
        ("[scenarios.current]", "every run has this scenario"),
    ],
)
def test_a_wrong_scenario_is_refused_with_its_cause(run_files, settings, message):
    with pytest.raises(InputError, match=message):
        fitted(run_files, FEW, settings)


def test_a_unit_that_is_like_another_takes_its_use_its_repair_time_and_its_cost(run_files):
    days = np.datetime64("2021-01-01") + np.array([0, 170, 420, 610, 900, 1100, 1350])
    log = "component,start,end,cost,meter\n" + "".join(
        f"Old,{day},{day + 2},700,{10 * (day - days[0]).astype(int) + 5}\n" for day in days
    )
    settings = 'life_unit = "hours"\ncomponents.New.like = "Old"\nsystems.Both.parallel = ["Old", "New"]'
    results = fitted(run_files, log, settings)
    new, old = results.rows(
        "SELECT use_rate, mean_outage, availability, failure_loss FROM components JOIN worklist "
        "USING (component) ORDER BY component"
    )
    assert new == pytest.approx(old)
    assert (new[0], new[3]) == pytest.approx((10, 700), rel=0.02)
    assert results.value("SELECT availability FROM systems") == pytest.approx(1 - (1 - old[2]) ** 2)
