"""One family fitted to all samples, by every estimator that applies."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ramflow.internal import Array, quiet
from ramflow.life._bounds import parameter_quantiles, tails
from ramflow.life._families import NORMAL, Family
from ramflow.life._goodness import Judgement, judge
from ramflow.life._likelihood import GammaPrior, likelihood_of
from ramflow.life._maximum import Estimate, degenerate, maximise, pooled
from ramflow.life._mcmc import sample_posterior
from ramflow.life._options import Options
from ramflow.life._plotting import Points, approximate_mle, moments, regress
from ramflow.life._posterior import Posterior, integrate
from ramflow.life._samples import RIGHT, Samples

FEW_FAILURES = 3  # with fewer, no shape is fitted and the status is `few_failures`


@dataclass(frozen=True, eq=False)
class Row:
    """One estimator's result. `errors` and `bounds` are by parameter; bounds are shaped (sample, 2)."""

    estimate: Estimate
    errors: dict[str, Array]
    bounds: dict[str, Array]
    log_likelihood: Array
    aic: Array
    aicc: Array
    bic: Array


@dataclass(frozen=True, eq=False)
class FamilyFit:
    """`attempted` marks samples with enough failures for this family, whether or not a maximum exists."""

    family: Family
    attempted: Array
    rows: dict[str, Row]
    index_of_fit: Array
    goodness: Judgement
    posterior: Posterior | None
    proper: Array

    @property
    def central(self) -> Estimate:
        """The MLE, or the Bayes estimate where only a prior makes a fit possible."""
        mle, bayes = self.rows["mle"].estimate, self.rows.get("bayes", self.rows["mle"]).estimate
        mu, sigma = np.where(mle.valid, [mle.mu, mle.sigma], [bayes.mu, bayes.sigma])
        return replace(mle, mu=mu, sigma=sigma)


def standard_errors(estimate: Estimate) -> dict[str, Array]:
    values = estimate.law.parameters
    return {
        each.name: estimate.standard_error(each.a, each.b) * (values[each.name] if each.positive else 1.0)
        for each in estimate.family.parameters
    }


def _bayes(
    posterior: Posterior, mode: Estimate, freedom: Array, free: bool
) -> tuple[Estimate, dict[str, Array]]:
    """Point values and posterior sds.

    A shape is its posterior mean, and sigma the root of that of sigma^2. Means that are infinite, as
    that of the scale always is, give way to medians. With the spread fixed, the mode is the usual value.
    """
    if not free:
        return mode, standard_errors(mode)
    family, half = mode.family, np.array([0.5])
    spread = next(each for each in family.parameters if not each.a)
    first, second = posterior.sigma_mean(spread.b), posterior.sigma_mean(2 * spread.b)
    sd = np.sqrt(second - first**2)
    if spread.b < 0:
        sigma = first ** (1 / spread.b)
    else:
        sigma = np.where(freedom > 2, np.sqrt(second), posterior.sigma_quantile(half)[:, 0])
        sd = np.where(freedom > 2, sd, np.nan)
    mu = posterior.quantile(lambda sigma: (1.0, 0 * sigma), half)[:, 0, 0]
    estimate = replace(mode, mu=np.where(mode.valid, mu, np.nan), sigma=sigma)
    errors = standard_errors(estimate) | {spread.name: sd}
    for each in family.parameters:
        if not each.b:
            factor = each(mu, sigma) if each.positive else 1.0
            errors[each.name] = np.where(freedom > 2, posterior.mu_sd() * factor, np.nan)
    return estimate, errors


def _closed_forms(
    samples: Samples, mle: Estimate, line: tuple[Array, Array], usable: Array
) -> dict[str, Estimate]:
    found = {"least_squares": line}
    if mle.family.standard is NORMAL:
        found["moments"] = moments(mle.family, samples)
        mu, sigma = approximate_mle(mle.family, samples)
        found["approximate_mle"] = np.where(samples.number(samples.kind == RIGHT) > 0, mu, np.nan), sigma
    return {
        name: replace(mle, mu=np.where(usable, mu, np.nan), sigma=sigma)
        for name, (mu, sigma) in found.items()
    }


def information_criteria(log_likelihood: Array, k: Array | int, n: Array) -> tuple[Array, Array, Array]:
    """AIC, AICc and BIC for k parameters and n times."""
    aic = 2 * k - 2 * log_likelihood
    return aic, np.where(n > k + 1, aic + 2 * k * (k + 1) / (n - k - 1), np.nan), aic + k * (np.log(n) - 2)


@quiet
def fit_family(family: Family, samples: Samples, points: Points, options: Options, pool: Array) -> FamilyFit:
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
    spread_out = ~degenerate(samples) & (failures > 0) | (not free)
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
    posterior: Posterior | None = None
    proper, credible = np.ones(len(samples), dtype=bool), {}
    if mode.valid.any():
        posterior = quadrature = integrate(density, mode, failures, freedom, pool)
        proper = quadrature.proper
        if options.sampler == "mcmc" and not shared.any():
            posterior = sample_posterior(density, mode, quadrature)
        estimates["bayes"], errors["bayes"] = _bayes(posterior, mode, freedom, free)
        p = tails(options.confidence)
        credible = {each.name: parameter_quantiles(each, posterior, p) for each in family.parameters}

    rows = {}
    for name, estimate in estimates.items():
        bounds = credible
        if options.bounds == "wald" and name != "bayes":
            z, values = special.ndtri(tails(options.confidence)), estimate.law.parameters
            bounds = {
                key: values[key][:, None] + z * se[:, None] for key, se in standard_errors(estimate).items()
            }
        value = np.where(estimate.valid, likelihood(estimate.mu, estimate.sigma), np.nan)
        criteria = information_criteria(value, 1 + free, samples.observations)
        rows[name] = Row(estimate, errors.get(name, {}), bounds, value, *criteria)
    goodness = judge(samples, own, sigma)
    return FamilyFit(family, attempted | mode.valid, rows, index, goodness, posterior, proper)
