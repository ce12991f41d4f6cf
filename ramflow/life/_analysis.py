"""Fit, test and choose, for many samples at once."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from ramflow.internal import Array, quiet, tails
from ramflow.internal.caveats.fits import FIT_CAVEATS
from ramflow.internal.families import FAMILIES
from ramflow.internal.families.location_scale import LocationScale
from ramflow.internal.families.weibull_variants import WeibullVariant
from ramflow.internal.newton import pooled
from ramflow.internal.roots import rising_root
from ramflow.life._averaging import FamilyAverage, family_weights
from ramflow.life._choice import ChosenLaws
from ramflow.life._family_fit import FEW_FAILURES, FamilyFit
from ramflow.life._flags import status_of
from ramflow.life._goodness import Tester, heavily_tied
from ramflow.life._law import Law
from ramflow.life._likelihood import likelihood_of
from ramflow.life._location_scale_fit import fit_location_scale
from ramflow.life._options import Options
from ramflow.life._quadrature import Quadrature
from ramflow.life._rank_regression import plot_points
from ramflow.life._samples import Samples
from ramflow.life._selection import barred_from_choice, choose_estimators, choose_families, implausible
from ramflow.life._suggestion import DoubtfulFit, doubtful_samples
from ramflow.life._uncertainty import Draws
from ramflow.life._variant_fit import fit_variant
from ramflow.life._wear import pattern_of_draws, pattern_of_law, pattern_of_shape

_HEAVY_CENSORING = 0.8
FAR_BEYOND = 2.0  # a mean over this many times the longest time on record is an extrapolation


@dataclass(frozen=True, eq=False)
class Analysis:
    """`distribution` and `estimator` name each sample's choice; `estimator` is "" where there is no law."""

    samples: Samples
    options: Options
    pool: Array
    shared_shape: bool
    fits: Mapping[str, FamilyFit]
    distribution: Array
    estimator: Array

    def listed(self, name: str) -> Array:
        """Whose results show this family: the exponential's only if it was asked for or fallen back on."""
        asked_for = name in (self.options.distribution, *self.options.distributions)
        return (self.distribution == name) | asked_for

    def status(self, name: str) -> Array:
        """Of this family's fit of each sample."""
        return np.where(self.distribution == name, status_of(self.flags), status_of(self.family_flags[name]))

    def choices(self) -> Iterator[tuple[Array, ChosenLaws]]:
        """The samples that have a law, by family and estimator."""
        average = self._average
        averaged, shape_open = (average.weights > 0).sum(axis=1) > 1, self._shape_left_open
        for name, fit in self.fits.items():
            for estimator, row in fit.estimators.items():
                chosen = (self.distribution == name) & (self.estimator == estimator)
                for wider, several in product((False, True), repeat=2):
                    rows = np.flatnonzero(chosen & (shape_open == wider) & (averaged == several))
                    if len(rows):
                        uncertainty = self.fits["weibull"].posterior if wider else row.wald or fit.posterior
                        choice = ChosenLaws(
                            row.law, estimator, fit.posterior, uncertainty, estimator == "bayes", wider
                        )
                        choice = replace(choice, average=average if several else None, ceiling=self.ceiling)
                        yield rows, choice.take(rows)

    @cached_property
    @quiet
    def _average(self) -> FamilyAverage:
        """Over the families with a shape that could have been chosen. Other samples have no weights."""
        posteriors, log_evidence = {}, []
        for name, fit in self.fits.items():
            posterior = fit.posterior
            if not (self.options.averages and isinstance(posterior, Quadrature)) or name == "exponential":
                continue
            # In t itself, a prior that is flat in the log of the scale has the density 1/mean.
            prior = 0.0 if fit.family.logarithmic else -np.log(fit.law.mean)
            barred = barred_from_choice(fit, self.shared_shape)
            if self.shared_shape:
                barred = pooled(barred, self.pool) > 0
            posteriors[name] = posterior
            log_evidence.append(np.where(barred, np.nan, posterior.log_evidence + prior))
        weights = family_weights(np.reshape(log_evidence, (len(posteriors), len(self.samples))).T)
        # The exponential is a Weibull, so it takes the Weibull's weight.
        chosen = np.where(self.distribution == "exponential", "weibull", self.distribution)
        has_weight = (weights * (chosen[:, None] == np.array(list(posteriors), dtype=str))).any(axis=1)
        return FamilyAverage(posteriors, weights * has_weight[:, None], np.arange(len(weights)))

    @property
    def _shape_left_open(self) -> Array:
        """Where the exponential was chosen but not asked for, and so takes the Weibull's bounds.

        In a small sample it wins even against clear wear. Its own bounds, which take the shape for
        exactly 1, would then miss R(t) at early ages three times in four.
        """
        if self.options.distribution or self.options.bounds == "wald" or "weibull" not in self.fits:
            return np.zeros(len(self.samples), dtype=bool)
        weibull = self.fits["weibull"]
        return (self.distribution == "exponential") & weibull.valid & weibull.proper

    @cached_property
    def pattern(self) -> Array:
        """`wear_out`, `early`, `random` or `not_known`, by the bounds on the Weibull shape.

        Where the Weibull was not among the families, the chosen law is taken as true. A Weibull variant is
        judged by its own posterior.
        """
        unknown = np.full((len(self.samples), 2), np.nan)
        if "weibull" in self.fits:
            pattern = pattern_of_shape(*self.fits["weibull"].estimators["mle"].bounds.get("shape", unknown).T)
        else:
            pattern = pattern_of_shape(*unknown.T)
            for rows, choice in self.choices():
                pattern[rows] = pattern_of_law(choice.law)
            if self.options.families != ["exponential"]:
                pattern[self.distribution == "exponential"] = "not_known"
        for name, fit in self.fits.items():
            if isinstance(fit.family, WeibullVariant) and (rows := self.distribution == name).any():
                assert isinstance(fit.posterior, Draws)
                pattern[rows] = pattern_of_draws(fit.posterior.laws[rows], self.options.confidence)
        return pattern

    @cached_property
    def ceiling(self) -> Array:
        """The longest life that each sample's data could support. An upper bound beyond it is infinite.

        After one failure at a constant rate, the 95% upper bound on the mean is 20 times the time on
        record. This is five times that, at any confidence.
        """
        samples = self.samples
        on_record = pooled(samples.layout.total(samples.count * samples.upper_time), self.pool)
        return 5 * on_record / min(tails(self.options.confidence)[0], 0.05)

    @property
    def doubtful(self) -> dict[int, DoubtfulFit]:
        """By row, the samples that a Weibull variant might fit far better."""
        alone = (np.bincount(self.pool)[self.pool] == 1) & (self.options.shape is None)
        return doubtful_samples(self.samples, self.fits, self.flags, alone)

    @cached_property
    def family_flags(self) -> dict[str, dict[str, Array]]:
        """What limits each family's fit of each sample."""
        samples = self.samples
        longest, tied = samples.layout.maximum(samples.upper_time), heavily_tied(samples)
        return {name: self._limits(name, longest, tied) for name in self.fits}

    @quiet
    def _limits(self, name: str, longest: Array, tied: Array) -> dict[str, Array]:
        fit, samples = self.fits[name], self.samples
        valid, failures = fit.valid, samples.failures
        rejected = fit.goodness.own_p_value < self.options.alpha
        if distance := fit.goodness.outcomes.get("anderson_darling"):
            # It sees the failures alone, so it does not count where censoring matters.
            rejected |= (distance.p_value < self.options.alpha) & (fit.goodness.own != "smooth")
        censored = failures <= (1 - _HEAVY_CENSORING) * samples.observations + 1e-9
        asked = fit.estimators.get(self.options.estimator, fit.estimators["mle"])
        converged = np.all([each["converged"] for each in fit.diagnostics.values()], axis=0)
        all_fail = fit.family.all_fail | np.isfinite(fit.law.mean)
        return fit.caveats | {
            "no_failures": (failures == 0) & ~valid,
            "no_maximum": fit.attempted & ~valid,
            "few_failures": valid & (failures < FEW_FAILURES),
            "implausible": valid & implausible(fit.law) | asked.valid & implausible(asked.law),
            "poor_fit": valid & rejected,
            "heavy_censoring": valid & censored & all_fail,
            "extrapolated": valid & ~censored & all_fail & (fit.law.mean > FAR_BEYOND * longest),
            "some_never_fail": valid & ~all_fail,
            "heavy_ties": valid & tied,
            "approximate": valid & ~fit.proper,
            "not_converged": valid & ~converged,
        }

    @cached_property
    def flags(self) -> dict[str, Array]:
        """What limits each sample's chosen fit, as a mask for each code of a caveat."""
        found = {word: np.zeros(len(self.samples), dtype=bool) for word in FIT_CAVEATS.codes}
        for name in np.unique(self.distribution):
            for word, flags in self.family_flags[name].items():
                found[word] |= flags & (self.distribution == name)
        wanted = [self.options.distribution] if self.options.distribution else self.options.distributions
        shaped = [self.fits[name] for name in wanted if name != "exponential"]
        if shaped:
            failed = np.all([fit.attempted & ~fit.valid for fit in shaped], axis=0)
            barred = np.all([implausible(fit.law) | ~fit.valid for fit in shaped], axis=0)
            fell_back = (self.distribution == "exponential") & ("exponential" not in wanted)
            found["no_maximum"] |= failed
            found["poor_fit"] |= fell_back & barred & ~failed & shaped[0].attempted
        if self.options.fallbacks:
            found["simpler_family"] = ~np.isin(self.distribution, wanted) & (self.estimator != "")
        if not self.options.distribution and "weibull" in self.fits:
            wear_possible = np.isin(self.pattern, ["not_known", "wear_out"]) & self.fits["weibull"].valid
            found["shape_open"] = (self.distribution == "exponential") & wear_possible
        # On a complete sample the approximate MLE is the MLE.
        same = self.samples.complete & (self.options.estimator == "approximate_mle")
        found["other_estimator"] = ~np.isin(self.estimator, ["", self.options.estimator]) & ~same
        return found

    @quiet
    def lower_bound_laws(self, confidence: float) -> list[tuple[Array, Law]]:
        """For samples with no failure: the law under which that had a chance of 1 - `confidence`.

        Its mean and its R(t) are one-sided lower bounds. The shape is the one given or shared, else 1.
        """
        survivors = (self.samples.failures == 0) & (self.samples.observations > 0) & (self.estimator == "")
        found = []
        for name in np.unique(self.distribution[survivors]):
            rows, fit = survivors & (self.distribution == name), self.fits[name]
            family = fit.family
            assert isinstance(family, LocationScale)
            sigma = np.full(len(rows), 1 / (self.options.shape or 1) if name == "weibull" else 1.0)
            if self.shared_shape:
                known = pooled(fit.valid, self.pool)
                shared = pooled(np.where(fit.valid, fit.law._values[1], 0.0), self.pool) / known
                sigma = np.where(known > 0, shared, sigma)
            elif name != "exponential" and not self.options.shape:
                continue
            laws = _lower_bound_law(family, self.samples, rows, sigma[rows], confidence)
            found.append((np.flatnonzero(rows), laws))
        return found


