"""The fleet model against fleets whose truth is known, and against logs of any shape."""

from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.forecast import trial, worst_band
from benchmarks.forecast_fleets import HORIZON, SCENARIOS, Fleet
from ramflow.forecast import learn_from_fleet
from ramflow.forecast._exposure import Exposure
from ramflow.forecast._fleet_fit import _FleetPosterior
from ramflow.forecast._outlook import outlook
from ramflow.forecast._peers import history_covariates
from ramflow.history import from_events

START = np.datetime64("2020-01-01", "s")


def on(days):
    return START + np.rint(np.multiply(days, 86_400)).astype("timedelta64[s]")


@pytest.mark.parametrize("name", ["like", "unlike", "wear", "drift", "bursts"])
def test_risks_bounds_and_stocks_come_true(name):
    trials = [trial(SCENARIOS[name], 60, number, 4) for number in range(4)]
    mean = {key: np.concatenate([each[key] for each in trials]).mean() for key in trials[0]}
    assert worst_band(trials)[1]
    assert mean["chance"] == pytest.approx(mean["came"], rel=0.12)
    assert 0.82 <= mean["next period"] <= 0.98
    assert mean["stock"] >= 0.93 and mean["year's stock"] >= 0.93


def test_renewals_at_a_fixed_age_are_taken_to_go_on():
    fleet = Fleet(SCENARIOS["renewed"], 150, 100, np.random.default_rng(0))
    forecast = learn_from_fleet(fleet.history(dated=True), HORIZON).forecast
    truth = fleet.futures(20, [720]).sum(axis=2).mean()
    assert forecast.count(720, paths=32).mean.sum() == pytest.approx(truth, rel=0.08)


def test_a_long_record_of_its_own_beats_the_fleet():
    generator = np.random.default_rng(0)
    days = np.cumsum([*generator.exponential(50, (20, 60)), 50 * generator.weibull(7, 60)], axis=1)
    days[-1] += 1995 - days[-1, days[-1] < 1995].max()  # the regular one last failed five days ago
    names = np.repeat([f"{number:02}" for number in range(21)], 60)
    model = learn_from_fleet(from_events(names, on(days.ravel()), as_of=on(2000)), 10)
    chance = model.forecast.failure_probability(10)
    assert model._everyone.own.weight[-1] > 0.95 and chance[-1] < 0.01
    assert chance[:-1].mean() == pytest.approx(1 - np.exp(-10 / 50), rel=0.15)


def test_a_worsening_machine_is_forecast_near_its_present_rate():
    days = 1000 * np.random.default_rng(0).random(60) ** (1 / 3)  # now 0.18 a day; 0.06 on average
    history = from_events(["Engine"] * 60, on(days), as_of=on(1000), installed={"Engine": START})
    assert learn_from_fleet(history, 30).forecast.count(30).mean == pytest.approx([5.4], rel=0.3)


def test_a_season_that_repeats_is_forecast():
    generator = np.random.default_rng(0)
    days = generator.uniform(0, 6 * 365.25, 6000)
    days = days[generator.random(6000) < (1 + 0.8 * np.cos(2 * np.pi * days / 365.25)) / 2]
    history = from_events(generator.integers(100, size=len(days)), on(days), as_of=on(6 * 365.25))
    by_month = outlook(learn_from_fleet(history, 30.44).forecast, 30.44).failures.expected
    truth = 500 / 12 * (1 + 0.8 * np.cos(2 * np.pi * (np.arange(12) + 0.5) / 12))
    assert by_month == pytest.approx(truth, abs=10)


def test_the_effect_of_a_size_is_found_in_readable_bands():
    generator = np.random.default_rng(0)
    length = generator.lognormal(4, 1, 600)
    owner = np.repeat(np.arange(600), generator.poisson(length / 60))
    names = np.array([f"{number:03}" for number in range(600)])
    days = on(generator.uniform(0, 1000, len(owner)))
    history = from_events(names[owner], days, as_of=on(1000), installed=dict.fromkeys(names, START))
    model = learn_from_fleet(history, 100, attributes={"length": length, "same": ["x"] * 600})
    effects = model.effects()
    assert {each.attribute for each in effects} == {"length"} and max(
        len(each.level) for each in effects
    ) < 18
    shortest, *_, longest = np.log(np.sort(length)).reshape(6, -1).mean(axis=1)
    assert effects[-1].rate_ratio / effects[0].rate_ratio == pytest.approx(
        np.exp(longest - shortest), rel=0.3
    )
    assert model.leading_effects()[length.argmax()] == effects[-1]
    assert model.leading_effects()[length.argmin()] is None


