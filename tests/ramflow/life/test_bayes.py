import numpy as np
import pytest
from scipy import stats

from ramflow import life


def test_water_plant_with_the_shape_fixed_at_its_mle(baku_1):
    shape = life.fit(baku_1, distribution="weibull").parameters["shape"]
    fit = life.fit(baku_1, shape=shape, estimator="bayes", confidence=0.95)
    assert fit.reliability(62) == pytest.approx(0.4869, abs=1e-4)
    assert np.array(fit.parameter_bounds["scale"]) ** -shape == pytest.approx([0.000175, 0.000103], abs=1e-6)
    assert fit.parameters["scale"] == pytest.approx(72.4001, abs=1e-4)


def test_water_plant_with_the_default_prior(baku_1):
    fit = life.fit(baku_1, distribution="weibull", estimator="bayes", confidence=0.95)
    assert (fit.parameters["shape"], fit.standard_errors["shape"]) == pytest.approx(
        (2.0484, 0.2220), abs=1e-4
    )
    assert fit.parameter_bounds["shape"] == pytest.approx((1.631, 2.501), abs=1e-3)
    assert fit.reliability(62) == pytest.approx(0.4842, abs=1e-4)


def test_water_plant_with_gamma_priors(baku_1):
    fit = life.fit(baku_1, prior=life.GammaPrior(shape=(0.1, 0.001), rate=(1, 0.01)))
    assert (fit.parameters["shape"], fit.standard_errors["shape"]) == pytest.approx(
        (1.8707, 0.2048), abs=1e-4
    )
    assert fit.reliability(62) == pytest.approx(0.4563, abs=1e-4)


def test_pump_house_from_its_totals():
    pumps = [(2.321, 555006.8713, 43), (2.349, 613178.5, 29), (2.321, 551014.2, 25)]
    found = [
        life.fit_totals(82, total, shape=k, estimator="bayes").reliability(age) for k, total, age in pumps
    ]
    assert found == pytest.approx([0.4031, 0.6953, 0.7703], abs=1e-4)
    assert 1 - np.prod(1 - np.array(found)) == pytest.approx(0.9582, abs=1e-4)


@pytest.mark.parametrize("failures", [1, 3, 40])
def test_the_exponential_has_chi_square_bounds_and_a_pareto_predictive(failures):
    fit = life.fit_totals(failures, 500.0, estimator="bayes")
    assert fit.parameter_bounds["rate"] == pytest.approx(
        stats.chi2.ppf([0.05, 0.95], 2 * failures) / 1000, 1e-4
    )
    assert fit.reliability([5, 100]) == pytest.approx((500 / np.array([505, 600])) ** failures, rel=1e-4)
    assert fit.hazard(100) == pytest.approx(failures / 600, rel=1e-4)


@pytest.mark.parametrize("n", [3, 5, 30])
def test_a_complete_lognormal_sample_has_students_bounds_and_predictive(n):
    x = np.random.default_rng(n).normal(3, 0.5, n)
    fit, s = life.fit(np.exp(x), distribution="lognormal", estimator="bayes"), x.std(ddof=1)
    assert fit.parameter_bounds["mu"] == pytest.approx(
        stats.t.interval(0.9, n - 1, x.mean(), s / n**0.5), 1e-3
    )
    spread = s * np.sqrt((n - 1) / stats.chi2.ppf([0.95, 0.05], n - 1))
    assert fit.parameter_bounds["sigma"] == pytest.approx(spread, rel=1e-3)
    predictive = stats.t(n - 1, x.mean(), s * np.sqrt(1 + 1 / n))
    assert fit.reliability([10, 40]) == pytest.approx(predictive.sf(np.log([10, 40])), abs=1e-4)
    tolerance = stats.nct.ppf([0.95, 0.05], n - 1, stats.norm.ppf(0.9) * n**0.5) / n**0.5
    assert np.log(fit.life_bounds(0.1)) == pytest.approx(
        x.mean() - tolerance * s, abs=5e-3 * s * tolerance[0]
    )
    if n > 3:
        assert fit.parameters["sigma"] ** 2 == pytest.approx(s**2 * (n - 1) / (n - 3), rel=1e-3)


