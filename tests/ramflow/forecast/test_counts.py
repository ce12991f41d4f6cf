"""Counts and budgets by known laws, against closed forms and plain simulation."""

import numpy as np
import pytest
from scipy import stats

from ramflow.forecast import from_law, from_survivors
from ramflow.forecast._outlook import outlook
from ramflow.forecast.internal import CombinedForecast
from ramflow.life import PowerLawProcess, exponential, weibull


@pytest.mark.parametrize(
    "life", [weibull(2, 900), exponential(0.002), PowerLawProcess(*np.array([[2.0], [500.0], [1500.0]]))]
)
def test_use_on_a_meter_is_time_at_another_speed(life):
    metered, plain = from_law(life, 300, use_rate=[40, 0]), from_law(life, 300)
    assert metered.failure_probability(30) == pytest.approx([*plain.failure_probability(1200), 0])
    assert metered.count(30).mean == pytest.approx([*plain.count(1200).mean, 0])
    assert metered.count(30).limit.tolist() == [*plain.count(1200).limit, 0]


def test_survivors_of_one_age_fail_by_the_binomial_law():
    law = stats.weibull_min(6, scale=1000)
    chance = 1 - law.sf(1000) / law.sf(900)
    forecast = from_survivors(weibull(6, 1000), ages=900, counts=200)
    count = forecast.count(100)
    assert count.mean == pytest.approx([200 * chance], rel=1e-4)
    assert count.limit == [stats.binom.ppf(0.95, 200, chance)]
    draws = forecast.total_draws(100)
    assert (draws.mean(), draws.var()) == pytest.approx(stats.binom.stats(200, chance), rel=0.02)


def test_many_ages_are_merged_with_little_loss():
    ages, law = np.random.default_rng(0).uniform(0, 1500, 5000), stats.weibull_min(3, scale=2000)
    expected = (1 - law.sf(ages + 30) / law.sf(ages)).sum()
    assert from_survivors(weibull(3, 2000), ages).count(30).mean == pytest.approx([expected], rel=0.002)


@pytest.mark.parametrize("horizon", [5, 200])
def test_survivors_at_a_constant_rate_and_their_replacements_fail_by_the_poisson_law(horizon):
    forecast = from_survivors(exponential(0.01), ages=[10, 500], counts=50)
    assert forecast.count(horizon).limit == pytest.approx([stats.poisson.ppf(0.95, horizon)], abs=1)
    found = outlook(forecast, horizon).failures
    assert found.expected == pytest.approx(np.full(12, horizon), rel=0.01)
    assert found.cumulative_upper[-1] == pytest.approx(stats.poisson.ppf(0.95, 12 * horizon), rel=0.015)


def test_survivors_that_wear_agree_with_a_plain_simulation():
    generator = np.random.default_rng(0)
    lives = 100 * generator.weibull(3, (3000, 40, 12))
    lives[..., 0] = 100 * (0.6**3 + generator.exponential(size=(3000, 40))) ** (1 / 3) - 60
    counts = np.array([(lives.cumsum(axis=2) <= 40 * period).sum(axis=(1, 2)) for period in range(1, 13)])
    found = outlook(from_survivors(weibull(3, 100), ages=60, counts=40), 40).failures
    assert found.cumulative == pytest.approx(counts.mean(axis=1), rel=0.01)
    assert found.cumulative_upper == pytest.approx(np.quantile(counts, 0.95, axis=1), abs=1)
    assert found.upper == pytest.approx(np.quantile(np.diff(counts, axis=0, prepend=0), 0.95, axis=1), abs=1)


def test_doubt_about_the_rate_reaches_the_replacements():
    """A gamma-distributed rate makes the count negative binomial."""
    rates = stats.gamma.ppf((np.arange(512) + 0.5) / 512, 30) / 6000
    limit = from_survivors(exponential(rates), ages=100, counts=40).count(365).limit
    assert limit == pytest.approx([stats.nbinom.ppf(0.95, 30, 6000 / (6000 + 40 * 365))], abs=1)


def test_bounds_on_a_cost_agree_with_a_simulated_compound_sum():
    generator = np.random.default_rng(0)
    costs = generator.gamma(2, 50, 20_000)
    found = outlook(from_law(exponential(0.1), age=np.zeros(3)), 20).amounts(100, observed=costs)
    for period in (0, 11):
        sums = generator.gamma(2 * generator.poisson(6 * (period + 1), 50_000), 50)
        assert found.cumulative[period] == pytest.approx(600 * (period + 1))
        held = (found.cumulative_lower[period] <= sums) & (sums <= found.cumulative_upper[period])
        assert held.mean() == pytest.approx(0.9, abs=0.025)


def test_a_cost_that_is_unlikely_to_come_has_a_lower_bound_of_nothing():
    found = outlook(from_law(exponential(0.01)), 10).amounts(500)
    assert found.lower[0] == 0 and 400 < found.upper[0] < 600


def test_the_outlook_does_not_depend_on_how_a_fleet_is_divided():
    whole = from_law(weibull(2, np.random.default_rng(0).lognormal(4, 0.3, (6, 64))), age=np.arange(6) * 10)
    apart = CombinedForecast(6, [(rows, whole.take(rows)) for rows in np.array([[4, 1], [0, 5], [2, 3]])])
    first, second = (vars(outlook(each, 30).amounts(1.0)) for each in (whole, apart))
    for name, values in first.items():
        assert second[name] == pytest.approx(values, rel=1e-9)


@pytest.mark.parametrize("paths", [64, 128, 256])
def test_few_paths_count_a_renewal_process_well(paths):
    """A Weibull law of shape 1 is simulated, though its count is Poisson."""
    means = np.array([0.5, 2, 8])
    assert from_law(weibull(1, 1 / means[:, None])).count(1, paths=paths).mean == pytest.approx(
        means, rel=0.025
    )


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("failure_probability", [-5], "must not be negative"),
        ("failure_probability_bounds", [5, 90], "confidence must lie between 0 and 1"),
        ("expected_failures", [5, 90], "confidence must lie between 0 and 1"),
    ],
)
def test_a_time_in_the_past_and_a_confidence_in_percent_are_refused(method, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(from_law(exponential(0.01), age=10), method)(*arguments)