def test_the_unit_of_time_changes_nothing():
    fleet = Fleet(SCENARIOS["unlike"], 20, 200, np.random.default_rng(0))
    chances = [
        learn_from_fleet(
            from_events(fleet.component, on(fleet.day), time_unit=timedelta(hours=hours)), 720 / hours
        ).forecast.failure_probability(720 / hours)
        for hours in (24, 1)
    ]
    assert chances[0] == pytest.approx(chances[1], rel=1e-3)


def test_the_gradient_agrees_with_finite_differences():
    generator = np.random.default_rng(0)
    exposure = Exposure.of(Fleet(SCENARIOS["renewed"], 12, 200, generator).history(dated=False), 200)
    season = np.ones(len(exposure.edges) - 1)
    covariates = history_covariates(exposure, season, [np.arange(12) % 3])
    likelihood = _FleetPosterior(exposure, season, covariates, generator.normal(size=(12, 2)))
    point = likelihood.prior_mean + generator.normal(0, 0.1, len(likelihood.prior_mean))
    steps = 1e-5 * np.eye(len(point))
    slopes = [(likelihood.loss(point + step)[0] - likelihood.loss(point - step)[0]) / 2e-5 for step in steps]
    assert likelihood.loss(point)[1] == pytest.approx(slopes, rel=1e-4, abs=1e-4)


EVENT = st.tuples(
    st.sampled_from("ABC"),
    st.integers(0, 12) | st.floats(0, 3000),
    st.sampled_from([0, 0, 1, 40]),
    st.sampled_from(["failure", "failure", "failure", "renewal", "stop"]),
)


@settings(max_examples=40)
@given(st.lists(EVENT, min_size=1, max_size=30), st.sampled_from([0, 500]), st.sampled_from([0.1, 30, 5000]))
def test_any_log_gives_a_coherent_forecast(events, quiet_days, horizon):
    names, days, lengths, types = zip(*events, strict=True)
    as_of = on(max(days) + quiet_days)
    history = from_events(names, on(days), on(np.add(days, lengths)), type=types, as_of=as_of)
    model = learn_from_fleet(history, horizon)
    forecast, chance = model.forecast, model.forecast.failure_probability(horizon)
    lower, upper = forecast.failure_probability_bounds(horizon)
    assert ((lower >= 0) & (lower <= chance) & (chance <= upper) & (upper <= 1) & (chance > 0)).all()
    assert (np.diff(forecast.log_reliability(horizon * np.logspace(-6, 4, 11))) <= 1e-12).all()
    assert (forecast.count(horizon, paths=16).mean >= chance * (1 - 1e-9)).all()
    ratio, lower, upper = model.relative_rate()
    assert ratio.mean() == pytest.approx(1) and ((lower <= ratio) & (ratio <= upper)).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 0}, "horizon"),
        ({"attributes": {"size": [1, 2]}}, 'attribute "size" needs one value'),
        ({"age": [-1]}, "age"),
        ({"like": {"Pump": "Fan"}}, '"Fan"'),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        learn_from_fleet(from_events(["Pump"], [START]), **{"horizon": 30} | options)


def effects_of(values):
    names = np.repeat(list("ABCDEF"), 4)
    history = from_events(names, on(np.random.default_rng(0).uniform(0, 400, 24)))
    return learn_from_fleet(history, 30, attributes={"kind": values}).effects()


@pytest.mark.parametrize(
    ("values", "levels"),
    [
        ([True, False] * 3, {"True": 3, "False": 3}),
        (["iron", "steel", np.nan] * 2, {"iron": 2, "steel": 2, "(unknown)": 2}),
        (
            np.array(["iron", "steel", np.nan, "iron", None, ""], object),
            {"iron": 2, "steel": 1, "(unknown)": 3},
        ),
    ],
)
def test_only_blanks_are_unknown_levels(values, levels):
    assert {each.level: each.components for each in effects_of(values)} == levels


def test_numbers_with_none_for_a_blank_stay_numbers():
    assert effects_of([0, 10, 20, 30, 40, None]) == effects_of([0, 10, 20, 30, 40, np.nan])


@pytest.mark.parametrize("method", ["effects", "leading_effects", "relative_rate"])
def test_a_confidence_in_percent_is_refused(method):
    model = learn_from_fleet(from_events(["A", "A", "B"], on([1, 20, 30])), 30)
    with pytest.raises(ValueError, match="confidence must lie between 0 and 1"):
        getattr(model, method)(90)
