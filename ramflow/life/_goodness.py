"""Which goodness-of-fit tests a sample can take, and what they say."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ramflow.internal import Array, Ragged, quiet
from ramflow.internal.families.location_scale import LocationScale
from ramflow.internal.families.standard import EXTREME, NORMAL
from ramflow.life._classical_tests import bartlett, distances, mann
from ramflow.life._law import Law
from ramflow.life._likelihood import likelihood_of
from ramflow.life._mle import Estimate, maximise
from ramflow.life._null_laws import ChiSquare, NullLaw, Simulated, has_null_law, null_law_names
from ramflow.life._rank_regression import MOST_POINTS, moments
from ramflow.life._samples import EXACT, RIGHT, Samples
from ramflow.life._smooth_test import SmoothTest

_FEWEST_FOR_SMOOTH = 5
_SMOOTH_NULL = ChiSquare(2)


@dataclass(frozen=True, eq=False)
class Outcome:
    """One test over all samples. NaN is "not tested"; `listed` says whom the test concerns at all."""

    statistic: Array
    p_value: Array
    note: Array
    listed: Array
    null: NullLaw

    @quiet
    def critical(self, alpha: float) -> tuple[Array, Array]:
        """The lower and upper statistics between which each sample is accepted; NaN where there is none."""
        lower, upper = (np.where(np.isnan(self.p_value), np.nan, each) for each in self.null.critical(alpha))
        return lower, upper


@dataclass(frozen=True, eq=False)
class TestResults:
    """`own` names, per sample, the test that decides whether the family fits."""

    outcomes: dict[str, Outcome]
    own: Array

    @property
    def own_p_value(self) -> Array:
        names = list(self.outcomes)
        return np.select(
            [self.own == name for name in names], [self.outcomes[name].p_value for name in names]
        )


def heavily_tied(samples: Samples) -> Array:
    """Where rounding alone would carry the KS distance to about its critical value."""
    largest = samples.layout.maximum(samples.count * (samples.kind == EXACT))
    return (largest >= 3) & (largest > 0.9 * np.sqrt(samples.exact))


def law_for_distances(
    family: LocationScale, complete: Samples, sigma: float | None, near: Estimate | None = None
) -> Law:
    """The estimate that the null tables assume: mean and sample sd for the normal, else the MLE."""
    if family.standard is NORMAL:
        return Law(family, moments(family, complete))
    return maximise(likelihood_of(family, complete), sigma, near=near).law


_NO_MAXIMUM = "the likelihood has no maximum"
_NO_REMARK = np.array("", dtype=object)


@dataclass(frozen=True, eq=False)
class _Preconditions:
    """Why a test cannot be run on a sample. The first reason that holds is given."""

    reasons: dict[str, Array]

    @cached_property
    def met(self) -> Array:
        return ~np.any(list(self.reasons.values()), axis=0)

    def outcome(
        self, statistic: Array, null: NullLaw, fitted: Array, remark: Array, listed: Array
    ) -> Outcome:
        p_value = null.p_value(statistic)
        undefined = ~(np.isfinite(statistic) & np.isfinite(p_value))
        reasons = self.reasons | {_NO_MAXIMUM: ~fitted, "the statistic is undefined here": undefined}
        holds = np.array(list(reasons.values()))
        tested, notes = ~holds.any(axis=0), np.array([f"not applicable: {each}" for each in reasons], object)
        return Outcome(
            np.where(tested, statistic, np.nan),
            np.where(tested, np.minimum(p_value, 1), np.nan),
            np.where(tested, remark, notes[holds.argmax(axis=0)]),
            listed,
            null,
        )


class Tester:
    """Ordered samples, prepared once for the tests of every family."""

    @quiet
    def __init__(self, samples: Samples) -> None:
        self._samples, exact = samples, samples.exact
        censored = 1 - exact / samples.observations
        common = {
            "fewer than 3 exact failure times": exact < 3,
            "the times are too heavily tied": heavily_tied(samples),
            _NO_MAXIMUM: np.zeros(len(samples), dtype=bool),  # each family fills this in
        }
        self._for_classical = _Preconditions(
            common
            | {
                "left-truncated sample": samples.truncated,
                "over 10% of the times are censored": censored > 0.1 + 1e-12,
                "too many failures to list": exact > MOST_POINTS,
            }
        )
        remarks = np.array(["", "on the failures alone; censored times are left out"], dtype=object)
        self._remark, self._all_exact = remarks[(censored > 0).astype(int)], samples.complete
        complete = samples.where((samples.kind == EXACT) & samples.layout.spread(self._for_classical.met))
        self._complete, self._listed = complete, Ragged(complete.exact.astype(np.int64))
        self._time = np.repeat(complete.time, complete.count.astype(np.int64))
        self._log_time = np.log(self._time)

        # In a large sample even a small censored share biases a test on the failures alone.
        self._needs_smooth = samples.truncated | (censored > 0.1 + 1e-12) | (censored * np.sqrt(exact) > 0.5)
        spanned = exact + samples.number(samples.kind == RIGHT) < samples.observations
        self._for_smooth = _Preconditions(
            common
            | {
                "left or interval censoring": spanned,
                f"fewer than {_FEWEST_FOR_SMOOTH} failures": exact < _FEWEST_FOR_SMOOTH,
            }
        )
        self._smooth = SmoothTest(samples.only(self._needs_smooth & self._for_smooth.met))

    def _classical(self, own_fit: Estimate, sigma: float | None) -> dict[str, tuple[Array, NullLaw]]:
        family, layout = own_fit.family, self._listed
        y = self._log_time if family.logarithmic else self._time
        found = {}
        if sigma:
            found["bartlett"] = bartlett(layout, y / sigma)
        elif family.standard is EXTREME:
            found["mann"] = mann(layout, y)
        fitted = own_fit.law
        if family.standard is NORMAL or not self._all_exact[layout.sizes > 0].all():
            refitted = law_for_distances(family, self._complete, sigma, own_fit)
            kept = self._all_exact & (family.standard is not NORMAL)
            fitted = Law(family, tuple(np.where(kept, fitted._values, refitted._values)))
        nulls = null_law_names(family.standard, bool(sigma))
        nearest = np.abs(fitted._values[1] - np.array(list(nulls))[:, None]).argmin(axis=0)
        for test, statistic in distances(layout, y, fitted).items():
            found[test] = statistic, Simulated(test, layout.sizes, list(nulls.values()), nearest)
        return found

    @quiet
    def run(self, own_fit: Estimate, sigma: float | None) -> TestResults:
        """Every test of one family. `own_fit` is each sample's MLE, with `sigma` if that is fixed."""
        family, valid = own_fit.family, own_fit.valid
        sigma = sigma if family.has_spread else 1.0
        if not has_null_law(family.standard, bool(sigma)):
            # The smooth test is chi-square under any family, so it needs no table.
            statistic = SmoothTest(self._samples.only(self._for_smooth.met)).statistic(own_fit, sigma)
            return self.only("smooth", statistic, _SMOOTH_NULL, valid, _FEWEST_FOR_SMOOTH)
        outcomes = {
            test: self._for_classical.outcome(*result, valid, self._remark, np.ones_like(valid))
            for test, result in self._classical(own_fit, sigma).items()
        }
        classical = next(iter(outcomes)) if family.standard in (EXTREME, NORMAL) else "anderson_darling"
        statistic = self._smooth.statistic(own_fit, sigma)
        outcomes["smooth"] = self._for_smooth.outcome(
            statistic, _SMOOTH_NULL, valid, _NO_REMARK, self._needs_smooth
        )
        return TestResults(outcomes, np.where(self._needs_smooth, "smooth", classical))

    def only(self, test: str, statistic: Array, null: NullLaw, valid: Array, fewest: int) -> TestResults:
        """The results of a family that has just this test. It takes the samples that the smooth test does."""
        reasons = self._for_smooth.reasons | {f"fewer than {fewest} failures": self._samples.exact < fewest}
        outcome = _Preconditions(reasons).outcome(statistic, null, valid, _NO_REMARK, np.ones_like(valid))
        return TestResults({test: outcome}, np.full(len(valid), test))
