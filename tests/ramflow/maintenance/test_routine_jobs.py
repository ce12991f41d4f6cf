"""Routine jobs against closed forms and simulated logs. benchmarks/routine.py has the rates of error."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.routine import CASES, advised, history_of
from benchmarks.routine_fleets import START, Fleet
from ramflow.history import from_events
from ramflow.life import weibull
from ramflow.life._virtual_age import Ageing
from ramflow.life.internal import FIRST_JOB, AgeingDraws
from ramflow.maintenance._ageing_paths import long_run_failures
from ramflow.maintenance.internal import RepairEffects, WorkLog, count_jobs


def draws_of(repair, job, size=1):
    ones = np.ones(size)
    ageing = Ageing(2.5 * ones, np.outer([repair, 1, job], ones), np.ones((3, size), bool), ones, 0 * ones)
    return AgeingDraws(ageing, 1000 * ones, ones, 500 * ones)


def log_of(history):
    return WorkLog.of(history, np.arange(len(history.names)))


def events(failures=(), stops=()):
    days = np.array([*failures, *stops], float)
    types = ["failure"] * len(failures) + ["stop"] * len(stops)
    return log_of(from_events(["A"] * len(days), START + (days * 86400).astype("timedelta64[s]"), type=types))


@pytest.mark.parametrize("effect", [0.4, 0.7, 1.0])
def test_with_minimal_repair_a_cycle_settles_at_the_closed_form(effect):
    intervals = np.array([100.0, 400.0])
    found = long_run_failures(draws_of(0, effect), FIRST_JOB, intervals, np.ones(1), {})[:, 0] * intervals
    assert found == pytest.approx((intervals / effect / 1000) ** 2.5 * (1 - (1 - effect) ** 2.5), rel=0.005)


def test_with_repairs_as_new_and_an_idle_job_the_rate_is_one_over_the_mean_life():
    found = long_run_failures(draws_of(1, 0, 500), FIRST_JOB, np.array([2000.0]), np.ones(1), {})
    assert found.mean() == pytest.approx(1 / weibull(2.5, 1000).mean, rel=0.02)


@given(st.lists(st.floats(0, 100), max_size=20))
def test_cutting_a_log_keeps_its_running_time_and_its_failures(dates):
    log = events([0, 10.5, 70], [30, 90])
    cut = log.cut_at(np.zeros(len(dates), int), log.start[0] + np.array(dates))
    assert (cut.use.sum(), cut.running.sum(), cut.failed.sum()) == pytest.approx((90, 90, 3))
    assert np.diff(cut.start) == pytest.approx(cut.running[1:], abs=1e-6)


def test_a_failure_on_the_day_of_a_job_was_found_by_it():
    (job,), _ = count_jobs(events([29.9, 30.1, 60.9, 61.1, 200], 0.5 + 30 * np.arange(12)))
    assert (job.found, len(job.schedule.jobs)) == (2, 12)


def test_todays_interval_is_the_latest_and_one_days_rows_are_one_job():
    days = np.r_[0:600:30, 600:1200:90]
    (job,), _ = count_jobs(events([5], np.r_[days + 0.3, days + 0.6]))
    assert (job.schedule.days_between, len(job.schedule.jobs)) == pytest.approx((90, len(days)))


def test_a_job_that_is_too_rare_is_advised_as_the_closed_form_says():
    """With minimal repair the best cycle has job_cost / (failure_cost x (shape - 1)) failures."""
    job, advice = advised(Fleet(interval=180, job_cost=370), 0)
    best = 0.7 * 200 * (0.37 / 1.5 / (1 - 0.3**2.5)) ** (1 / 2.5)
    assert job.verdict == "helps" and job.effect[1] < 0.7 < job.effect[2]
    assert advice.factor * job.schedule.days_between == pytest.approx(best, rel=0.15)
    assert advice.saving == pytest.approx(0.37, abs=0.1)


def test_a_useless_job_is_never_stopped_but_tried_half_as_often():
    job, advice = advised(CASES["useless, units wear"][0], 0)
    assert (job.verdict, advice.factor) == ("no_effect", pytest.approx(2))


@pytest.mark.parametrize("trap", [each for each in CASES if each.startswith("useless, ")][2:])
def test_a_trap_makes_no_useless_job_help_or_harm(trap):
    assert advised(CASES[trap][0], 0)[0].verdict in ("no_effect", "not_known")


def test_a_job_that_finds_faults_is_not_made_rarer():
    job, advice = advised(CASES["useless, finds failures"][0], 1)
    assert job.found == pytest.approx(0.15 * len(job.schedule.jobs), rel=0.25)
    assert advice.factor == 1


def test_a_job_that_causes_failures_for_two_weeks_harms():
    assert advised(replace(CASES["harmful"][0], harm=0.3), 0)[0].verdict == "harms"


@pytest.mark.parametrize(("effect", "random_rate"), [(0.3, 0.0), (1.0, 0.0), (1.0, 0.005)])
def test_the_effect_of_a_repair_is_found_without_its_first_age(effect, random_rate):
    fleet = Fleet(interval=1e9, shape=3.0, repair_effect=effect, random_rate=random_rate)
    found = RepairEffects.of(log_of(history_of(fleet, 0)))
    _, lower, upper = found.estimates(0.98)["repair_effect"]
    assert lower <= effect <= upper < lower + 0.4
    assert found.repairs_fall_short == (effect < 1)
