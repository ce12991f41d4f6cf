"""Changes against SciPy, and in simulated logs whose truth is known. benchmarks/changes.py has more."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.changes import DAYS, FIXES, NO_STEP, START, detected, draw, judged, step
from ramflow.history._change import ratio_bounds
from ramflow.history.internal import find_changes
from ramflow.internal.units import NO_TIME, micros


def seeds(count):
    return map(np.random.default_rng, range(count))


def test_plain_bounds_are_scipys_exact_binomial_ones():
    share = np.array(stats.binomtest(12, 52).proportion_ci(0.9))
    assert ratio_bounds(40, 12, 0.5, 1.0, 0.9) == pytest.approx(share / (1 - share) / 0.5)


@pytest.mark.parametrize(
    "case",
    [
        "the worst units of the last year",
        "after the worst half-year",
        "after half a year at three times the rate",
    ],
)
def test_idle_fixes_after_a_bad_spell_are_seldom_praised_and_real_ones_mostly(case):
    assert sum(FIXES[case](random, 1.0).verdict == "better" for random in seeds(30)) <= 3
    assert sum(FIXES[case](random, 0.5).verdict == "better" for random in seeds(15)) >= 10


@pytest.mark.parametrize("case", ["seasons", "bursts", "recording starts slowly", "trend to five times"])
def test_a_log_without_a_step_seldom_shows_one(case):
    assert sum(bool(detected(NO_STEP[case](random))) for random in seeds(20)) <= 2


def test_a_step_is_reported_once_under_the_subject_that_had_it():
    site = np.where((np.arange(20) % 4 == 1)[:, None], step(0.2), 1.0)
    history = draw(np.random.default_rng(0), 2000, site).history()
    found = find_changes(history, [], [], 0.9)
    (change,) = found.found
    assert (change.subject.name, change.verdict) == ("Site 1", "better")
    assert change.unsettled[0] <= micros(START + DAYS // 2) <= change.unsettled[1]
    assert change.bounds[0] < 0.2 < change.bounds[1]
    assert ((found.history.since != NO_TIME) == (history.assets.parent == "Site 1")).all()


def test_two_steps_are_measured_against_each_other():
    rise, fall = detected(draw(np.random.default_rng(0), 900, step(4, 0.3) * step(0.2, 0.7)))
    assert (rise.ratio, fall.ratio) == pytest.approx((4, 0.2), rel=0.2)


def test_an_earlier_step_is_not_credited_to_a_later_fix():
    log = draw(np.random.default_rng(0), 2000, step(0.3, 0.3))
    assert judged(log, np.arange(20), 2800).verdict == "no_change"


def test_components_that_fall_silent_are_not_forecast_to_stay_so():
    (change,) = detected(draw(np.random.default_rng(0), 400, step(0.0, 0.7)))
    assert not change.holds and "silent" in [each.code for each in change.caveats]


def test_a_fleet_that_shrinks_unannounced_is_not_taken_to_have_improved_for_good():
    half = np.where((np.arange(20) < 10)[:, None], step(0.0), 1.0)
    found = detected(draw(np.random.default_rng(0), 1000, half))
    assert found and not any(each.holds for each in found)
