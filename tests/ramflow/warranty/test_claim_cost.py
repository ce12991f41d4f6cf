import numpy as np
import pytest

from ramflow.warranty.internal import CostByAge


def costs(mean, size, seed):
    random = np.random.default_rng(seed)
    age = random.uniform(0, 500, size)
    return age, mean(age) * random.gamma(3, 1 / 3, size)


@pytest.mark.parametrize(
    "mean",
    [lambda age: 40 + age / 2, lambda age: 100 + age**2 / 500, lambda age: 400 - age / 2],
    ids=["line", "square", "falling"],
)
def test_the_mean_cost_is_recovered_at_each_age(mean):
    fitted, ages = CostByAge.of(*costs(mean, 4000, seed=0)), np.array([50.0, 250, 500])
    assert fitted.at(ages) == pytest.approx(mean(ages), rel=0.06)
    assert fitted.variation == pytest.approx(3**-0.5, rel=0.06)


def test_the_draws_hold_the_true_cost_beyond_the_ages_seen():
    fits = [CostByAge.of(*costs(lambda age: 40 + age / 2, 100, seed)) for seed in range(40)]
    lower, upper = np.transpose([np.quantile(each.at(np.array([700.0]), 400), [0.05, 0.95]) for each in fits])
    assert ((lower < 390) & (upper > 390)).mean() >= 0.8
    assert np.median(upper - lower) < 390


def test_a_level_cost_is_seldom_taken_to_change():
    assert sum(CostByAge.of(*costs(lambda age: 100, 80, seed)) is not None for seed in range(200)) <= 10
