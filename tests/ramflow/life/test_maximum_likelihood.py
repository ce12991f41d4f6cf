import numpy as np
import pytest
from scipy import optimize

from ramflow import life

TRUTH = {
    "exponential": {"rate": 0.01},
    "weibull": {"shape": 1.8, "scale": 100.0},
    "normal": {"mu": 100.0, "sigma": 20.0},
    "lognormal": {"mu": 4.5, "sigma": 0.6},
    "loglogistic": {"shape": 3.0, "scale": 100.0},
    "gumbel": {"mu": 110.0, "sigma": 12.0},
    "gamma": {"shape": 3.0, "scale": 30.0},
}
SETS = [
    "bearing_cage",
    "shock_absorber",
    "ball_bearings",
    "integrated_circuits_lfp",
    "turbine_cracks_interval",
]


@pytest.mark.parametrize("distribution", ["exponential", "weibull", "normal", "lognormal"])
@pytest.mark.parametrize("name", [*SETS, "SYNTHETIC_transformers_truncated"])
def test_fits_match_r_survreg(name, distribution, field):
    reference = field("life/reference.json")[name][distribution]
    fit = life.fit(**field(f"life/{name}.csv"), distribution=distribution)
    for parameter, value in fit.parameters.items():
        assert value == pytest.approx(reference[parameter], rel=1e-6)
        assert fit.standard_errors[parameter] == pytest.approx(reference[f"se_{parameter}"], rel=1e-4)
    assert fit.selected.log_likelihood == pytest.approx(reference["loglik"], abs=1e-7)


@pytest.mark.parametrize("name", TRUTH)
def test_every_kind_of_record_at_once_against_scipy(name, scipy_law):
    random = np.random.default_rng(1)
    t = life.law(name, **TRUTH[name]).sample(60, random)
    kind, count = np.arange(60) % 5, random.integers(1, 4, 60)
    right, left, interval = kind == 1, kind == 2, kind == 3
    time = np.select([right, left, interval], [0.7 * t, 0.0, 0.8 * t], t)
    end, entry = np.where(left | interval, 1.2 * t, np.nan), np.where(kind == 4, 0.3 * t, 0.0)
    fit = life.fit(time, ~right, count=count, time_end=end, entry=entry, distribution=name)

    def cost(values):
        law = scipy_law(name, **dict(zip(TRUTH[name], values, strict=True)))
        lower = np.where(left, 0.0, law.cdf(time))
        terms = np.select([right, left | interval], [law.sf(time), law.cdf(end) - lower], law.pdf(time))
        return -(count * np.log(terms / np.where(entry > 0, law.sf(entry), 1.0))).sum()

    start, found = np.array(list(TRUTH[name].values())), np.array(list(fit.parameters.values()))
    best = optimize.minimize(lambda x: cost(x * start), np.ones_like(start), method="Nelder-Mead", tol=1e-9)
    assert found == pytest.approx(best.x * start, rel=1e-5)
    assert fit.selected.log_likelihood == pytest.approx(-best.fun, abs=1e-8)
    steps = np.diag(found * 1e-4)
    curvature = [
        [cost(found + a + b) - cost(found + a - b) - cost(found - a + b) + cost(found - a - b) for b in steps]
        for a in steps
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(curvature))) * 2e-4 * found
    assert list(fit.standard_errors.values()) == pytest.approx(errors, rel=1e-3)


def test_information_criteria_follow_their_definitions():
    chosen = life.fit([3, 5, 8, 9, 14, 20], [1, 1, 1, 0, 1, 0], distribution="weibull").selected
    deviance = -2 * chosen.log_likelihood
    assert (chosen.aic, chosen.aicc, chosen.bic) == pytest.approx(deviance + np.array([4, 8, 2 * np.log(6)]))


def test_a_given_shape_gives_the_weibayes_scale():
    time = np.array([40.0, 55, 90, 120])
    fit = life.fit(time, [1, 0, 0, 0], shape=2.5)
    assert fit.parameters == pytest.approx({"shape": 2.5, "scale": (time**2.5).sum() ** 0.4})


def test_many_samples_in_one_solve_equal_each_alone():
    time = life.weibull(1.5, 10).sample((30, 12), 2)
    time[4], event = 3.0, time < 14
    event[4], event[7] = True, False
    many = life.fit_many(time, event, distribution="weibull")
    assert np.flatnonzero(~many.found).tolist() == [4, 7]
    for row in (0, 5, 29):
        alone = life.fit(time[row], event[row], distribution="weibull")
        assert many.law[row].parameters == pytest.approx(alone.parameters, rel=1e-9)
        assert many.standard_errors["shape"][row] == pytest.approx(alone.standard_errors["shape"])
        assert many.log_likelihood[row] == pytest.approx(alone.selected.log_likelihood)
    flat = life.fit_many(
        time.T.ravel(), event.T.ravel(), distribution="weibull", sample=np.tile(range(30), 12)
    )
    assert flat.log_likelihood == pytest.approx(many.log_likelihood, nan_ok=True)


def test_least_squares_uses_johnsons_adjusted_ranks():
    time, event = np.array([10.0, 20, 30, 40, 50]), np.array([1, 0, 1, 0, 1])
    ranks = np.array([1, 1 + 5 / 4, 2.25 + 3.75 / 2])
    x, y = np.log(time[event == 1]), np.log(-np.log(1 - (ranks - 0.3) / 5.4))
    slope, intercept = np.polyfit(x, y, 1)
    fit = life.fit(time, event, distribution="weibull", estimator="least_squares")
    assert fit.parameters == pytest.approx({"shape": slope, "scale": np.exp(-intercept / slope)})
    assert fit.selected.index_of_fit == pytest.approx(np.corrcoef(x, y)[0, 1])


def test_an_estimator_that_does_not_apply_gives_way_and_says_so():
    fit = life.fit([3, 5, 8, 9, 14], [1, 0, 1, 1, 1], distribution="lognormal", estimator="moments")
    assert fit.selected.estimator == "mle"
    assert "estimator asked for" in fit.note
