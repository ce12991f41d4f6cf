"""Quick, seeded versions of benchmarks/calibration.py."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.calibration import LAWS, coverage, false_trends, rejections, shared_shape_coverage
from ramflow import life


@pytest.mark.parametrize("name", ["weibull", "lognormal"])
@pytest.mark.parametrize(("n", "censored", "repeats", "margin"), [(5, 0, 3000, 0.02), (15, 0.4, 1200, 0.04)])
def test_ninety_percent_bounds_cover_ninety_percent(name, n, censored, repeats, margin):
    found = coverage(name, n, censored, repeats)
    assert [found["spread"], found["R at B10"], found["R at median"]] == pytest.approx([0.9] * 3, abs=margin)


@pytest.mark.parametrize("name", ["weibull", "lognormal"])
def test_bounds_still_cover_when_the_family_is_chosen_from_five_failures(name):
    found = coverage(name, 5, 0, 1500, known_family=False).values()
    assert min(found) >= 0.87 and max(found) < 0.975


@pytest.mark.parametrize(("watch", "n"), [("none", 3), ("age", 5), ("rivals", 15), ("window", 15)])
def test_the_bounds_on_a_shape_shared_by_many_cover_however_they_are_censored(watch, n):
    assert shared_shape_coverage("weibull", 30, n, watch, 200) == pytest.approx(0.9, abs=0.06)


def test_wald_bounds_fall_short():
    assert coverage("lognormal", 5, 0, 1000, bounds="wald")["spread"] < 0.8


@pytest.mark.parametrize("name", ["exponential", "weibull", "normal", "lognormal", "loglogistic"])
@pytest.mark.parametrize(("censored", "tests"), [(0, ["ks", "anderson_darling"]), (0.4, ["smooth"])])
def test_a_true_model_is_rejected_one_time_in_twenty(name, censored, tests):
    found = rejections(name, 20, censored, 5000)
    assert [found[test] for test in tests] == pytest.approx([0.05] * len(tests), abs=0.015)


@pytest.mark.parametrize(("censored", "test"), [(0, "anderson_darling"), (0, "ks"), (0.4, "smooth")])
@pytest.mark.parametrize("name", ["exponential", "weibull"])
def test_a_wrong_model_is_rejected(name, censored, test):
    assert rejections(name, 200, censored, 200, truth=LAWS["lognormal"])[test] > 0.6


def test_distances_and_their_p_values_match_scipys_simulation():
    time = life.gamma(4, 1).sample(30, 1)
    found = {each.test: each for each in life.fit(time, distribution="normal").tests}
    for test, name in (("ks", "ks"), ("anderson_darling", "ad")):
        reference = stats.goodness_of_fit(stats.norm, time, statistic=name, rng=np.random.default_rng(0))
        assert found[test].statistic == pytest.approx(reference.statistic)
        assert found[test].p_value == pytest.approx(reference.pvalue, abs=0.015)


def test_no_pass_is_reported_that_was_not_tested():
    tests = life.fit([3, 5, 8, 9, 14], [1, 1, 1, 0, 0], distribution="weibull").tests
    assert {each.test for each in tests} == {"mann", "ks", "anderson_darling", "smooth"}
    assert all(each.accepted is None and each.note.startswith("not applicable") for each in tests)


@pytest.mark.parametrize("n", [8, 30])
def test_a_part_that_wears_but_is_renewed_is_seldom_called_worsening(n):
    assert false_trends("weibull", n, 3000)["worsening"] < 0.035
