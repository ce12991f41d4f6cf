"""Virtual age, against closed forms, SciPy, a plain loop and published figures."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from ramflow.life import fit_virtual_age

FIELD = Path(__file__).parents[4] / "shared/field/repair"


def simulated(seed, units, span, shape, scale, repair, service=0.0, every=np.inf, variance=0.0):
    """Rows of time, type and unit, under Kijima II."""
    random, rows = np.random.default_rng(seed), []
    for unit in range(units):
        level = random.gamma(1 / variance, variance) if variance else 1.0
        time, age, due = 0.0, 0.0, every * random.uniform(0.5, 1.5)
        while True:
            wait = scale * ((age / scale) ** shape + random.exponential() / level) ** (1 / shape) - age
            if min(time + wait, due) >= span:
                break
            failed = time + wait < due
            ran = wait if failed else due - time
            time, age = time + ran, (age + ran) * (1 - (repair if failed else service))
            due = due if failed else time + every * random.uniform(0.5, 1.5)
            rows.append((time, "failure" if failed else "service", unit))
        rows.append((span, "end", unit))
    return tuple(map(np.array, zip(*rows, strict=True)))


def by_loop(time, type, unit, shape, scale, effects, kijima_1=()):
    total, last = 0.0, None
    for now, kind, owner in zip(time, type, unit, strict=True):
        if owner != last:
            before, age, last = 0.0, 0.0, owner
        older = age + now - before
        total -= (older / scale) ** shape - (age / scale) ** shape
        if kind == "failure":
            total += math.log(shape / scale * (older / scale) ** (shape - 1))
        before, age = now, older - effects.get(kind, 0) * (older - age if kind in kijima_1 else older)
    return total


@pytest.mark.skipif(not FIELD.is_dir(), reason="the public data are not part of the project")
@pytest.mark.parametrize(
    ("repair", "overhaul", "expected"),
    [
        ("as_new", "as_new", (1.9751, 13_994, 1, 1, -2146.702)),
        ("as_old", "as_new", (2.1513, 16_778, 0, 1, -2124.595)),
        ("kijima_2", "kijima_2", (2.6497, 16_240, 0.4762, 0.8302, -2112.409)),
        ("kijima_1", "kijima_2", (2.6806, 16_099, 0.5469, 0.8516, -2110.632)),
    ],
)
def test_the_engines_of_de_toledo_and_others(repair, overhaul, expected):
    unit, time, type = np.loadtxt(FIELD / "engines.csv", str, delimiter=",", skiprows=1).T
    fit = fit_virtual_age(time.astype(float), type, unit, models={"failure": repair, "overhaul": overhaul})
    assert (fit.shape, fit.scale, *fit.effects.values()) == pytest.approx(expected[:4], rel=2e-4)
    assert fit.log_likelihood == pytest.approx(expected[4], abs=1e-3)


def test_repairs_as_old_give_the_closed_form_of_the_power_law_process():
    time = np.array([40.0, 65, 80, 90, 95])
    fit = fit_virtual_age([*time, 110], ["failure"] * 5 + ["end"], models={"failure": "as_old"})
    shape = 5 / np.log(110 / time).sum()
    assert (fit.shape, fit.scale) == pytest.approx((shape, 110 / 5 ** (1 / shape)), rel=1e-5)


def test_repairs_as_new_give_scipys_weibull():
    time, type, unit = simulated(0, 8, 500, 2, 100, 1.0)
    gaps = np.where(np.r_[True, np.diff(unit) != 0], time, np.diff(time, prepend=0))
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(gaps, type == "end"), floc=0)
    fit = fit_virtual_age(time, type, unit, models={"failure": "as_new"})
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=1e-4)


@pytest.mark.parametrize("model", ["kijima_1", "kijima_2"])
def test_the_likelihood_is_that_of_a_plain_loop(model):
    rows = simulated(1, 6, 600, 2.5, 100, 0.4, 0.7, 80)
    fit = fit_virtual_age(*rows, models={"failure": model})
    first = ["failure"] * (model == "kijima_1")
    assert fit.log_likelihood == pytest.approx(by_loop(*rows, fit.shape, fit.scale, fit.effects, first))


@pytest.mark.parametrize("seed", range(6))
def test_no_effect_on_a_grid_beats_the_maximum(seed):
    """A few failures of one unit often give several maxima."""
    rows = simulated(seed, 1, 400, 1.5, 80, 0.1)
    exposure = lambda shape, effect: -by_loop(rows[0], ["x"] * len(rows[0]), rows[2], shape, 1, {"x": effect})  # noqa: E731
    grid = [
        by_loop(
            *rows, shape, (exposure(shape, effect) / (len(rows[0]) - 1)) ** (1 / shape), {"failure": effect}
        )
        for shape in np.geomspace(0.3, 12, 40)
        for effect in (0, 0.01, 0.03, *np.linspace(0.05, 0.95, 19), 0.99, 1)
    ]
    assert fit_virtual_age(*rows).log_likelihood >= max(grid) - 1e-6


def test_unlike_units_need_their_levels():
    rows = simulated(2, 150, 600, 2.5, 100, 0.5, 0.8, 90, variance=0.6)
    fit = fit_virtual_age(*rows, unit_levels=True)
    found = fit.shape, fit.scale, fit.effects["failure"], fit.effects["service"]
    assert found == pytest.approx((2.5, 100, 0.5, 0.8), rel=0.2)
    assert fit.level_variance == pytest.approx(0.6, abs=0.28)  # two standard errors
    assert fit.log_likelihood > fit_virtual_age(*rows).log_likelihood + 50


def test_a_record_that_begins_late_has_its_first_age_fitted():
    time, type, unit = simulated(3, 100, 1500, 3, 100, 0.25)
    late = time > 1000
    fit = fit_virtual_age(time[late], type[late], unit[late], entry=1000)
    assert (fit.shape, fit.effects["failure"]) == pytest.approx((3, 0.25), rel=0.25)


def test_under_repairs_as_old_the_entry_is_the_age():
    time, type, unit = simulated(4, 40, 300, 2, 100, 0.0)
    late = time > 100 + unit
    entry = {each: 100 + each for each in range(40)}
    fit = fit_virtual_age(time[late], type[late], unit[late], entry, {"failure": "as_old"})
    expected = ((300 / fit.scale) ** fit.shape - ((100 + np.arange(40)) / fit.scale) ** fit.shape).sum()
    assert expected == pytest.approx((type[late] == "failure").sum())
    assert fit.shape == pytest.approx(2, rel=0.2)


@settings(max_examples=5)
@given(st.floats(1e-3, 1e4), st.randoms(use_true_random=False))
def test_neither_the_time_unit_nor_the_order_of_rows_matters(factor, random):
    time, type, unit = simulated(5, 5, 500, 2.5, 100, 0.5)
    order = np.array(random.sample(range(len(time)), len(time)))
    plain, other = (
        fit_virtual_age(time, type, unit),
        fit_virtual_age(factor * time[order], type[order], unit[order]),
    )
    assert (other.shape, other.scale / factor) == pytest.approx((plain.shape, plain.scale), rel=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"type": "end"}, "nothing to fit"),
        ({"time": [1, np.nan, 3]}, "finite"),
        ({"time": [1, 1, 3]}, "two failures at one time"),
        ({"unit": [1, 2]}, "unit needs one value"),
        ({"entry": 2}, "before entry"),
        ({"entry": [0, 0.5, 0]}, "one number for each unit"),
        ({"entry": {"B": 1}}, "has no rows"),
        ({"type": ["failure", "end", "failure"]}, "after its"),
        ({"models": {"repair": "as_old"}}, 'names "repair"'),
        ({"models": {"failure": "old"}}, "must be one of"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        fit_virtual_age(**{"time": [1, 2, 3], "type": "failure"} | arguments)
