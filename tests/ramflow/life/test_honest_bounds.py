"""An estimate lies inside its bounds, and a bound far beyond the data is no bound."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.calibration import LAWS, samples_of, simulate
from ramflow import life
from ramflow.life.internal import Options, fit_members

METHODS = [
    {},
    {"estimator": "least_squares", "confidence": 0.5},
    {"estimator": "bayes", "distribution": "lognormal"},
    {"distribution": "weibull", "confidence": 0.5},
    {"bounds": "wald"},
]


@settings(max_examples=40)
@given(st.lists(st.floats(-4, 4), min_size=2, max_size=7), st.sampled_from(METHODS))
def test_every_estimate_lies_inside_its_bounds(log_times, method):
    time = np.exp(log_times)
    fit = life.fit(time, np.arange(len(time)) > 0, **method)
    figures = [
        (fit.mttf, fit.mttf_bounds),
        (fit.life(0.1), fit.life_bounds(0.1)),
        (fit.reliability(time.max()), fit.reliability_bounds(time.max())),
        *((value, fit.parameter_bounds[name]) for name, value in fit.parameters.items()),
    ]
    for estimate, (lower, upper) in figures:
        assert estimate is None or (lower <= estimate and (upper is None or estimate <= upper))
    upper = fit.mttf_bounds.upper
    assert fit.status != "ok" if upper is None else upper <= 100 * time.sum()


@pytest.mark.parametrize("confidence", [0.9, 0.999])
def test_one_failure_at_a_constant_rate_keeps_its_exact_bound(confidence):
    fit = life.fit([10], confidence=confidence)
    assert fit.mttf_bounds.upper == pytest.approx(-10 / np.log((1 + confidence) / 2), rel=1e-3)


@pytest.mark.parametrize("name", ["exponential", "weibull", "lognormal"])
def test_like_members_are_seldom_called_unlike(name):
    groups = np.repeat([f"g{number}" for number in range(300)], 6)
    samples = samples_of(*simulate(LAWS[name], 8, 0.2, len(groups)))
    found = fit_members(
        samples, np.arange(len(groups)).astype(str), Options((name,), name), groups, "records"
    )
    assert found.flags["unlike_group"].reshape(-1, 6).any(axis=1).mean() < 0.06


@pytest.mark.parametrize("pooling", ["records", "mean_parameters"])
@pytest.mark.parametrize("scale", [15, 600])
def test_only_the_member_with_another_life_is_called_unlike(pooling, scale):
    time = life.weibull(1.5, np.c_[[scale, 100, 100, 100, 100]]).sample((5, 20), 1)
    fits = life.fit_group(time.ravel(), member=np.repeat(list("ABCDE"), 20), pooling=pooling)
    assert [name for name, fit in fits.items() if fit.status == "unlike_group"] == ["A"]