def _lower_bound_law(
    family: LocationScale, samples: Samples, rows: Array, sigma: Array, confidence: float
) -> Law:
    likelihood, mu = likelihood_of(family, samples).take(rows), np.zeros(len(sigma))
    longest = family.axis(samples.layout.maximum(samples.time))[rows]

    def excess(trial: Array, unsolved: Array) -> Array:
        mu[unsolved] = trial
        return np.log(np.log1p(-confidence) / np.minimum(likelihood(mu, sigma)[unsolved], -1e-300))

    found = rising_root(excess, longest - 60 * sigma, longest + 60 * sigma, np.arange(len(sigma)))
    return Law(family, (found, sigma))


@quiet
def analyse(
    samples: Samples, options: Options, pool: Array | None = None, shared_shape: bool = False
) -> Analysis:
    """Samples with the same `pool` number get one family, and with `shared_shape` one shape."""
    samples, alone = samples.ordered(), np.arange(len(samples))
    pool = alone if pool is None else pool
    points, tester = plot_points(samples), Tester(samples)
    fits, sharing = {}, pool if shared_shape else alone
    for name in options.families:
        if isinstance(family := FAMILIES[name], WeibullVariant):
            fits[name] = fit_variant(family, samples, points, tester, options, sharing)
        else:
            assert isinstance(family, LocationScale)
            fits[name] = fit_location_scale(family, samples, points, tester, options, sharing)
    distribution = choose_families(fits, samples, options, pool, shared_shape)
    estimators = [choose_estimators(fit, options, pool, shared_shape) for fit in fits.values()]
    estimator = np.select([distribution == name for name in fits], estimators, "")
    return Analysis(samples, options, pool, shared_shape, fits, distribution, estimator)
