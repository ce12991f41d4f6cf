"""Spares, against laws whose counts are known, and against futures simulated from the true law."""

import numpy as np
import pytest
from scipy import stats

from ramflow.life import PowerLawProcess, exponential, gamma, normal, weibull
from ramflow.maintenance import pooled_spares, spares


def simulated_counts(generator, shape, scale, age, horizon):
    """Failures of Weibull parts that have reached `age`, renewed at each failure."""
    clock = scale * ((age / scale) ** shape + generator.exponential(size=len(age))) ** (1 / shape) - age
    counts = np.zeros(len(age))
    while (clock <= horizon).any():
        counts += clock <= horizon
        clock += scale * generator.weibull(shape, len(age))
    return counts


@pytest.mark.parametrize("mean", [0.01, 0.7, 12, 3e5])
def test_a_constant_rate_gives_poisson_counts(mean):
    found = spares(exponential(mean / 30), 30)
    stock = stats.poisson.ppf(0.95, mean)
    assert (found.expected_failures, found.stock) == pytest.approx((mean, stock))
    assert found.coverage == pytest.approx(stats.poisson.cdf(stock, mean))


@pytest.mark.parametrize("horizon", [2, 40, 400, 40_000])
@pytest.mark.parametrize("shape", [0.5, 3])
def test_gamma_lives_give_the_counts_of_their_sums(shape, horizon):
    at_least = stats.gamma.cdf(horizon, shape * np.arange(1, 20_000), scale=10)
    found = spares(gamma(shape, 10), horizon, paths=2048)
    assert found.expected_failures == pytest.approx(at_least.sum(), rel=0.015)
    assert found.coverage == pytest.approx(1 - at_least[int(found.stock)], abs=0.015)
    assert found.coverage >= 0.95


def test_the_count_starts_from_the_present_age():
    ages = np.array([0.0, 90.0, 2000.0])
    found = spares(weibull(3, 100), 60, age=ages)
    for age, expected in zip(ages, found.expected_failures, strict=True):
        counts = simulated_counts(np.random.default_rng(0), 3, 100, np.full(100_000, age), 60)
        assert expected == pytest.approx(counts.mean(), rel=0.02)


def test_an_uncertain_rate_gives_negative_binomial_counts_and_a_shared_one_does_not_average_out():
    rates = stats.gamma.ppf((np.arange(512) + 0.5) / 512, 4) / 100
    assert spares(exponential(rates), 200).stock == stats.nbinom.ppf(0.95, 4, 1 / 3)
    exact = stats.nbinom.ppf(0.95, 4, 1 / 11)
    assert pooled_spares([exponential(rates)] * 5, 200).stock == pytest.approx(exact, abs=1)
    assert pooled_spares([weibull(1, 1 / rates)] * 5, 200).stock == pytest.approx(exact, abs=2)


def test_a_worsening_process_counts_at_its_present_pace():
    process = PowerLawProcess(2.0, 100.0, 1000.0)
    assert spares(process, 100).expected_failures == pytest.approx(21)
    mixed = pooled_spares([process, weibull(1, 25)], 100)
    assert mixed.expected_failures == pytest.approx(25, rel=0.01)
    assert mixed.stock == pytest.approx(stats.poisson.ppf(0.95, 25), abs=1)


def test_a_part_has_the_same_stock_alone_and_in_a_batch():
    batch = spares(weibull([[0.8], [2.0], [4.0]], 50), 120, age=[5, 20, 45])
    assert spares(weibull(2.0, 50), 120, age=20).expected_failures == batch.expected_failures[1]


def test_a_normal_life_below_zero_is_no_failure():
    lives = stats.truncnorm(-1, np.inf, 10, 10)
    long_run = 500 / lives.mean() + (lives.var() / lives.mean() ** 2 - 1) / 2
    assert spares(normal(10, 10), 500).expected_failures == pytest.approx(long_run, rel=0.01)


@pytest.mark.parametrize(
    "options", [{"horizon": 0}, {"horizon": 1, "age": -1}, {"horizon": 1, "service_level": 95}], ids=str
)
def test_misuse_is_explained(options):
    with pytest.raises(ValueError, match=list(options)[-1]):
        spares(weibull(2, 100), **options)
