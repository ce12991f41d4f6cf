"""Fitting from arrays: one sample in full, one from its totals, or many by maximum likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ramflow.internal import Array, quiet
from ramflow.life._analysis import Analysis, analyse
from ramflow.life._caveats import SENTENCES, caveats_by_sample, gravest
from ramflow.life._families import family_named
from ramflow.life._family_fit import FamilyFit, standard_errors
from ramflow.life._law import Law
from ramflow.life._likelihood import GammaPrior, likelihood_of
from ramflow.life._maximum import degenerate, maximise
from ramflow.life._mcmc import Chains
from ramflow.life._options import DEFAULT_DISTRIBUTIONS, Options
from ramflow.life._result import Bounds, Candidate, Convergence, Fit, Goodness, number
from ramflow.life._samples import make_samples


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
    """Fit, test and choose a life law.

    `event` is 1 for a failure and 0 for a time still running. A failure with a `time_end` lies between
    the two times, and a unit with an `entry` was watched from that age on. `distribution` names the
    family, or several to choose from. A `shape` or a `prior` implies the Weibull. The estimator is
    "mle", or "bayes" with a prior.
    """
    named = distribution if isinstance(distribution, str) else None
    if distribution is DEFAULT_DISTRIBUTIONS and (shape is not None or prior):
        named = "weibull"
    families = (named,) if named else tuple(distribution)
    estimator = estimator or ("bayes" if prior else "mle")
    options = Options(families, named, estimator, shape, prior, selection, sampler, bounds, confidence, alpha)
    if np.ndim(time) > 1:
        raise ValueError("fit takes one sample; fit_many takes a sample in each row")
    analysis = analyse(make_samples(time, event, count, time_end, entry), options)
    return _result(analysis, analysis.caveats)


def fit_totals(
    failures: int, total: float, *, shape: float = 1.0, estimator: str = "mle", confidence: float = 0.90
) -> Fit:
    """A Weibull of known shape from the number of failures and the sum of t^shape over all times.

    With the default shape that is an exponential, and `total` is the operating time.
    """
    if not (failures >= 0 and 0 < total < np.inf and 0 < shape < np.inf):
        raise ValueError("failures must not be negative, and total and shape must be positive")
    name, units = "exponential" if shape == 1 else "weibull", failures or 1
    options = Options((name,), name, estimator, None if shape == 1 else shape, confidence=confidence)
    # The two totals are sufficient, so equal times that have them give the same answers, bar any test.
    analysis = analyse(make_samples([(total / units) ** (1 / shape)], failures > 0, units), options)
    untestable = dict.fromkeys(("heavy_ties", "poor_fit", "extrapolated"), np.array([False]))
    result = _result(analysis, analysis.caveats | untestable)
    chosen = result.selected and replace(result.selected, log_likelihood=None, aic=None, aicc=None, bic=None)
    return replace(result, selected=chosen, candidates=(chosen,) if chosen else (), tests=())


def _candidates(fitted: FamilyFit) -> list[Candidate]:
    found = []
    for estimator, row in fitted.rows.items():
        if row.estimate.valid[0]:
            values = {name: float(value[0]) for name, value in row.estimate.law.parameters.items()}
            errors = {name: number(row.errors.get(name, [np.nan])[0]) for name in values}
            bounds = {name: Bounds(*map(number, row.bounds[name][0])) for name in values}
            scores = (row.log_likelihood, row.aic, row.aicc, row.bic, fitted.index_of_fit)
            found.append(
                Candidate(
                    fitted.family.name, estimator, values, errors, bounds, *(number(s[0]) for s in scores)
                )
            )
    return found


def _tests(fitted: FamilyFit, alpha: float) -> list[Goodness]:
    found = []
    for test, outcome in fitted.goodness.outcomes.items():
        if outcome.listed[0] and fitted.attempted[0]:
            statistic, p_value = number(outcome.statistic[0]), number(outcome.p_value[0])
            accepted = None if p_value is None else p_value >= alpha
            found.append(
                Goodness(fitted.family.name, test, statistic, p_value, accepted, str(outcome.note[0]))
            )
    return found


def _result(analysis: Analysis, caveats: dict[str, Array]) -> Fit:
    options, key = analysis.options, (analysis.distribution[0], analysis.estimator[0])
    fits = [each for name, each in analysis.fits.items() if analysis.listed(name)[0]]
    candidates = tuple(candidate for each in fits for candidate in _candidates(each))
    choice = next((choice for _, choice in analysis.choices()), None)
    convergence = {}
    if isinstance(posterior := analysis.fits[key[0]].posterior, Chains):
        for name, each in posterior.diagnostics.items():
            values = (each.mean, each.sd, each.r_hat, each.effective_size, each.mc_error, each.converged)
            convergence[name] = Convergence(*(value.item() for value in values))
    return Fit(
        status=str(gravest(caveats)[0]),
        note=" ".join(SENTENCES[each.code] for each in caveats_by_sample(caveats)[0]),
        confidence=options.confidence,
        selected=next((each for each in candidates if (each.distribution, each.estimator) == key), None),
        candidates=candidates,
        tests=tuple(test for each in fits for test in _tests(each, options.alpha)),
        convergence=convergence,
        _choice=choice,
        _cautious=next((law[0] for _, law in analysis.cautious_laws(options.confidence)), None),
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

    Each row of `time` is a sample; or the arrays are flat, and `sample` numbers each record's from 0.
    """
    family, shape = family_named(distribution), np.shape(time)
    if sample is None and len(shape) == 2:
        owner, size = np.repeat(np.arange(shape[0]), shape[1]), shape[0]
    else:
        owner = np.asarray(sample)
        if owner.shape != shape or len(shape) != 1 or owner.dtype.kind not in "iu" or (owner < 0).any():
            raise ValueError("give a sample in each row, or a `sample` number from 0 for each time")
        size = int(owner.max(initial=-1)) + 1
    samples = make_samples(time, event, count, time_end, entry, owner, size)
    likelihood = likelihood_of(family, samples)
    estimate = maximise(likelihood, wanted=~degenerate(samples) | (not family.has_spread))
    value = np.where(estimate.valid, likelihood(estimate.mu, estimate.sigma), np.nan)
    return ManyFits(estimate.law, standard_errors(estimate), value, estimate.valid)
