"""Routine jobs, minor failures and the policies at a fixed interval, from the files to the tables."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from benchmarks.routine_fleets import START, Fleet
from ramflow.history import from_events
from schemas.errors import InputError
from tasks.analysis.routine import _mean_loss
from tests.ramflow.life.test_virtual_age import simulated

PLAIN = 'time_unit = "days"\nanalysis.backtest = false\n'
BELT = (
    f'{PLAIN}[components.Belt]\nttf = {{ distribution = "weibull", shape = 2.5, scale = 1000 }}\nage = 100\n'
)
COSTS = "preventive_cost = 1\nfailure_cost = 5\n"


def serviced(codes=("Grease",), fleet=None):
    """A log of dates, in which each visit has a job of each of the `codes`."""
    unit, day, failed = (fleet or Fleet(interval=180)).events(0, units=15)
    cost = 370 / len(codes)
    rows = [
        f"U{each},{START + int(when)},{'Breakdown,,1000' if is_failure else f'Planned,{code},{cost}'}"
        for each, when, is_failure in zip(unit, day, failed, strict=True)
        for code in codes[: 1 if is_failure else None]
    ]
    return "\n".join(["asset,date,type,PM code,cost", *rows])


def project(log, more="", inputs=""):
    return {"ramflow.toml": f'{PLAIN}[[inputs]]\npath = "log.csv"\n{inputs}\n{more}', "log.csv": log}


def test_a_raw_log_gives_the_interval_the_saving_and_the_next_date(run_files):
    results = run_files(project(serviced()), report=True)
    job = results.row("FROM routine_jobs")
    assert (job["name"], job["job_code"], job["verdict"], job["service_cost"]) == (
        "fleet",
        "Grease",
        "helps",
        370,
    )
    assert job["jobs"] == results.value("SELECT count(*) FROM events WHERE job_code = 'Grease'")
    assert (job["service_interval"], job["advised_interval"]) == pytest.approx((180, 82), rel=0.15)
    yearly = results.value("SELECT sum(cost) / 5 FROM events")
    assert job["yearly_saving"] == pytest.approx(job["saving_vs_current"] * yearly, rel=0.1)

    as_of = results.value("SELECT as_of FROM runs")
    tasks = (
        "FROM worklist JOIN events USING (component) WHERE action = 'service' AND type = 'stop' GROUP BY ALL"
    )
    due = results.rows(f"SELECT component, due_at, max(started_at) {tasks}")
    assert len(due) > 10
    for _, due_at, last in due:
        assert abs(due_at - max(last + timedelta(job["advised_interval"]), as_of)) <= timedelta(1)
    assert "Is routine maintenance worth it?" in (results.folder / "report.html").read_text("utf-8")


def test_jobs_of_the_same_visits_are_priced_as_one_and_a_far_setting_is_named(run_files):
    results = run_files(
        project(serviced(("Grease", "Wash")), '[components."*"]\nservice_cost = { wash = 50 }')
    )
    grease, wash = results.frame("FROM routine_jobs ORDER BY job_code").to_dict("records")
    assert (grease["service_cost"], wash["service_cost"]) == (185, 50)
    assert grease["advised_interval"] == wash["advised_interval"] < 82
    assert "same visits" in grease["note"] and "Check `service_cost`" not in grease["note"]
    assert "Check `service_cost`: it is 50, and the log shows about 180" in wash["note"]


def test_a_cost_for_an_unknown_job_is_refused(run_files):
    with pytest.raises(
        InputError, match=r'service_cost: no job has the code "Greese". Did you mean "Grease"'
    ):
        run_files(project(serviced(), '[components."*"]\nservice_cost = { Greese = 50 }'))


def test_too_few_failures_give_the_counts_and_the_reason(run_files):
    job = run_files(project(serviced(fleet=Fleet(scale=2000)))).row("FROM routine_jobs")
    assert (job["verdict"], job["advised_interval"], job["effect"]) == ("not_known", None, None)
    assert job["service_interval"] == pytest.approx(90, rel=0.05) and "takes at least 10" in job["note"]


def test_the_pumps_cleaning_helps_and_their_repairs_are_as_new(example):
    results = example("pump-stations")
    jobs = results.frame("FROM routine_jobs WHERE job_code = 'Clean wet well'")
    assert list(jobs["verdict"]) == ["helps"] * 2
    assert ((jobs["effect_lower"] < 0.75) & (jobs["effect_upper"] > 0.75)).all()
    assert results.value("SELECT bool_and(repair_effect_upper = 1) FROM repair_effects")
    assert not results.rows(
        "FROM routine_jobs WHERE job_code = 'Inspection' AND verdict IN ('helps', 'harms')"
    )


TOP_UPS = "asset,date,type,cost\n" + "".join(
    f"Truck,{START + day},{'Repair,9000' if day % 200 == 0 else 'Adjust,50'}\n" for day in range(0, 1990, 20)
)


@pytest.mark.parametrize(
    "marking",
    [
        'types = { failure = "Repair", minor = "Adjust" }',
        'types = { failure = ["Repair", "Adjust"] }\nminor_below = 100',
    ],
)
def test_minor_failures_count_and_cost_but_leave_the_age(run_files, marking):
    results = run_files(project(TOP_UPS, inputs=marking))
    assert results.rows("SELECT type, minor, count(*) FROM events GROUP BY ALL ORDER BY 2") == [
        ("failure", False, 10),
        ("failure", True, 90),
    ]
    assert results.rows("SELECT failures, age FROM components") == [(100, 180)]
    assert results.rows("SELECT DISTINCT time FROM lifetimes WHERE NOT censored") == [(200,)]
    whole = "SELECT failures, cost FROM performance WHERE level = 'fleet' AND period_start IS NULL"
    assert results.rows(whole) == [(100, 94_500)]
    assert results.value("SELECT failure_loss FROM worklist") == 9000
    year = results.row("FROM year_outlook WHERE period = 12")
    assert year["cumulative_failures"] == pytest.approx(365 / 20, rel=0.1)
    assert year["cumulative_cost"] == pytest.approx(365 / 200 * 9450, rel=0.25)


def test_a_log_of_only_minor_failures_still_has_an_outlook(run_files):
    days = np.sort(np.random.default_rng(0).choice(2000, 100, replace=False))
    log = "asset,date\n" + "".join(f"Truck,{START + day}\n" for day in days)
    results = run_files(project(log, inputs='type = "minor"'), report=True)
    assert results.value("SELECT failures FROM components") == 100
    assert results.value("SELECT max(cumulative_failures) FROM year_outlook") == pytest.approx(18, rel=0.15)


def test_a_threshold_needs_costs(run_files):
    with pytest.raises(InputError, match="`minor_below` needs a column of costs"):
        run_files(project("asset,date\nA,2020-01-01\nA,2020-02-01", inputs="minor_below = 100"))


@pytest.mark.parametrize(
    ("policy", "action", "interval", "rate"),
    [("replace_by_calendar", "replace", 478.5, 0.003644), ("overhaul", "overhaul", 446.66, 0.003731)],
)
def test_the_policies_give_the_optima_of_barlow_and_hunter(run_files, policy, action, interval, rate):
    results = run_files(
        {"ramflow.toml": f'as_of = 2024-01-01\n{BELT}{COSTS}policy = "{policy}"'}, report=True
    )
    row = results.row("FROM intervals")
    assert (row["policy"], row["advice"]) == (policy, action)
    assert (row["optimal_age"], row["rate"]) == (
        pytest.approx(interval, rel=3e-3),
        pytest.approx(rate, rel=1e-3),
    )
    task = results.row("FROM worklist")
    assert task["action"] == action
    assert (task["due_at"] - datetime(2024, 1, 1)) / timedelta(1) == pytest.approx(interval - 100, abs=2)


def test_spares_and_the_outlook_follow_replacement_by_the_calendar(run_files):
    keys = f'{COSTS}policy = "replace_by_calendar"\ncurrent_interval = 478.5'
    results = run_files({"ramflow.toml": f"analysis.horizon = 4785\n{BELT}{keys}"})
    failures = 10 * (0.003644 * 478.5 - 1) / 5
    assert results.rows("SELECT planned_replacements, expected_failures FROM spares") == [
        pytest.approx((10, failures), rel=0.05)
    ]
    assert results.value("SELECT avg(expected_failures) FROM outlook") == pytest.approx(failures, rel=0.05)


def test_a_hidden_failure_once_in_ten_years_needs_a_test_every_73_days(run_files):
    valve = '[components.Valve]\nttf = { distribution = "exponential", rate = 0.000273785 }\n'
    keys = 'policy = "test"\nmin_availability = 0.99\ncurrent_interval = 365.25'
    results = run_files({"ramflow.toml": PLAIN + valve + keys}, report=True)
    row = results.row("FROM intervals")
    assert row["advice"] == "test"
    assert (row["optimal_age"], row["rate"]) == pytest.approx((73.5, 0.01), rel=1e-3)
    assert row["current_rate"] == pytest.approx(1 + np.expm1(-0.1) / 0.1, rel=1e-4)
    assert "Test it every 73.5 days" in results.value("SELECT reason FROM worklist WHERE action = 'test'")


def test_an_idle_spare_is_tested_from_its_last_test(run_files):
    log = "asset,date,type\nDuty,2023-01-01,Repair\nDuty,2023-12-01,Repair\nSpare,2023-11-01,Inspection\n"
    spare = (
        'ttf = { distribution = "exponential", rate = 0.000273785 }\npolicy = "test"\nmin_availability = 0.99'
    )
    results = run_files(
        project(log, f'[systems.S]\nstandby = ["Duty", "Spare"]\n[components.Spare]\n{spare}')
    )
    task = results.row("FROM worklist WHERE component = 'Spare'")
    assert (task["action"], task["due_at"].date().isoformat()) == ("test", "2024-01-13")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('policy = "block"', "the choices are replace_at_age, replace_by_calendar, overhaul, test"),
        ('policy = "test"', "go together"),
        ("min_availability = 0.9", "go together"),
        ('policy = "overhaul"\nmin_reliability = 0.9', "sets an age"),
        ('preventive_cost = "logs"', 'or "log"'),
        ("service_cost = -1", "service_cost"),
    ],
)
def test_settings_that_do_not_fit_are_named(run_files, keys, message):
    with pytest.raises(InputError, match=message):
        run_files({"ramflow.toml": BELT + keys})


def test_where_overhauls_restore_more_than_repairs_they_are_advised(run_files):
    time, type, unit = simulated(0, 60, 3000, 2.5, 1000, 0.0, 1.0, 1000)
    words = {"failure": "failure", "service": "overhaul", "end": "end"}
    lives = "\n".join(
        f"E{each},{age:.2f},{words[kind]}" for age, kind, each in zip(time, type, unit, strict=True)
    )
    more = f'[groups.Engines]\nmembers = ["*"]\n[components."*"]\n{COSTS}'
    results = run_files(project(f"engine,days,event\n{lives}", more, "cumulative = true"), report=True)
    effects = results.row("FROM repair_effects")
    assert (effects["repair_effect_lower"], effects["renewal_effect_upper"]) == (0, 1)  # the truth
    assert effects["repair_effect_upper"] < 0.4 < 0.8 < effects["renewal_effect_lower"]
    assert results.rows("SELECT DISTINCT policy, optimal_age FROM intervals") == [
        ("overhaul", pytest.approx(446.66, rel=0.12))
    ]
    last = time[(unit == 0) & (type == "service")].max()
    since = results.value("SELECT optimal_age - due_in FROM intervals WHERE component = 'E0'")
    assert since == pytest.approx(3000 - last, abs=0.1)


RENEWED = "asset,date,type,cost\n" + "".join(
    f"Belt,{START + day},{'Overhaul,300' if at % 4 == 3 else 'Breakdown,2000'}\n"
    for at, day in enumerate(np.cumsum(100 * np.random.default_rng(0).weibull(4, 40)).astype(int))
)


def test_the_logged_cost_of_a_replacement_is_offered_and_used_only_on_request(run_files):
    results = run_files(project(RENEWED))
    assert not results.rows("FROM intervals")
    assert 'costs 300: preventive_cost = "log"' in results.value("SELECT reason FROM worklist")
    results = run_files(project(RENEWED, '[components.Belt]\npreventive_cost = "log"'))
    assert results.rows("SELECT advice, preventive_cost FROM intervals") == [("replace", 300)]


def test_settings_far_from_the_log_are_named(run_files):
    keys = "[components.Belt]\npreventive_cost = 30\nfailure_cost = 200\ncurrent_interval = 400"
    found = run_files(project(RENEWED, keys)).rows("SELECT message FROM caveats WHERE code = 'far_from_log'")
    assert [message.split("`")[1] for (message,) in found] == [
        "current_interval",
        "preventive_cost",
        "failure_cost",
    ]


def test_an_open_minor_outage_adds_its_time_but_is_not_counted_as_finished():
    starts, ends = ["2024-01-01", "2024-02-01", "2024-03-01"], ["2024-01-03", "2024-02-05", None]
    outages = from_events(["Pump"] * 3, starts, ends, as_of=datetime(2024, 3, 2)).outages
    assert _mean_loss(outages, "downtime") == (2 + 4 + 1) / 2
