"""Repair where no Markov chain applies: wear, skewed repair times, work under way and forecasts."""

import numpy as np
import pytest
from scipy import integrate, stats

from benchmarks.repair_references import simulate
from ramflow.forecast import from_law
from ramflow.life import (
    PowerLawProcess,
    exponential,
    lognormal,
    normal,
    weibull,
    weibull_3p,
    weibull_lfp,
    weibull_mixture,
)
from ramflow.systems import Unit, k_of_n, parallel, series, standby

WEAR, SKEWED = weibull(2.5, 100), lognormal(-0.5, 1.0)


def test_a_plain_simulation_agrees_where_stops_are_common():
    def unit(name, law, **state):
        return Unit(name, law, repair=lognormal(1.5, 0.7), **state)

    pumps = standby(
        unit("A", WEAR, age=80), unit("B", weibull(0.7, 60), age=5), switch=0.9, dormant_rate=0.004
    )
    fans = k_of_n(
        2, unit("C", lognormal(4, 0.5), down=True, down_for=3), unit("D", WEAR, age=110), unit("E", WEAR)
    )
    system = series(pumps, fans, unit("F", weibull(3, 400), age=150), crews=1)
    first, stops = simulate(system, 30, futures=4000)
    found = system.with_repair(30, accuracy=0.02)
    pairs = [
        (found.failure_probability, first <= 30),
        (found.mean_time_to_stop, first),
        (found.expected_stops, stops),
    ]
    for value, sample in pairs:
        assert value == pytest.approx(sample.mean(), abs=3 * stats.sem(sample) + 0.01 * value)


@pytest.mark.parametrize("life", [WEAR, weibull(5, 100), weibull_3p(0.8, 50, 40)])
def test_a_cold_standby_pair_lasts_as_gnedenko_says(life):
    """Its mean is m + m / P(a life is shorter than a repair), for the mean life m."""
    overtaken, _ = integrate.quad(
        lambda t: SKEWED.density(t) * life.failure_probability(t), 0, 900, points=[1, 40]
    )
    found = standby(Unit(name, life, repair=SKEWED) for name in "AB").with_repair(30)
    assert found.mean_time_to_stop == pytest.approx(life.mean * (1 + 1 / overtaken), rel=0.05)


def test_a_rare_stop_of_young_units_and_their_long_run():
    """With repairs of a short mean r, stops come at the rate 2 r f(t)^2, and later at 2 r / m^2."""
    found = parallel(Unit(name, WEAR, repair=SKEWED, mean_repair_time=0.1) for name in "AB").with_repair(30)
    early = 0.2 * integrate.quad(lambda t: WEAR.density(t) ** 2, 0, 30)[0]
    assert early < 1e-4 and found.failure_probability == pytest.approx(early, rel=0.05)
    assert found.mean_time_to_stop == pytest.approx(WEAR.mean**2 / 0.2, rel=0.05)


def lamps(rate):
    return parallel(Unit(f"Lamp {number}", exponential(rate), mean_repair_time=1e-5) for number in range(3))


def test_slow_wear_is_not_hidden_by_units_that_fail_thousands_of_times_as_often():
    """The lamps take nearly all the work, so the pair needs more than is allowed to come within 5%."""
    slow = weibull(3, 20_000)
    pumps = parallel(Unit(name, slow, mean_repair_time=5) for name in "AB")
    found = series(lamps(1), pumps).with_repair(1, accuracy=0.2)
    assert found.mean_time_to_stop_error <= 0.2
    mean = 1 / (10 / slow.mean**2 + 3e-10)
    assert found.mean_time_to_stop == pytest.approx(mean, rel=1.5 * found.mean_time_to_stop_error)


@pytest.mark.parametrize("shape", [3, 20])
def test_a_switch_that_never_works_ends_a_slow_standby_after_one_life(shape):
    slow = weibull(shape, 20_000)
    pumps = standby([Unit(name, slow, mean_repair_time=0.01) for name in "AB"], switch=0)
    assert series(lamps(0.1), pumps).with_repair(1).mean_time_to_stop == pytest.approx(slow.mean, rel=0.035)


def test_a_series_is_exact_whatever_its_repairs():
    system = series(Unit("A", WEAR, age=60, repair=SKEWED), Unit("B", normal(200, 4), age=160, repair=SKEWED))
    found = system.with_repair(30)
    assert found.failure_probability == pytest.approx(system.failure_probability(30), rel=1e-9)
    assert found.mean_time_to_stop == pytest.approx(system.remaining_life, rel=1e-3)
    assert found.failure_probability_error < 1e-9 and found.mean_time_to_stop_error == 0


def test_a_unit_far_beyond_its_life_fails_at_once():
    overdue, partner = Unit("A", weibull(20, 100), age=200, repair=SKEWED), exponential(0.001)
    found = parallel(overdue, Unit("B", partner, repair=SKEWED)).with_repair(30)
    assert found.expected_stops == pytest.approx(0.001 * SKEWED.mean, rel=0.05)


