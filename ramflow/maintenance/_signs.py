"""Two signs in a log that need no fitted law: repairs that do not hold, and wear across a fleet."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ramflow.history import History
from ramflow.history.internal import DAY
from ramflow.internal import Array, Ragged, quiet

_WINDOWS = np.array([1, 3, 7])  # days
_RECENT_REPAIRS, _RECENT_DAYS = 20, 1096
_FEWEST_REPEATS, _LEAST_SHARE, _LEAST_EXCESS = 3, 0.2, 2.0

_SHAPES = 1.25 ** np.arange(-4, 8)
_FRAILTY_SHAPES = np.geomspace(0.05, 50, 16)[:, None]
_FIRST_LIVES, _MOST_COMPONENTS = 6, 1000
_NEWTON_STEPS = 8
_SURE = 0.95


@dataclass(frozen=True, eq=False)
class RepeatFailures:
    """Of each component's latest `repairs`, so many `repeats` failed again within so many `days`.

    `expected` is how many would by chance, and `significant` marks those with clearly more.
    """

    significant: Array
    repairs: Array
    repeats: Array
    days: Array
    expected: Array


@quiet
def repeat_failures(history: History, alpha: float) -> RepeatFailures:
    """A binomial test against the component's own constant rate, with Bonferroni's bound over the windows."""
    outages, size, observed_until = history.outages, len(history.names), history.observed[1]
    layout = Ragged.of(outages.component, size)
    later = layout.spread(layout.sizes) - layout.position - 1
    at = np.flatnonzero((later < _RECENT_REPAIRS) & (outages.end >= history.now - _RECENT_DAYS * DAY))
    owner, failed = outages.component[at], later[at] > 0
    following = np.where(failed, outages.start[at + failed], observed_until[owner])
    lasted = np.maximum(following - outages.end[at], 0) / DAY

    def total(values: Array) -> Array:
        return np.array([np.bincount(owner, each, size) for each in np.atleast_2d(values)])

    windows = _WINDOWS[:, None]
    repairs, repeats = total(failed | (lasted >= windows)), total(failed & (lasted <= windows))
    chance = np.nan_to_num(-np.expm1(-windows * total(failed) / total(lasted)))
    many = repeats >= np.maximum(_FEWEST_REPEATS, repairs * np.maximum(_LEAST_SHARE, _LEAST_EXCESS * chance))
    p_value = np.where(many, special.betainc(repeats, repairs - repeats + 1, chance), 1.0)
    best = p_value.argmin(axis=0), np.arange(size)
    return RepeatFailures(
        significant=p_value[best] < alpha / len(_WINDOWS),
        repairs=repairs[best].astype(np.int64),
        repeats=repeats[best].astype(np.int64),
        days=_WINDOWS[best[0]],
        expected=(repairs * chance)[best],
    )


@quiet
def fleet_wear(history: History) -> str:
    """Whether the components taken together show "wear_out" or "no_wear", or else "not_known".

    Their lives are Weibull with one shape, and rates that differ by a gamma frailty: one rate for unlike
    components would hide wear. Each gives only its first few lives, so that none speaks for the rest.
    """
    lives = history.times_to_failure
    known = np.flatnonzero(~lives.age_unknown)
    known = known[Ragged.of(lives.component[known], len(history.names)).position < _FIRST_LIVES]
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
