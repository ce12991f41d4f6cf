import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ramflow import life

ALL = ("exponential", "weibull", "normal", "lognormal", "loglogistic", "gumbel", "gamma")
pytestmark = pytest.mark.filterwarnings("error")


def assert_sound(fit):
    if fit.law is None:
        assert fit.status in ("no_failures", "no_maximum") and fit.note and fit.reliability(1) is None
        return
    t = fit.life([0.01, 0.5, 0.99])
    lower, upper = fit.reliability_bounds(t)
    assert ((lower >= 0) & (lower <= upper + 1e-12) & (upper <= 1)).all()
    for values in (fit.reliability(t), fit.hazard(t), fit.mean_residual_life(t), fit.draws.reliability(t[1])):
        assert (values >= 0).all()
    assert fit.mttf_bounds.lower >= 0


@pytest.mark.parametrize(
    ("time", "event", "count", "status", "distribution"),
    [
        ([], None, None, "no_failures", None),
        ([100, 200], [0, 0], None, "no_failures", None),
        ([100], None, None, "few_failures", "exponential"),
        ([100, 150], None, None, "few_failures", "exponential"),
        ([10, 20, 90], [0, 0, 1], None, "few_failures", "exponential"),
        ([7] * 6, None, None, "no_maximum", "exponential"),
        ([7, 7 + 1e-13, 7], None, None, "no_maximum", "exponential"),
        ([1, 2, 9], [0, 0, 1], [5, 5, 3], "no_maximum", "exponential"),
        ([30, 55, 70, 85, 100], [1, 1, 1, 1, 0], [1, 1, 1, 1, 396], "heavy_censoring", "exponential"),
        ([1, 2, 3], None, [10, 25, 8], "heavy_ties", "weibull"),
    ],
)
def test_each_edge_has_a_status(time, event, count, status, distribution):
    fit = life.fit(time, event, count=count, distribution=["exponential", "weibull"])
    assert (fit.status, fit.distribution) == (status, distribution)
    assert fit.note in repr(fit)
    assert_sound(fit)


def test_with_no_failure_the_bounds_are_one_sided():
    fit = life.fit([100, 200], [0, 0])
    assert fit.mttf is None
    assert fit.mttf_bounds == (pytest.approx(300 / np.log(10)), None)
    weibayes = life.fit([100, 200], [0, 0], shape=2, confidence=0.95)
    assert weibayes.reliability_bounds(50).lower == pytest.approx(0.05 ** (50**2 / (100**2 + 200**2)))


def test_a_normal_with_mass_below_zero_is_chosen_only_on_request():
    time = np.abs(np.random.default_rng(3).normal(10, 6, 60))
    assert life.fit(time, distribution=["normal", "lognormal"]).distribution == "lognormal"
    assert life.fit(time, distribution="normal").status == "implausible"


def test_a_constant_rate_from_few_failures_admits_that_wear_is_possible():
    assert "wear" in life.fit([10, 20, 35, 41, 60]).note
    assert life.fit(life.exponential(1).sample(200, 1), distribution=["exponential", "weibull"]).note == ""


records = st.lists(st.tuples(st.floats(0.01, 1e4), st.booleans(), st.integers(1, 4)), min_size=1, max_size=12)


@settings(max_examples=25)
@given(records, st.sampled_from(ALL), st.sampled_from(["mle", "bayes", "least_squares"]))
def test_no_sample_gives_a_crash_or_nan(rows, distribution, estimator):
    time, event, count = zip(*rows, strict=True)
    assert_sound(life.fit(time, event, count=count, distribution=distribution, estimator=estimator))


@pytest.mark.parametrize("factor", [1e-6, 1e9])
@pytest.mark.parametrize("censored", [0, 0.4])
def test_neither_the_unit_nor_the_order_changes_a_shape_test_or_choice(factor, censored):
    random = np.random.default_rng(4)
    time, event = life.weibull(2.5, 50).sample(25, random), random.random(25) >= censored
    order = random.permutation(25)
    one, other = (
        life.fit(time, event, distribution=ALL),
        life.fit(time[order] * factor, event[order], distribution=ALL),
    )
    assert (one.distribution, one.status) == (other.distribution, other.status)
    assert np.array(other.mttf_bounds) / factor == pytest.approx(one.mttf_bounds, rel=1e-5)
    for a, b in zip(one.candidates, other.candidates, strict=True):
        assert a.parameters.get("shape", 1) == pytest.approx(b.parameters.get("shape", 1), rel=1e-5)
        assert a.bounds.get("shape", 1) == pytest.approx(b.bounds.get("shape", 1), rel=1e-5)
    p_values = [np.array([each.p_value for each in fit.tests], dtype=float) for fit in (one, other)]
    assert p_values[0] == pytest.approx(p_values[1], rel=1e-4, nan_ok=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": [1, -2]}, "position 1 has -2"),
        ({"time": [1, np.nan]}, "position 1 has nan"),
        ({"time": [0, 1]}, "above 0"),
        ({"time": [1, 2], "event": [1, 2]}, "event must be 1"),
        ({"time": [1, 2], "event": [1, 0, 1]}, "one for each time"),
        ({"time": [5], "entry": [6]}, "entry"),
        ({"time": [5], "time_end": [4]}, "time_end"),
        ({"time": [[1, 2], [3, 4]]}, "fit_many"),
        ({"time": [1], "distribution": "weibul"}, "unknown distribution"),
        ({"time": [1], "distribution": "lognormal", "shape": 2}, "Weibull shape"),
        ({"time": [1], "confidence": 90}, "between 0 and 1"),
    ],
)
def test_bad_arguments_name_their_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        life.fit(**arguments)
