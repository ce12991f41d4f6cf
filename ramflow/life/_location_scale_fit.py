"""The fitter of the location-scale families: all samples at once, by every estimator that applies."""

from dataclasses import replace

import numpy as np
from scipy import special

from ramflow.internal import Array, quiet, tails
from ramflow.internal.families.location_scale import LocationScale
from ramflow.internal.families.standard import NORMAL
from ramflow.internal.newton import pooled
from ramflow.life._family_fit import (
    FEW_FAILURES,
    EstimatorFit,
    FamilyFit,
    information_criteria,
    widened_to_include,
)
from ramflow.life._goodness import Tester
from ramflow.life._likelihood import GammaPrior, likelihood_of
from ramflow.life._mcmc import run_chains
from ramflow.life._mle import Estimate, maximise
from ramflow.life._options import Options
from ramflow.life._quadrature import integrate
from ramflow.life._rank_regression import Points, approximate_mle, moments, regress, stopped_at_a_failure
from ramflow.life._samples import Samples
from ramflow.life._shared_shape import freedom_lost
from ramflow.life._uncertainty import LinearPosterior, Wald


def standard_errors(estimate: Estimate) -> dict[str, Array]:
    values = estimate.law.parameters
    return {
        each.name: estimate.standard_error(each.by_mu, each.by_log_sigma)
        * (values[each.name] if each.positive else 1.0)
        for each in estimate.family.parameters
    }


def _bayes(
    posterior: LinearPosterior, mode: Estimate, freedom: Array, free: bool
) -> tuple[Estimate, dict[str, Array]]:
    """Point values and posterior sds.

    A shape is its posterior mean, and sigma the root of that of sigma^2. Means that are infinite, as
    that of the scale always is, give way to medians. With the spread fixed, the mode is the usual value.
    """
    if not free:
        return mode, standard_errors(mode)
    family, half = mode.family, np.array([0.5])
    spread = next(each for each in family.parameters if not each.by_mu)
    first, second = posterior.sigma_mean(spread.by_log_sigma), posterior.sigma_mean(2 * spread.by_log_sigma)
    sd = np.sqrt(second - first**2)
    if spread.by_log_sigma < 0:
        sigma = first ** (1 / spread.by_log_sigma)
    else:
        sigma = np.where(freedom > 2, np.sqrt(second), posterior.sigma_quantile(half)[:, 0])
        sd = np.where(freedom > 2, sd, np.nan)
    mu = posterior.quantile(lambda sigma: (1.0, 0 * sigma), half)[:, 0, 0]
    estimate = replace(mode, mu=np.where(mode.valid, mu, np.nan), sigma=sigma)
    errors = standard_errors(estimate) | {spread.name: sd}
    for each in family.parameters:
        if not each.by_log_sigma:
            factor = each(mu, sigma) if each.positive else 1.0
            errors[each.name] = np.where(freedom > 2, posterior.mu_sd() * factor, np.nan)
    return estimate, errors


def _closed_forms(
    samples: Samples, mle: Estimate, line: tuple[Array, Array], usable: Array
) -> dict[str, Estimate]:
    found = {"least_squares": line}
    if mle.family.standard is NORMAL:
        found["moments"] = moments(mle.family, samples)
        found["approximate_mle"] = approximate_mle(mle.family, samples.only(stopped_at_a_failure(samples)))
    return {
        name: replace(mle, mu=np.where(usable, mu, np.nan), sigma=sigma)
        for name, (mu, sigma) in found.items()
    }


@quiet
def fit_location_scale(
    family: LocationScale, samples: Samples, points: Points, tester: Tester, options: Options, pool: Array
) -> FamilyFit:
    """For ordered samples. Those with the same `pool` number share sigma."""
    named = family.name == options.distribution
    sigma = 1 / options.shape if named and options.shape else None
    prior = options.prior if named and options.prior else GammaPrior()
    free = family.has_spread and sigma is None
    likelihood, failures, alone = likelihood_of(family, samples), samples.failures, np.arange(len(samples))
    pool = pool if free else alone
    shared = np.bincount(pool)[pool] > 1
    freedom = pooled(np.maximum(failures - 1, 0), pool)

    attempted = (failures > 0) & ((freedom >= FEW_FAILURES - 1) | (not free))
    spread_out = ~samples.one_life_fits_all & (failures > 0) | (not free)
    mle = maximise(likelihood, sigma, pool, attempted & (pooled(spread_out, pool) > 0))
    own = maximise(likelihood, wanted=(failures >= FEW_FAILURES) & spread_out) if shared.any() else mle
    index, *line = regress(family, points, own.sigma)
    plotted = mle.valid & ~shared & (samples.exact > 1) & (sigma is None)
    estimates = _closed_forms(samples, mle, (line[0], line[1]), plotted) | {"mle": mle}
    errors = {name: standard_errors(each) for name, each in estimates.items() if name.endswith("mle")}

    density, mode = likelihood, mle
    if prior.shape or prior.rate:
        density = likelihood.with_prior(prior)
        anchored = (failures > 0) | bool(prior.rate)
        mode = maximise(density, sigma, pool, anchored if prior.shape or not free else mle.valid)
        freedom = freedom + (prior.shape or (0.0,))[0]
    lost = np.ones(len(samples))
    if shared.any():
        lost = np.where(shared & mode.valid, freedom_lost(samples, mode.law), 1.0)
        # The factor is 1 at the estimate, so that it does not favour one family over another.
        constant = density.constant + np.nan_to_num((1 - lost) * np.log(mode.sigma))
        density = replace(density, power=density.power + 1 - lost, constant=constant)
        freedom = freedom + pooled(1 - lost, pool)
    posterior: LinearPosterior | None = None
    proper, credible, diagnostics = np.ones(len(samples), dtype=bool), {}, {}
    if mode.valid.any():
        posterior = quadrature = integrate(density, mode, failures, freedom, pool, lost)
        proper = quadrature.proper
        if options.sampler == "mcmc" and not shared.any():
            posterior = run_chains(density, mode, quadrature)
            diagnostics = posterior.diagnostics()
        estimates["bayes"], errors["bayes"] = _bayes(posterior, mode, freedom, free)
        p = tails(options.confidence)
        credible = {each.name: posterior.parameter_quantiles(each, p) for each in family.parameters}

    rows: dict[str, EstimatorFit] = {}
    for name, estimate in estimates.items():
        # Bounds include any estimate that may be chosen. A shared shape's MLE is not chosen if outside.
        unused = shared | (name not in ("mle", "bayes", options.estimator))
        values, wald = estimate.law.parameters, None
        bounds = {
            key: widened_to_include(each, np.where(unused, np.nan, values[key]))
            for key, each in credible.items()
        }
        if options.bounds == "wald" and name != "bayes":
            wald = Wald(family, estimate)
            z = special.ndtri(tails(options.confidence))
            bounds = {
                key: values[key][:, None] + z * se[:, None] for key, se in standard_errors(estimate).items()
            }
        if name == "bayes" and estimate is mle:
            value = rows["mle"].log_likelihood
        else:
            value = np.where(estimate.valid, likelihood(estimate.mu, estimate.sigma), np.nan)
        criteria = information_criteria(value, 1 + free, samples.observations)
        rows[name] = EstimatorFit(
            estimate.law, estimate.valid, errors.get(name, {}), bounds, value, *criteria, wald
        )
    goodness, attempted = tester.run(own, sigma), attempted | mode.valid
    return FamilyFit(family, attempted, rows, index, goodness, posterior, proper, diagnostics=diagnostics)
