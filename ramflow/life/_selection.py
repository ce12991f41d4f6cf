"""The choice of a family, and of one of its estimators, for each sample."""

from collections.abc import Mapping

import numpy as np

from ramflow.internal import Array
from ramflow.internal.families.location_scale import LocationScale
from ramflow.internal.newton import pooled
from ramflow.life._family_fit import FEW_FAILURES, FamilyFit, information_criteria
from ramflow.life._law import Law
from ramflow.life._options import Options
from ramflow.life._samples import Samples

_MOST_BELOW_ZERO = 0.01


def implausible(law: Law) -> Array:
    """Over 1% of lives below zero, or no finite mean: never chosen unless asked for."""
    below_zero = law.failure_probability(0.0) > _MOST_BELOW_ZERO
    return below_zero | (np.isinf(law.mean) & law._family.all_fail)


def barred_from_choice(fit: FamilyFit, shared_shape: bool) -> Array:
    # With a common spread in t itself, members of different lives would not be alike in shape.
    unlike = shared_shape and not fit.family.logarithmic
    return implausible(fit.law) | unlike | fit.caveats.get("degenerate", False)


def deciding_members(samples: Samples, pool: Array, shared_shape: bool) -> Array:
    """The members whose fits decide for their pool."""
    enough = samples.failures >= FEW_FAILURES
    return (samples.failures > 0) & (enough | (pooled(enough, pool) == 0) | shared_shape)


def _first_best(scores: Array) -> Array:
    """The row of the lowest score, -1 if there is none. Ties within rounding go to the earlier family."""
    scores = np.where(np.isfinite(scores), scores, np.inf)
    lowest = scores.min(axis=0)
    return np.where(np.isfinite(lowest), (scores <= lowest + 1e-9).argmax(axis=0), -1)


def choose_families(
    fits: Mapping[str, FamilyFit], samples: Samples, options: Options, pool: Array, shared_shape: bool
) -> Array:
    """The family for each sample, the same throughout a pool."""
    deciding = deciding_members(samples, pool, shared_shape)
    members = pooled(deciding, pool)

    def total(values: Array) -> Array:
        return np.where(members > 0, pooled(np.where(deciding, values, 0.0), pool), np.nan)

    def found(name: str) -> Array:
        return np.where(members > 0, total(~fits[name].valid) == 0, fits[name].valid)

    fallback = np.full(len(samples), "exponential")
    for name in options.fallbacks:
        fallback = np.where(found(name), name, fallback)
    if options.distribution:
        as_asked = found(options.distribution) | ((members == 0) & bool(options.shape))
        return np.where(as_asked, options.distribution, fallback)

    names = [name for name in fits if name in options.distributions]
    criteria, indices, accepted = [], [], []
    for name in names:
        fit = fits[name]
        barred = barred_from_choice(fit, shared_shape)
        value = total(np.where(barred, np.nan, fit.estimators["mle"].log_likelihood))
        k = members + (len(fit.family.parameters) - 1) * (1 if shared_shape else members)
        criteria.append(information_criteria(value, k, total(samples.observations))[:2])
        indices.append(np.where(np.isfinite(value), -total(fit.index_of_fit) / members, np.nan))
        accepted.append(total(~(fit.goodness.own_p_value >= options.alpha / members)) == 0)
    aic, aicc = np.swapaxes(criteria, 0, 1)
    rankings = [aicc, aic]
    if options.selection == "index_of_fit":
        rankings = [np.where(accepted, indices, np.nan), np.array(indices), *rankings]
    best = np.full(len(samples), -1)
    for scores in rankings:
        best = np.where(best < 0, _first_best(scores), best)
    return np.where(best < 0, fallback, np.array(names)[best])


def choose_estimators(fit: FamilyFit, options: Options, pool: Array, shared_shape: bool) -> Array:
    """The estimator asked for where it applies, else the MLE; "" where the family has no fit."""
    names = [name for name in (options.estimator, "mle", "bayes") if name in fit.estimators]
    chosen = np.select([fit.estimators[name].valid for name in names], names, "")
    family = fit.family
    if shared_shape and isinstance(family, LocationScale) and family.has_spread and "bayes" in names:
        # With a scale for every few failures the MLE of the shape is biased however many members there are.
        name = next(each.name for each in family.parameters if not each.by_mu)
        value = fit.estimators["mle"].law.parameters[name]
        low, high = fit.estimators["bayes"].bounds[name].T
        biased = (value < low * (1 - 1e-9)) | (value > high * (1 + 1e-9))
        chosen = np.where(biased & (np.bincount(pool)[pool] > 1), "bayes", chosen)
    return chosen
