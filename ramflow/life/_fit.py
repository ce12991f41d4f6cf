"""Fitting from arrays: one sample in full, one from its totals, or many by maximum likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ramflow.internal import Array, quiet, tails
from ramflow.internal.caveats.fits import FIT_CAVEATS
from ramflow.internal.families import DEFAULT_DISTRIBUTIONS, family_named
from ramflow.internal.families.location_scale import LocationScale
from ramflow.life._family_fit import FamilyFit
from ramflow.life._law import Law
from ramflow.life._likelihood import GammaPrior, likelihood_of
from ramflow.life._location_scale_fit import standard_errors
from ramflow.life._mle import maximise
from ramflow.life._options import Options
from ramflow.life._pooling import POOLINGS, MemberFits, fit_members
from ramflow.life._result import Bounds, Candidate, Convergence, Fit, Goodness, number
from ramflow.life._samples import make_samples
from ramflow.life._suggestion import better_families

_UNNAMED = np.array([""])


def fit(
    time: ArrayLike,
    event: ArrayLike | None = None,
    *,
    count: ArrayLike | None = None,
    time_end: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    distribution: str | Sequence[str] = DEFAULT_DISTRIBUTIONS,
    estimator: str | None = None,
    shape: float | None = None,
    prior: GammaPrior | None = None,
    selection: str = "aicc",
    sampler: str = "quadrature",
    bounds: str = "credible",
    confidence: float = 0.90,
    alpha: float = 0.05,
) -> Fit:
    """Fit, test and choose a life distribution for one sample.

    The methods are those of Meeker and Escobar, Statistical Methods for Reliability Data (1998).

    Args:
        time: The age of each unit at failure, or so far.
        event: 1 for a failure and 0 for a unit still running (right-censored). By default all failed.
        count: How many units each record stands for.
        time_end: For a failure known only to lie between `time` and this. With `time` 0 it is left-censored.
        entry: The age from which a unit was observed (left truncation).
        distribution: The family, or several to choose from.
        estimator: "mle", "least_squares", "moments", "approximate_mle" or "bayes". The default is "mle", or
            "bayes" with a prior.
        shape: A known Weibull shape, so that only the scale is fitted.
        prior: Gamma priors for the Weibull or the exponential. It implies the Weibull by default.
        selection: How a family is chosen: by the lowest "aicc", or the best accepted "index_of_fit".
        sampler: How the posterior is found: by "quadrature", or by "mcmc" as a check.
        bounds: "credible", from the posterior; or "wald", the estimate plus or minus z standard errors.
        confidence: The level of the two-sided bounds.
        alpha: The level of the goodness-of-fit tests.

    Example:
        >>> round(fit([410, 655, 790, 905, 1500], [1, 1, 1, 1, 0], distribution="exponential").mttf)
        1065
    """
    options = _options(distribution, estimator, shape, prior, selection, sampler, bounds, confidence, alpha)
    if np.ndim(time) > 1:
        raise ValueError("fit takes one sample; fit_many takes a sample in each row")
    samples = make_samples(time, event, count, time_end, entry)
    return _result(_with_suggestions(fit_members(samples, _UNNAMED, options)))


def fit_group(
    time: ArrayLike,
    event: ArrayLike | None = None,
    *,
    member: ArrayLike,
    pooling: str = "records",
    count: ArrayLike | None = None,
    time_end: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    distribution: str | Sequence[str] = DEFAULT_DISTRIBUTIONS,
    estimator: str | None = None,
    confidence: float = 0.90,
    alpha: float = 0.05,
) -> dict[Any, Fit]:
    """Fit like components together, and return the fit of each.

    Args:
        member: The name of the component that each record belongs to.
        pooling: "records" fits all as one sample. "shared_shape" gives them one shape, and each its own
            scale. "mean_parameters" fits each alone, in one family, and averages the parameters.
        time, event, count, time_end, entry, distribution, estimator, confidence, alpha: As for `fit`.
    """
    if pooling not in POOLINGS:
        raise ValueError(f"unknown pooling {pooling!r}: choose from {', '.join(POOLINGS)}")
    if np.ndim(time) != 1 or np.shape(member) != np.shape(time) or not np.size(time):
        raise ValueError("give a row of times, and a member for each")
    names, owner = np.unique(np.asarray(member), return_inverse=True)
    samples = make_samples(time, event, count, time_end, entry, owner, len(names))
    options = replace(_options(distribution, estimator), confidence=confidence, alpha=alpha)
    if pooling == "shared_shape" and options.fallbacks:
        raise ValueError(f"shared_shape needs a family of two parameters, not {options.distributions[0]}")
    found = _with_suggestions(
        fit_members(samples, names.astype(str), options, np.full(len(names), ""), pooling)
    )
    return {name: _result(found.take(np.array([row]))) for row, name in enumerate(names.tolist())}


def _options(
    distribution: str | Sequence[str],
    estimator: str | None,
    shape: float | None = None,
    prior: GammaPrior | None = None,
    *others: Any,
) -> Options:
    named = distribution if isinstance(distribution, str) else None
    if distribution is DEFAULT_DISTRIBUTIONS and (shape is not None or prior):
        named = "weibull"
    families = (named,) if named else tuple(distribution)
    options = Options(families, named, estimator or ("bayes" if prior else "mle"), shape, prior, *others)
    return replace(options, estimator_named=estimator is not None)


def fit_totals(
    failures: int, total: float, *, shape: float = 1.0, estimator: str = "mle", confidence: float = 0.90
) -> Fit:
    """A Weibull of known shape from the number of failures and the sum of t^shape over all times.

    Args:
        failures: The number of failures.
        total: The sum of t^shape over failed and running units alike. With the default shape the law is
            an exponential, and this is the operating time.
        shape: The known shape.
        estimator: "mle" or "bayes".
        confidence: The level of the two-sided bounds.
    """
    if not (failures >= 0 and 0 < total < np.inf and 0 < shape < np.inf):
        raise ValueError("failures must not be negative, and total and shape must be positive")
    name, units = "exponential" if shape == 1 else "weibull", failures or 1
    options = Options((name,), name, estimator, None if shape == 1 else shape, confidence=confidence)
    # The two totals are sufficient, so equal times with those totals give the same answers, tests aside.
    found = fit_members(
        make_samples([(total / units) ** (1 / shape)], failures > 0, units), _UNNAMED, options
    )
    untestable = dict.fromkeys(("heavy_ties", "poor_fit", "extrapolated"), np.array([False]))
    result = _result(replace(found, flags=found.flags | untestable))
    chosen = result.selected and replace(result.selected, log_likelihood=None, aic=None, aicc=None, bic=None)
    return replace(result, selected=chosen, candidates=(chosen,) if chosen else (), tests=())


def _candidates(fitted: FamilyFit, at: int) -> list[Candidate]:
    found = []
    for estimator, row in fitted.estimators.items():
        if row.valid[at]:
            values = {name: float(value) for name, value in row.law[at].parameters.items()}
            errors = {name: number(row.errors[name][at]) if name in row.errors else None for name in values}
            bounds = {name: Bounds(*map(number, row.bounds[name][at])) for name in values}
            scores = (row.log_likelihood, row.aic, row.aicc, row.bic, fitted.index_of_fit)
            found.append(
                Candidate(
                    fitted.family.name, estimator, values, errors, bounds, *(number(s[at]) for s in scores)
                )
            )
    return found


def _mean_candidate(law: Law) -> Candidate:
    values = {name: float(value) for name, value in law.parameters.items()}
    errors, bounds = dict.fromkeys(values), dict.fromkeys(values, Bounds(None, None))
    return Candidate(
        law.distribution, "mean_parameters", values, errors, bounds, None, None, None, None, None
    )


def _tests(fitted: FamilyFit, at: int, alpha: float) -> list[Goodness]:
    found = []
    for test, outcome in fitted.goodness.outcomes.items():
        if outcome.listed[at] and fitted.attempted[at]:
            statistic, p_value = number(outcome.statistic[at]), number(outcome.p_value[at])
            accepted = None if p_value is None else p_value >= alpha
            found.append(
                Goodness(fitted.family.name, test, statistic, p_value, accepted, str(outcome.note[at]))
            )
    return found


def _with_open_bounds(found: MemberFits) -> MemberFits:
    """The fit of one member, flagged if its mean life has no upper bound."""
    flags, p = dict(found.flags), tails(found.analysis.options.confidence)
    for batch in found.batches:
        flags["no_upper_bound"] = batch.choice.lacks_upper_bound(batch.choice.mttf_bounds(p))
    return replace(found, flags=flags)


def _with_suggestions(found: MemberFits) -> MemberFits:
    doubtful, flags = found.analysis.doubtful, dict(found.flags)
    for row, name in zip(doubtful, better_families(list(doubtful.values())), strict=True):
        if name:
            flags[f"try_{name}"] = flags[f"try_{name}"] | (found.sample == row)
    return replace(found, flags=flags)


def _result(found: MemberFits) -> Fit:
    """The fit of the only member."""
    analysis, at = found.analysis, found.sample[0]
    options, key = analysis.options, (analysis.distribution[at], analysis.estimator[at])
    fits = [each for name, each in analysis.fits.items() if analysis.listed(name)[at]]
    candidates = tuple(candidate for each in fits for candidate in _candidates(each, at))
    selected = next((each for each in candidates if (each.distribution, each.estimator) == key), None)
    choice = next((batch.choice for batch in found.batches), None)
    found = _with_open_bounds(found)
    convergence = {}
    for name, figures in analysis.fits[key[0]].diagnostics.items():
        convergence[name] = Convergence(**{figure: values[at].item() for figure, values in figures.items()})
    return Fit(
        status=str(found.status[0]),
        note=FIT_CAVEATS.note(found.caveats[0]) or "",
        confidence=options.confidence,
        selected=_mean_candidate(choice.law[0]) if choice and found.mean_parameters else selected,
        candidates=candidates,
        tests=tuple(test for each in fits for test in _tests(each, at, options.alpha)),
        convergence=convergence,
        _choice=choice,
        _lower_bound_law=next((laws[0] for rows, laws in found.lower_bound_laws if len(rows)), None),
    )


@dataclass(frozen=True, eq=False)
class ManyFits:
    """One entry per sample. Where `found` is False the likelihood has no maximum, and the rest is NaN."""

    law: Law
    standard_errors: dict[str, Array]
    log_likelihood: Array
    found: Array


@quiet
def fit_many(
    time: ArrayLike,
    event: ArrayLike | None = None,
    *,
    distribution: str,
    sample: ArrayLike | None = None,
    count: ArrayLike | None = None,
    time_end: ArrayLike | None = None,
    entry: ArrayLike | None = None,
) -> ManyFits:
    """Maximum likelihood alone, for many samples in one solve.

    Args:
        time: A sample in each row; or all samples in one row, told apart by `sample`.
        distribution: A family of one or two parameters.
        sample: The number of each record's sample, from 0.
        event, count, time_end, entry: As for `fit`, and shaped like `time`.
    """
    family, shape = family_named(distribution), np.shape(time)
    if not isinstance(family, LocationScale):
        raise ValueError(f"fit_many does not fit {distribution}: use fit for each sample")
    if sample is None and len(shape) == 2:
        owner, size = np.repeat(np.arange(shape[0]), shape[1]), shape[0]
    else:
        owner = np.asarray(sample)
        if owner.shape != shape or len(shape) != 1 or owner.dtype.kind not in "iu" or (owner < 0).any():
            raise ValueError("give a sample in each row, or a `sample` number from 0 for each time")
        size = int(owner.max(initial=-1)) + 1
    samples = make_samples(time, event, count, time_end, entry, owner, size)
    likelihood = likelihood_of(family, samples)
    estimate = maximise(likelihood, wanted=~samples.one_life_fits_all | (not family.has_spread))
    value = np.where(estimate.valid, likelihood(estimate.mu, estimate.sigma), np.nan)
    return ManyFits(estimate.law, standard_errors(estimate), value, estimate.valid)
