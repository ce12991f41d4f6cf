"""The three-parameter Weibull, the limited failure population and the mixture, against SciPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from ramflow import life, systems
from ramflow.life._chi_square import chi_square
from ramflow.life._samples import make_samples

W = stats.weibull_min
# R and f from the parameters in order.
REFERENCE = {
    "weibull_3p": lambda f, t, shape, scale, location: getattr(W, f)(t, shape, location, scale),
    "weibull_lfp": lambda f, t, shape, scale, p: (
        p * getattr(W, f)(t, shape, 0, scale) + (1 - p) * (f == "sf")
    ),
    "weibull_mixture": lambda f, t, k, scale, p, k2, scale2: (
        p * getattr(W, f)(t, k, 0, scale) + (1 - p) * getattr(W, f)(t, k2, 0, scale2)
    ),
}
LAWS = [
    life.weibull_3p(2.2, 100, 150),
    life.weibull_lfp(1.5, 50, 0.3),
    life.weibull_mixture(0.9, 20, 0.3, 4, 200),
]


def reference(law, function, t, values=None):
    return REFERENCE[law.distribution](function, t, *(law.parameters.values() if values is None else values))


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_every_function_matches_scipy(law):
    t = np.array([5.0, 60, 170, 320])
    survived, density = reference(law, "sf", t), reference(law, "pdf", t)
    assert law.reliability(t) == pytest.approx(survived)
    assert law.density(t) == pytest.approx(density)
    assert law.hazard(t) == pytest.approx(density / survived)
    areas = [
        integrate.quad(lambda x: reference(law, "sf", x), 0, end, points=[1, 150])[0] for end in (*t, 900)
    ]
    assert law.limited_mean(t) == pytest.approx(areas[:-1])
    mean = np.inf if law.distribution == "weibull_lfp" else areas[-1]
    assert law.mean == pytest.approx(mean)
    assert law.mean_residual_life(t) == pytest.approx((mean - np.array(areas[:-1])) / survived, rel=1e-4)
    far = np.array([0.0, 1e3, 1e6, 1e12])
    for figures in (law.hazard(far), law.mean_residual_life(far), law.failure_probability(1, far)):
        assert (figures >= 0).all()


@settings(max_examples=60)
@given(st.tuples(*[st.floats(0.3, 20)] * 2), st.floats(1, 1e4), st.floats(1e-3, 1), st.floats(1e-8, 0.9999))
def test_the_quantile_of_a_mixture_inverts_its_cdf(shapes, scale, fraction, share):
    law = life.weibull_mixture(shapes[0], 10, fraction, shapes[1], scale)
    assert law.failure_probability(law.quantile(share)) == pytest.approx(share, rel=1e-4)


def test_units_that_never_fail_have_no_late_quantiles():
    law = life.weibull_lfp(1, 10, 0.4)
    assert law.quantile([0.2, 0.4, 0.9]) == pytest.approx([10 * np.log(2), np.inf, np.inf])
    assert (law.reliability(np.inf), law.hazard(np.inf)) == (pytest.approx(0.6), 0)


@pytest.mark.filterwarnings("ignore:divide by zero")
@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_the_maximum_and_its_errors_match_scipy_under_every_kind_of_censoring(law):
    random = np.random.default_rng(1)
    lives, entry = law.sample(260, random), np.where(np.arange(260) < 40, 8.0, 0.0)
    lives, entry = lives[lives > entry], entry[lives > entry]
    event, time = lives < 280, np.minimum(lives, 280)
    inspected = event & (np.arange(len(time)) > 200)
    time = np.where(inspected, time // 25 * 25, time)
    end = np.where(inspected, time + 25, np.nan)

    def loss(values):
        survived = reference(law, "sf", np.array([time, np.nan_to_num(end), entry]), values)
        chance = np.where(event, reference(law, "pdf", time, values), survived[0])
        chance = np.where(inspected, survived[0] - survived[1], chance)
        return -np.log(np.fmax(chance / survived[2], 1e-300)).sum()

    fit = life.fit(time, event, time_end=end, entry=entry, distribution=law.distribution)
    truth = np.array(list(law.parameters.values()))
    best = optimize.minimize(lambda x: loss(x * truth), 0 * truth + 1, method="Nelder-Mead", tol=1e-5)
    found = np.array(list(fit.parameters.values()))
    assert found == pytest.approx(best.x * truth, rel=1e-3)
    assert fit.selected.log_likelihood == pytest.approx(-best.fun, abs=1e-5)
    steps = np.diag(3e-4 * found)
    hessian = [
        [sum(s * r * loss(found + s * a + r * b) for s in (1, -1) for r in (1, -1)) for a in steps]
        for b in steps
    ]
    errors = 2 * np.diag(steps) * np.sqrt(np.diag(np.linalg.inv(hessian)))
    assert list(fit.standard_errors.values()) == pytest.approx(errors, rel=0.02)


def test_the_bounds_are_those_of_the_posterior_on_a_grid():
    time = np.r_[life.weibull(1.5, 50).sample(14, 3), 200]
    count = np.r_[np.ones(14), 100]
    axes = np.linspace(-0.8, 1.6, 50), np.linspace(3, 5.5, 50), np.linspace(-3.6, -0.6, 120)
    log_shape, log_scale, odds = np.meshgrid(*axes, indexing="ij", sparse=True)
    shape, scale, p = np.exp(log_shape), np.exp(log_scale), 1 / (1 + np.exp(-odds))
    density = W.pdf(time[:-1], shape[..., None], 0, scale[..., None]).prod(axis=-1) * p**14
    density *= (1 - p * W.cdf(200, shape, 0, scale)) ** 100 * np.sqrt(p * (1 - p))
    density *= stats.norm.pdf(log_shape, 0.4, 1.2) * stats.norm.pdf(
        log_scale, np.log(np.median(time[:-1])), 3
    )
    marginal = density.sum(axis=(0, 1)) / density.sum()
    expected = np.interp([0.05, 0.95], np.cumsum(marginal) - marginal / 2, p.ravel())
    fit = life.fit(time, time < 200, count=count, distribution="weibull_lfp")
    assert fit.parameter_bounds["fraction"] == pytest.approx(expected, rel=0.05)
    assert (fit.status, fit.mttf, fit.life(0.5)) == ("ok", None, np.inf)


def test_the_unit_of_time_changes_nothing():
    time = LAWS[0].sample(30, 4)
    hours, years = (life.fit(time / unit, distribution="weibull_3p") for unit in (1, 8760))
    assert hours.parameters["shape"] == pytest.approx(years.parameters["shape"], rel=1e-4)
    assert hours.mttf_bounds == pytest.approx(8760 * np.array(years.mttf_bounds), rel=0.01)


def test_a_shape_below_one_leaves_the_likelihood_unbounded():
    time = life.weibull_3p(0.7, 100, 50).sample(60, 1)
    fit = life.fit(time, distribution="weibull_3p")
    assert (fit.status, fit.selected.estimator) == ("degenerate", "bayes")
    assert "grows without bound" in fit.note
    assert 48 < fit.parameters["location"] < time.min()


@pytest.mark.parametrize(
    ("name", "time", "said"),
    [
        ("weibull_lfp", life.weibull(2, 100).sample(20, 2), "highest at a plain Weibull"),
        ("weibull_mixture", np.r_[life.weibull(2, 100).sample(20, 2), [400] * 6], "on a single time"),
    ],
)
def test_a_degenerate_fit_says_why(name, time, said):
    fit = life.fit(time, distribution=name)
    assert fit.status == "degenerate" and said in fit.note


def test_too_few_failures_give_the_plain_weibull_and_say_so():
    fit = life.fit([40, 55, 61, 90], distribution="weibull_mixture")
    assert (fit.status, fit.distribution) == ("simpler_family", "weibull")
    assert life.fit([40, 55], distribution="weibull_3p").distribution == "exponential"
    assert life.fit([40] * 9, distribution="weibull_lfp").status == "no_maximum"


@pytest.mark.parametrize("truth", [life.weibull_3p(0.8, 100, 50), *LAWS[1:]], ids=repr)
def test_a_rejected_fit_suggests_the_true_family(truth):
    lives = truth.sample(300, 5)
    fit = life.fit(np.minimum(lives, 600), lives < 600)
    assert fit.status == "poor_fit" and f'try distribution = "{truth.distribution}"' in fit.note


def test_a_rejected_fit_that_no_variant_betters_suggests_none():
    fit = life.fit(life.lognormal(3, 1).sample(300, 5), distribution=["weibull", "lognormal"], alpha=0.999)
    assert fit.status == "poor_fit" and "try" not in fit.note


def test_a_variant_among_the_candidates_wins_only_where_it_is_true():
    names = ["weibull", "weibull_lfp"]
    for truth in (life.weibull(1.5, 400), LAWS[1]):
        lives = truth.sample(150, 6)
        assert (
            life.fit(np.minimum(lives, 300), lives < 300, distribution=names).distribution
            == truth.distribution
        )


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_the_chi_square_test_holds_its_level_and_has_power(law):
    def rejected(truth, repeats):
        lives = truth.sample((repeats, 200), 7)
        samples = [make_samples(np.minimum(each, 300), each < 300).ordered() for each in lives]
        with np.errstate(all="ignore"):
            found = [chi_square(law._family, each, np.array(law._values)) for each in samples]
        return np.mean(stats.chi2.sf(*np.transpose(found)) < 0.05)

    assert rejected(law, 250) == pytest.approx(0.05, abs=0.035)
    assert rejected(life.weibull_mixture(25, 170, 0.5, 25, 250), 20) > 0.9


@pytest.mark.parametrize("law", [life.weibull_3p(0.8, 50, 40), *LAWS[1:]], ids=repr)
def test_a_standby_block_adds_their_lives(law):
    spare, shares = life.weibull(2, 100), (np.arange(20_000) + 0.5) / 20_000
    t = np.array([60.0, 150, 400])
    expected = spare.reliability(t[:, None] - law.quantile(shares)).mean(axis=1)
    block = systems.standby(law, spare)
    assert block.reliability(t) == pytest.approx(expected, abs=2e-4)
    assert block.mean == pytest.approx(law.mean + spare.mean, rel=1e-3)
