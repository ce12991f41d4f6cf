"""The fitter of the Weibull variants: a sample at a time, by maximum likelihood and by Bayes."""

from dataclasses import dataclass

import numpy as np

from ramflow.internal import Array, quiet, tails
from ramflow.internal.families.weibull_variants import WeibullVariant
from ramflow.internal.sampling import sample_posterior
from ramflow.life._chi_square import chi_square, fewest_failures
from ramflow.life._family_fit import EstimatorFit, FamilyFit, information_criteria, widened_to_include
from ramflow.life._goodness import Tester
from ramflow.life._law import Law
from ramflow.life._likelihood import likelihood_of
from ramflow.life._mle import maximise
from ramflow.life._null_laws import ChiSquare
from ramflow.life._options import Options
from ramflow.life._rank_regression import Points, correlation
from ramflow.life._samples import Samples
from ramflow.life._sobol import DRAWS
from ramflow.life._uncertainty import Draws, order_statistics
from ramflow.life._variant_likelihood import VariantLikelihood, failure_times, local_maxima, posterior_mode

_SEARCH_RECORDS, _POSTERIOR_RECORDS = 100, 160
_WIDENING, _MOVES = 5.0, 3
_THINNING = 4  # points sampled for each draw that is kept
_NO_GAIN = 1e-3  # in log-likelihood, over the plain Weibull


def _posterior_points(likelihood: VariantLikelihood, mode: Array, information: Array) -> Array:
    """For one sample, shaped (1, point, coordinate). The sampler starts from a wide normal about the mode."""
    curvature, axes = np.linalg.eigh(information)
    root = axes * _WIDENING / np.sqrt(np.maximum(np.abs(curvature), 0.1)) @ axes.T

    def log_ratio(scores: Array) -> Array:
        return likelihood.log_posterior((mode + scores @ root)[None])[0] + (scores**2).sum(axis=1) / 2

    scores, _ = sample_posterior(log_ratio, len(mode), np.random.default_rng(0), _THINNING * DRAWS, _MOVES)
    return (mode + scores @ root)[None]


@dataclass(frozen=True)
class _Found:
    """For one sample. `values`, `errors` and `log_likelihood` have a row for the MLE and one for Bayes."""

    values: Array
    errors: Array
    log_likelihood: Array
    draws: Array
    flaw: str | None


def _fit_one(family: WeibullVariant, sample: Samples, plain: Law, plain_value: float) -> _Found | None:
    (mode,), (information,) = posterior_mode(family, [sample], _SEARCH_RECORDS)
    if not np.isfinite(information).all():
        return None
    whole, condensed = (VariantLikelihood.of(family, [sample], most) for most in (None, _POSTERIOR_RECORDS))
    draws = np.vstack(family.in_order(*whole.values(_posterior_points(condensed, mode, information))))
    median = np.median(draws, axis=1)

    point, (value,), (information,) = local_maxima(VariantLikelihood.__call__, whole, mode[None], 1e-10)
    found = np.ravel(family.in_order(*whole.values(point[None])))
    errors, flaw = np.full(len(mode), np.nan), family.degeneracy(*failure_times(sample), *found)
    if abs(value - plain_value) < _NO_GAIN or (value < plain_value and not flaw):
        found, value, flaw = np.array(family.plain(**plain.parameters)), plain_value, "plain_weibull"
    elif flaw or not np.linalg.eigvalsh(information)[0] > 0:
        found, value, flaw = errors, np.nan, flaw or "flat_likelihood"
    else:
        moved = np.vstack(family.in_order(*whole.values((point + 1e-6 * np.eye(len(mode)))[None])))
        slopes = (moved - found[:, None]) / 1e-6
        errors = np.sqrt(np.diag(slopes @ np.linalg.solve(information, slopes.T)))
    at_median = whole(whole.points(list(median[:, None, None])))[0, 0]
    return _Found(
        np.array([found, median]),
        np.array([errors, draws.std(axis=1)]),
        np.array([value, at_median]),
        draws,
        flaw,
    )


@quiet
def fit_variant(
    family: WeibullVariant, samples: Samples, points: Points, tester: Tester, options: Options, pool: Array
) -> FamilyFit:
    """For ordered samples. Those that share a shape with others in their `pool` are not fitted."""
    names, size = [each.name for each in family.parameters], len(samples)
    attempted = (samples.failures >= len(names) + 2) & (np.bincount(pool)[pool] == 1)
    likelihood = likelihood_of(family.weibull, samples)
    plain = maximise(likelihood, wanted=attempted & ~samples.one_life_fits_all)
    plain_value = likelihood(plain.mu, plain.sigma)

    values, errors = np.full((2, 2, len(names), size), np.nan)
    log_likelihood, bounds = np.full((2, size), np.nan), np.full((len(names), size, 2), np.nan)
    draws, flaws = np.full((len(names), size, DRAWS), np.nan), np.full(size, None)
    statistic, degrees = np.full((2, size), np.nan)
    for row in np.flatnonzero(plain.valid).tolist():
        sample = samples.one(row)
        if found := _fit_one(family, sample, plain.law[row], plain_value[row]):
            values[..., row], errors[..., row], flaws[row] = found.values, found.errors, found.flaw
            log_likelihood[:, row] = found.log_likelihood
            bounds[:, row] = order_statistics(found.draws, tails(options.confidence))
            # In order of their risk at a typical age, so that evenly spaced draws stand for them all.
            order = np.argsort(family.log_reliability(np.median(sample.time), *found.draws), kind="stable")
            draws[:, row] = found.draws[:, order[_THINNING // 2 :: _THINNING]]
            estimate = found.values[int(found.flaw is not None)]
            statistic[row], degrees[row] = chi_square(family, sample, estimate)

    rows = {}
    for name, estimate, error, value in zip(("mle", "bayes"), values, errors, log_likelihood, strict=True):
        rows[name] = EstimatorFit(
            Law(family, tuple(estimate)),
            np.isfinite(estimate[0]),
            dict(zip(names, error, strict=True)),
            dict(zip(names, widened_to_include(bounds, estimate), strict=True)),
            value,
            *information_criteria(value, len(names), samples.observations),
        )
    best = np.where(rows["mle"].valid, values[0], values[1])
    fitted = np.log(-family.log_reliability(points.time, *points.layout.spread(best)))
    index = correlation(points, fitted, family.paper(points.probability, 1.0))[0]
    goodness = tester.only(
        "chi_square", statistic, ChiSquare(degrees), rows["bayes"].valid, fewest_failures(family)
    )
    flags = {code: flaws == code for code in set(flaws) - {None}}
    flags["degenerate"] = np.not_equal(flaws, np.array(None))
    flags["weibull_as_good"] = ~flags["degenerate"] & (log_likelihood[0] - plain_value < len(names) - 2)
    posterior = Draws(Law(family, tuple(draws)))
    return FamilyFit(family, attempted, rows, index, goodness, posterior, np.ones(size, dtype=bool), flags)
