"""The wear that replacement could undo: in some modes of a part, or across a fleet.

A part's or a mode's own verdict is the `pattern` of its fit.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from ramflow.history import History
from ramflow.internal import Array, Ragged, quiet
from ramflow.life import Law
from ramflow.life.internal import FittedLaw

_FIRST_LIVES, _MOST_COMPONENTS = 6, 1000
_SHAPES = 1.25 ** np.arange(-4, 8)
_FRAILTY_SHAPES = np.geomspace(0.05, 50, 16)[:, None]
_NEWTON_STEPS = 8
_SURE = 0.95

# Fits a family to the failures by wear (True) or to the others (False), the rest being censored.
# It gives each part's law, by name.
FitCause = Callable[[str, bool], Mapping[str, FittedLaw]]


@dataclass(frozen=True)
class WearingModes:
    """The `modes` that wear out, the `law` of the time to any of them, and that of all `other` failures.

    A life ends at the earlier of the two.
    """

    modes: tuple[str, ...]
    law: FittedLaw
    other: Law

    @staticmethod
    def confidence(confidence: float, modes: int) -> float:
        """The confidence at which one of so many `modes` must show wear, by Bonferroni's bound.

        Without it, one of five modes that come at random would seem to wear in a quarter of all parts.
        """
        return 1 - (1 - confidence) / modes

    @staticmethod
    def fitted(modes: Mapping[str, tuple[str, ...]], fit: FitCause) -> dict[str, "WearingModes"]:
        """For the parts whose wearing `modes` are given. The others come at random, unless clearly early."""
        wear, other = fit("weibull", True), dict(fit("exponential", False))
        other |= {name: each for name, each in fit("weibull", False).items() if each.pattern == "early"}
        return {
            name: WearingModes(modes[name], wear[name], other[name].law) for name in wear if name in other
        }


@quiet
def fleet_wear(history: History) -> str:
    """Whether the components taken together show "wear_out" or "no_wear", or else "not_known".

    Their lives are Weibull with one shape, and rates that differ by a gamma frailty: one rate for unlike
    components would hide wear. Each gives only its first few lives, so that none speaks for the rest.
    """
    lives = history.times_to_failure
    known = np.flatnonzero(~lives.age_unknown)
    layout = Ragged.of(lives.component[known], len(history.names))
    first = Ragged(np.minimum(layout.sizes, _FIRST_LIVES))
    known = known[first.spread(layout.starts) + first.position]
    components, owner = np.unique(lives.component[known], return_inverse=True)
    stride = 1 + len(components) // _MOST_COMPONENTS
    known, owner = known[owner % stride == 0], owner[owner % stride == 0] // stride
    if not (failed := ~lives.censored[known]).any():
        return "not_known"
    log_time = np.log(lives.time[known] / np.median(lives.time[known]))
    failures = np.bincount(owner, failed)
    log_likelihood = failed.sum() * np.log(_SHAPES) + _SHAPES * log_time[failed].sum()
    log_likelihood += [_frailty_fit(failures, np.bincount(owner, np.exp(k * log_time))) for k in _SHAPES]
    wears = special.softmax(np.nan_to_num(log_likelihood, nan=-np.inf)) @ (_SHAPES > 1)
    return "wear_out" if wears > _SURE else "no_wear" if wears < 1 - _SURE else "not_known"


def _frailty_fit(failures: Array, exposure: Array) -> float:
    """The greatest log-likelihood of negative binomial `failures`, less the terms in `exposure` alone."""
    shape = _FRAILTY_SHAPES
    log_rate = np.full(shape.shape, np.log(failures.sum() / exposure.sum()))
    for _ in range(_NEWTON_STEPS):
        share = 1 / (1 + shape * np.exp(-log_rate) / exposure)
        weighted = (shape + failures) * share
        step = (failures.sum() - weighted.sum(axis=1)) / (weighted * (1 - share)).sum(axis=1)
        log_rate += np.clip(step, -2, 2)[:, None]
    terms = special.gammaln(shape + failures) - special.gammaln(shape) + failures * (log_rate - np.log(shape))
    return float(
        (terms - (shape + failures) * np.log1p(np.exp(log_rate) * exposure / shape)).sum(axis=1).max()
    )
