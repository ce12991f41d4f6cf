import pickle

import numpy as np
import pytest
from scipy import integrate

from ramflow import life

LAWS = [
    ("exponential", {"rate": 0.02}),
    ("weibull", {"shape": 0.5, "scale": 80.0}),
    ("weibull", {"shape": 3.2, "scale": 80.0}),
    ("normal", {"mu": 60.0, "sigma": 25.0}),
    ("lognormal", {"mu": 4.0, "sigma": 1.3}),
    ("loglogistic", {"shape": 2.5, "scale": 80.0}),
    ("gumbel", {"mu": 90.0, "sigma": 20.0}),
    ("gamma", {"shape": 0.6, "scale": 90.0}),
    ("gamma", {"shape": 400.0, "scale": 0.2}),
]


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize(("name", "parameters"), LAWS)
def test_every_function_matches_scipy(name, parameters, scipy_law):
    law, reference = life.law(name, **parameters), scipy_law(name, **parameters)
    shares = np.array([0.02, 0.3, 0.7, 0.999])
    t = reference.ppf(shares)
    assert law.parameters == pytest.approx(parameters)
    assert law.quantile(shares) == pytest.approx(t)
    assert law.reliability(t) == pytest.approx(reference.sf(t))
    assert law.density(t) == pytest.approx(reference.pdf(t))
    assert law.hazard(t) == pytest.approx(reference.pdf(t) / reference.sf(t))
    assert law.failure_probability(5, age=t) == pytest.approx(1 - reference.sf(t + 5) / reference.sf(t))
    before = np.array([integrate.quad(reference.sf, 0, each)[0] for each in t])
    after = np.array([integrate.quad(reference.sf, each, np.inf)[0] for each in t])
    assert law.limited_mean(t) == pytest.approx(before, rel=1e-6)
    assert law.mean_residual_life(t) == pytest.approx(after / reference.sf(t), rel=1e-5)
    assert law.mean == pytest.approx(before[-1] + after[-1], rel=1e-6)


@pytest.mark.parametrize(("name", "parameters"), LAWS)
def test_ages_far_beyond_any_life_give_numbers(name, parameters):
    law, t = life.law(name, **parameters), np.array([0.0, 1e3, 1e6, 1e12])
    for values in (
        law.reliability(t),
        law.hazard(t),
        law.mean_residual_life(t),
        law.failure_probability(1, t),
    ):
        assert (values >= 0).all()


def test_an_array_of_laws_broadcasts_and_pickles():
    laws = pickle.loads(pickle.dumps(life.weibull([1, 2], [10, 20])))
    assert laws[:, None].reliability([10, 20]) == pytest.approx(np.exp(-np.array([[1, 2], [0.25, 1]])))


@pytest.mark.parametrize(
    "parameters", [{"shape": 2}, {"shape": -1, "scale": 1}, {"shape": 2, "scale": np.nan}]
)
def test_bad_parameters_are_refused(parameters):
    with pytest.raises(ValueError, match=r"shape|scale"):
        life.law("weibull", **parameters)