def brute_force(name, scipy_law, fit, time, event, end):
    """The posterior on a dense grid in (mu, ln sigma), with SciPy's densities."""
    centre = fit.draws
    mu = np.linspace(
        *np.quantile(centre._values[0], [0.5, 0.5]) + np.array([-14, 22]) * centre._values[0].std(), 330
    )[:, None]
    sigma = np.median(centre._values[1]) * np.exp(np.linspace(-1.8, 2.6, 150))
    parameters = life.Law(centre._family, np.broadcast_arrays(mu, sigma)).parameters
    laws = scipy_law(name, **parameters)
    log_density = 0.0
    with np.errstate(all="ignore"):
        for t, failed, t_end in zip(time, event, end, strict=True):
            spanned = np.log(laws.sf(t) - laws.sf(t_end)) if t_end > t else None
            log_density += spanned if t_end > t else laws.logpdf(t) if failed else laws.logsf(t)
    weight = np.nan_to_num(np.exp(log_density - np.nanmax(log_density)))
    return laws, weight / weight.sum()


@pytest.mark.parametrize("name", ["weibull", "normal", "lognormal", "loglogistic", "gumbel", "gamma"])
@pytest.mark.parametrize(("n", "spans"), [(12, 0), (12, 3), (36, 0)])
def test_censored_posteriors_match_a_dense_grid(name, n, spans, scipy_law):
    t = life.weibull(3, 100).sample(n, 5)
    event = np.arange(n) % 3 != 2
    end = np.where(event & (np.arange(n) < spans), 1.3 * t, np.nan)
    fit = life.fit(t, event, time_end=end, distribution=name, estimator="bayes")
    with np.errstate(all="ignore"):
        laws, weight = brute_force(name, scipy_law, fit, t, event, end)
        survived, b40 = np.nan_to_num(laws.sf(70.0)), laws.ppf(0.4)
    assert fit.reliability(70) == pytest.approx((weight * survived).sum(), abs=5e-4)
    for values, bounds in ((survived, fit.reliability_bounds(70)), (b40, fit.life_bounds(0.4))):
        assert [weight[values < bound].sum() for bound in bounds] == pytest.approx([0.05, 0.95], abs=6e-3)
    assert fit.draws.reliability(70).mean() == pytest.approx(fit.reliability(70), abs=3e-3)


@pytest.mark.parametrize("name", ["exponential", "weibull", "lognormal"])
def test_the_sampler_agrees_with_the_quadrature(name, baku_1):
    exact, drawn = (
        life.fit(baku_1, baku_1 < 100, distribution=name, estimator="bayes", sampler=sampler)
        for sampler in ("quadrature", "mcmc")
    )
    assert drawn.reliability(62) == pytest.approx(exact.reliability(62), abs=3e-3)
    assert drawn.mttf_bounds == pytest.approx(exact.mttf_bounds, rel=0.02)
    assert len(drawn.convergence) == len(exact.parameters)
    for found in drawn.convergence.values():
        assert found.converged and found.r_hat < 1.02 and 1000 < found.effective_size <= 8000


def test_diagnostics_catch_chains_that_disagree_or_crawl():
    from ramflow.life._mcmc import diagnose

    noise = np.random.default_rng(0).standard_normal((1, 4, 4000))
    assert diagnose(noise)["converged"][0]
    assert not diagnose(noise + np.arange(4)[:, None])["converged"][0]
    for step in range(1, 4000):
        noise[..., step] += 0.9 * noise[..., step - 1]
    assert diagnose(noise)["effective_size"][0] == pytest.approx(16000 * 0.1 / 1.9, rel=0.25)


def test_a_prior_answers_where_the_data_alone_cannot():
    fit = life.fit([100, 200], [0, 0], distribution="exponential", prior=life.GammaPrior(rate=(2, 700)))
    assert fit.reliability(50) == pytest.approx((1000 / 1050) ** 2, rel=1e-5)
