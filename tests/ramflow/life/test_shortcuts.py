"""Each shortcut that makes a fleet's fits cheap, against the long way round."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.calibration import LAWS, P, samples_of, simulate
from ramflow.internal import Ragged
from ramflow.life import _between_nodes, _mixture_quantile
from ramflow.life._analysis import analyse
from ramflow.life._sobol import DRAWS, balanced_points, shuffled
from ramflow.life._uncertainty import Draws
from ramflow.life.internal import Options

SAMPLES = [(5, 0.2), (12, 0.4), (25, 0.1), (150, 0.8)]


def analysis_of(n, censored, **options):
    time, event = simulate(LAWS["weibull"], n, censored, 12)
    enough = event.sum(axis=1) >= 3
    return analyse(samples_of(time[enough], event[enough]), Options(**options))


@pytest.mark.parametrize(("n", "censored"), SAMPLES)
def test_bounds_from_few_nodes_are_those_from_all(n, censored, monkeypatch):
    def bounds():
        fits = analysis_of(n, censored, distributions=("weibull", "lognormal", "loglogistic")).fits
        posteriors = [fits[name].posterior for name in ("weibull", "lognormal", "loglogistic")]
        return np.log([each.life_quantiles(np.array([0.1, 0.5]), P) for each in posteriors])

    quick = bounds()
    monkeypatch.setattr(_between_nodes, "_TOLERANCE", -1.0)
    monkeypatch.setattr(_mixture_quantile, "_CLOSE", 1e-7)
    full = bounds()
    assert 0 < (np.abs(quick - full) / np.diff(full)).max() < 1e-3


@pytest.mark.parametrize(("n", "censored"), SAMPLES)
def test_interpolated_draws_are_the_exact_ones(n, censored):
    for fit in analysis_of(n, censored).fits.values():
        quick = fit.posterior.balanced_draws()
        exact = fit.posterior.draws(*np.repeat(balanced_points()[:2, None], len(fit.posterior), axis=1))
        ages = LAWS["weibull"].quantile([0.1, 0.5])[:, None, None]
        assert np.abs(quick.reliability(ages) - exact.reliability(ages)).max() < 0.01


@pytest.mark.parametrize(("n", "censored"), SAMPLES)
def test_the_table_of_hazards_ranks_draws_as_the_formulas_do(n, censored):
    for rows, choice in analysis_of(n, censored).choices():
        if choice.average:
            ages, draws = (
                np.tile([0.0, 1, 30, 100, 400, 1e9], (len(rows), 1)),
                choice.average.balanced_draws(),
            )
            exact = Draws(draws).reliability_quantiles(ages, np.array([0.0375, 0.9625]))
            assert choice.average.reliability_quantiles(ages, P) == pytest.approx(exact, abs=1e-5)


def test_the_balanced_points_are_as_even_as_scipys_sobol_points():
    for size in (64, DRAWS):
        theirs = stats.qmc.discrepancy(stats.qmc.Sobol(3, seed=0).random(size))
        assert stats.qmc.discrepancy(balanced_points().T[:size]) < 1.5 * theirs


def test_like_names_get_independent_orders_that_keep_the_first_points_first():
    orders = shuffled([f"Pump {number}" for number in range(200)])
    for size in (64, 128, 256, DRAWS):
        assert (np.sort(orders[:, :size]) == np.arange(size)).all()
    correlations = np.corrcoef(balanced_points()[0][orders])[np.triu_indices(200, 1)]
    assert (correlations.mean(), correlations.std()) == pytest.approx((0, DRAWS**-0.5), abs=0.002)


def test_segments_are_sorted_and_counted_as_one_at_a_time():
    random = np.random.default_rng(0)
    layout = Ragged(random.integers(0, 6, 400))
    values = random.integers(0, 9, len(layout.owner)).astype(float)
    parts = np.split(values, layout.starts[1:])
    assert values[layout.argsort(values)].tolist() == np.concatenate(list(map(np.sort, parts))).tolist()
    assert layout.running_count(values).tolist() == np.concatenate(list(map(np.cumsum, parts))).tolist()