def test_a_partner_in_overhaul_covers_from_its_return():
    running = Unit("A", exponential(1e-4), mean_repair_time=0.01)
    found = parallel(running, Unit("B", exponential(1e-4), mean_repair_time=0.01, back_in=12)).with_repair(30)
    assert found.failure_probability == pytest.approx(12e-4, rel=0.05)
    assert found.mean_time_to_stop == pytest.approx(1 / 2e-10, rel=0.05)


@pytest.mark.parametrize(("down_for", "left"), [(0, 10), (7, 3), (40, 40)])
def test_a_repair_under_way_has_its_remainder_to_go_unless_it_is_long_overdue(down_for, left):
    life, repair = exponential(1e-6), normal(10, 0.5)
    pair = parallel(
        Unit("A", life, repair=repair), Unit("B", life, repair=repair, down=True, down_for=down_for)
    )
    assert pair.with_repair(400).failure_probability == pytest.approx(1e-6 * left, rel=0.05)


def test_lives_on_a_meter_are_put_in_calendar_time():
    def pair(law, age, **meter):
        return parallel(Unit(name, law, age=age, repair=SKEWED, **meter) for name in "AB")

    metered, plain = pair(weibull(2.5, 800), 400, use_rate=8), pair(WEAR, 50)
    for figure in (lambda s: s.mean, lambda s: s.remaining_life, lambda s: s.hazard(70)):
        assert figure(metered) == pytest.approx(figure(plain))
    assert vars(metered.with_repair(30)) == pytest.approx(vars(plain.with_repair(30)), abs=0.01, rel=0.03)


RATES = exponential(stats.gamma.ppf((np.arange(256) + 0.5) / 256, 3) / 60)


@pytest.mark.parametrize("life", [RATES, weibull(3, [15, 25, 40]), PowerLawProcess(2, 100, 400)])
@pytest.mark.parametrize("law", [None, WEAR])
def test_a_unit_fails_as_often_as_its_forecast_says_whatever_its_law(life, law):
    forecast = from_law(life)
    found = series(Unit("A", law, forecast=forecast, mean_repair_time=1e-3)).with_repair(30)
    assert found.failure_probability == pytest.approx(forecast.failure_probability(30)[0], rel=1e-6)
    assert found.expected_stops == pytest.approx(forecast.count(30).mean[0], rel=0.03)


def test_in_the_long_run_a_forecast_keeps_its_mean_rate():
    pair = parallel(Unit(name, forecast=from_law(RATES), mean_repair_time=0.01) for name in "AB")
    assert pair.with_repair(30).mean_time_to_stop == pytest.approx(1 / (2 * 0.05**2 * 0.01), rel=0.05)


@pytest.mark.parametrize("life", [weibull_3p(0.8, 50, 40), weibull_mixture(0.8, 10, 0.3, 4, 200)])
def test_the_wider_families_agree_with_a_plain_simulation(life):
    pair = parallel(
        Unit(name, life, age=age, repair=lognormal(3, 0.5)) for name, age in [("A", 35), ("B", 150)]
    )
    first, _ = simulate(pair, 60, futures=1500)
    found = pair.with_repair(60)
    for value, sample in [(found.failure_probability, first <= 60), (found.mean_time_to_stop, first)]:
        assert value == pytest.approx(sample.mean(), abs=3 * stats.sem(sample) + 0.02 * value)


def test_a_pair_whose_parts_may_never_fail_has_no_mean_time_unless_something_else_stops_it():
    pair = parallel(Unit(name, weibull_lfp(1.5, 40, 0.6), repair=SKEWED) for name in "AB")
    found = pair.with_repair(30)
    assert found.mean_time_to_stop == pair.quantile(0.5) == np.inf and 0 < found.failure_probability < 0.02
    with_valve = series(pair, Unit("Valve", exponential(1e-4), repair=SKEWED))
    # The pair can stop only early on, before one of its pumps gets a part that lasts for ever.
    early = pair.with_repair(1000).failure_probability
    assert with_valve.with_repair(30).mean_time_to_stop == pytest.approx(1e4 * (1 - early), rel=0.01)


@pytest.mark.parametrize("shape", [3, 10])
def test_a_slow_unit_with_a_poor_partner_lasts_little_more_than_one_life(shape):
    """The partner is up at its failure 5 times in 6, and then outlasts its repair 1 time in 7."""
    slow = weibull(shape, 20_000)
    pair = parallel(Unit("A", slow, mean_repair_time=30), Unit("B", exponential(0.2), mean_repair_time=1))
    found = pair.with_repair(1, accuracy=0.1)
    assert found.mean_time_to_stop_error < 0.15
    mean = slow.mean / (1 - 5 / 6 / 7)
    assert found.mean_time_to_stop == pytest.approx(mean, rel=1.5 * found.mean_time_to_stop_error)
