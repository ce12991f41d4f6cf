import numpy as np
import pytest
from scipy import optimize, stats

from ramflow import life

TIMES = {"A": life.weibull(2, 100).sample(20, 1), "B": life.weibull(2, 300).sample(30, 2)}
TIME, MEMBER = np.r_[TIMES["A"], TIMES["B"]], np.repeat(["A", "B"], [20, 30])


def fit(pooling):
    return life.fit_group(TIME, member=MEMBER, pooling=pooling, distribution="weibull")


def scipy_fit(time):
    shape, _, scale = stats.weibull_min.fit(time, floc=0)
    return np.array([shape, scale])


def test_pooled_records_are_one_sample():
    for each in fit("records").values():
        assert list(each.parameters.values()) == pytest.approx(scipy_fit(TIME), rel=1e-4)


def test_mean_parameters_are_the_means_of_the_members_fits():
    mean = (scipy_fit(TIMES["A"]) + scipy_fit(TIMES["B"])) / 2
    found = fit("mean_parameters")["B"]
    assert list(found.parameters.values()) == pytest.approx(mean, rel=1e-4)
    assert found.law.parameters == pytest.approx(found.parameters)


def test_a_shared_shape_maximises_the_joint_likelihood():
    def deviance(x):
        return -stats.weibull_min.logpdf(TIME, x[0], scale=np.where(MEMBER == "A", x[1], x[2])).sum()

    shape, *scales = optimize.minimize(deviance, [2, 100, 300], method="Nelder-Mead").x
    for each, scale in zip(fit("shared_shape").values(), scales, strict=True):
        assert each.parameters == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)


def test_an_unknown_pooling_is_refused():
    with pytest.raises(ValueError, match="choose from records"):
        fit("together")
