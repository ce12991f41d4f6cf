"""Whether a part wears out. Every stage that asks gets its answer here."""

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.life._law import Law

_CLEAR_WEAR = 1.5  # below this Weibull shape, replacing early rarely pays


@quiet
def wears_out(law: Law) -> Array:
    """For a law taken as true: whether its hazard rises between two of its 1, 50, 80 and 99% lives.

    A failure-free period of a tenth of the median life counts as a rise.
    """
    shares = np.reshape([0.01, 0.5, 0.8, 0.99], (4,) + (1,) * len(law.batch_shape))
    lives = law.quantile(shares)
    hazard = law.hazard(lives)
    rises = (np.diff(hazard, axis=0) > 1e-9 * hazard[:-1]).any(axis=0)
    return np.asarray(
        rises | (law.parameters["location"] > 0.1 * lives[1]) if law.distribution == "weibull_3p" else rises
    )


def pattern_of_shape(lower: Array, upper: Array) -> Array:
    """What bounds on a Weibull shape show: `wear_out`, `early`, `random` or `not_known`.

    `random` means that the bounds hold 1 and rule out clear wear.
    """
    shown = [lower > 1, upper < 1, upper <= _CLEAR_WEAR]
    return np.select(shown, ["wear_out", "early", "random"], "not_known").astype(object)


@quiet
def pattern_of_law(law: Law) -> Array:
    """The same words for a law taken as true."""
    late = law.quantile(0.99)
    falls = np.isinf(late) | (law.hazard(late) < (1 - 1e-9) * law.hazard(law.quantile(0.5)))
    return np.select([wears_out(law), falls], ["wear_out", "early"], "random").astype(object)


def pattern_of_draws(draws: Law, confidence: float) -> Array:
    """For laws shaped (sample, draw): the pattern that nearly all of a sample's draws show, if any."""
    patterns, names = pattern_of_law(draws), ["wear_out", "early"]
    shown = [(patterns == name).mean(axis=1) >= (1 + confidence) / 2 for name in names]
    return np.select(shown, names, "not_known").astype(object)
