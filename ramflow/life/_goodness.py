"""Which goodness-of-fit tests a sample can take, and what they say."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ramflow.internal import Array, Ragged, quiet
from ramflow.life._classical_tests import bartlett, distances, mann, null_p_value
from ramflow.life._law import Law
from ramflow.life._likelihood import likelihood_of
from ramflow.life._location_scale import LocationScale
from ramflow.life._mle import Estimate, maximise
from ramflow.life._rank_regression import MOST_POINTS, moments
from ramflow.life._samples import EXACT, RIGHT, Samples
from ramflow.life._smooth_test import smooth_statistic
from ramflow.life._standard import EXTREME, NORMAL

GAMMA_SIGMAS = (0.4, 1.0, 1.7, 2.6)  # the gamma's null law moves with its shape; the nearest is used
_FEWEST_FOR_SMOOTH = 5


@dataclass(frozen=True, eq=False)
class Outcome:
    """One test over all samples. NaN is "not tested"; `listed` says whom the test concerns at all."""

    statistic: Array
    p_value: Array
    note: Array
    listed: Array


@dataclass(frozen=True, eq=False)
class TestResults:
    """`own` names, per sample, the test that speaks for the family."""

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


def law_for_distances(family: LocationScale, complete: Samples, sigma: float | None) -> Law:
    """The estimate that the null tables assume: mean and sample sd for the normal, else the MLE."""
    if family.standard is NORMAL:
        return Law(family, moments(family, complete))
    return maximise(likelihood_of(family, complete), sigma).law


def _classical(
    family: LocationScale, complete: Samples, sigma: float | None
) -> dict[str, tuple[Array, Array]]:
    layout = Ragged(complete.exact.astype(np.int64))
    time = np.repeat(complete.time, complete.count.astype(np.int64))
    found = {}
    if sigma:
        found["bartlett"] = bartlett(layout, np.log(time) / sigma)
    elif family.standard is EXTREME:
        found["mann"] = mann(layout, family.axis(time))
    fitted = law_for_distances(family, complete, sigma)
    for test, statistic in distances(layout, time, fitted).items():
        if family.standard.pivotal:
            p_value = null_p_value(
                "exponential" if sigma else family.standard.name, test, statistic, layout.sizes
            )
        else:
            nearest = np.abs(fitted._values[1] - np.array(GAMMA_SIGMAS)[:, None]).argmin(axis=0)
            each = [null_p_value(f"gamma {value}", test, statistic, layout.sizes) for value in GAMMA_SIGMAS]
            p_value = np.choose(nearest, each)
        found[test] = statistic, p_value
    return found


def _outcome(
    statistic: Array, p_value: Array, obstacle: Array, remark: Array | str, listed: Array
) -> Outcome:
    tested = (obstacle == "") & np.isfinite(statistic) & np.isfinite(p_value)
    reason = np.char.add(
        "not applicable: ", np.where(obstacle == "", "the statistic is undefined here", obstacle)
    )
    note = np.where(tested, remark, reason)
    return Outcome(
        np.where(tested, statistic, np.nan), np.where(tested, np.minimum(p_value, 1), np.nan), note, listed
    )


@quiet
def run_tests(samples: Samples, own_fit: Estimate, sigma: float | None) -> TestResults:
    """Every test of one family on ordered samples. `own_fit` is each sample's MLE, with `sigma` if fixed."""
    family = own_fit.family
    sigma = sigma if family.has_spread else 1.0
    exact = samples.exact
    censored = 1 - exact / samples.observations
    common = {
        "fewer than 3 exact failure times": exact < 3,
        "the times are too heavily tied": heavily_tied(samples),
        "the likelihood has no maximum": ~own_fit.valid,
    }
    obstacles = common | {
        "left-truncated sample": samples.truncated,
        "over 10% of the times are censored": censored > 0.1 + 1e-12,
        "too many failures to list": exact > MOST_POINTS,
    }
    obstacle = np.select(list(obstacles.values()), list(obstacles), "")
    complete = samples.where((samples.kind == EXACT) & samples.layout.spread(obstacle == ""))
    remark = np.where(censored > 0, "on the failures alone; censored times are left out", "")
    everyone = np.ones(len(samples), dtype=bool)
    outcomes = {
        test: _outcome(*result, obstacle, remark, everyone)
        for test, result in _classical(family, complete, sigma).items()
    }
    classical = next(iter(outcomes)) if family.standard in (EXTREME, NORMAL) else "anderson_darling"

    # In a large sample even a small censored share biases a test on the failures alone.
    needed = samples.truncated | (censored > 0.1 + 1e-12) | (censored * np.sqrt(exact) > 0.5)
    obstacles = common | {
        "left or interval censoring": exact + samples.number(samples.kind == RIGHT) < samples.observations,
        f"fewer than {_FEWEST_FOR_SMOOTH} failures": exact < _FEWEST_FOR_SMOOTH,
    }
    obstacle = np.select(list(obstacles.values()), list(obstacles), "")
    statistic = smooth_statistic(samples.only(needed & (obstacle == "")), family, sigma)
    outcomes["smooth"] = _outcome(statistic, special.chdtrc(2, statistic), obstacle, "", needed)
    return TestResults(outcomes, np.where(needed, "smooth", classical))
