"""What weakens any figure or advice that rests on a component's fitted distribution or its settings."""

from collections.abc import Iterator

import numpy as np

from ramflow.internal import Array, Caveat, quiet
from ramflow.maintenance.internal import Advice, Objective, Parts
from tasks.analysis.advice.terms import MaintenanceTerms
from tasks.analysis.fits.results import Estimates
from tasks.model.histories import Histories

_TRENDS = ["worsening", "improving"]
_SOUND = ["ok", "no_failures", "error"]
_FAR = 2.0  # times


def fit_doubts(history: Histories, fits: Estimates) -> Array:
    """The gravest doubt on each component, or "". The catalogue's `DOUBTS` has a clause for each."""
    metrics = fits.metrics
    model_trend = metrics.trend[history.source]
    return np.select(
        [_among(metrics.trend, _TRENDS), _among(model_trend, _TRENDS), ~_among(metrics.law_status, _SOUND)],
        [metrics.trend, "model_has_trend", metrics.law_status],
        "",
    )


def doubts_on(advice: Advice, doubts: Array, parts: Parts) -> Array:
    """A test that rejects the law of all failures says nothing against advice that does not rest on it."""
    misfit = (doubts == "poor_fit") | (doubts == "heavy_ties")
    evidence = parts.evidence(advice.method)
    return np.where((misfit & (evidence != "distribution")) | (evidence == "repairs"), "", doubts)


@quiet
def far_from_the_log(terms: MaintenanceTerms, objective: Objective) -> Iterator[tuple[int, Caveat]]:
    """The rows with a setting that is far from what the log shows, each with its caveat.

    A `failure_cost` above the logged bill is not flagged, since it may include lost output.
    """
    compared = {
        "current_interval": (np.where(terms.policy == "", terms.current_interval, np.nan), terms.renewals.age)
    }
    if objective == "cost":
        bill = terms.logged_cost.estimate
        compared["preventive_cost"] = terms.preventive_cost, terms.renewals.cost
        compared["failure_cost"] = np.where(terms.failure_cost < bill, terms.failure_cost, np.nan), bill
    for key, (stated, logged) in compared.items():
        for row in np.flatnonzero(is_far(stated, logged)).tolist():
            yield row, Caveat("far_from_log", key=key, stated=stated[row], logged=logged[row])


def is_far(stated: Array | float, logged: Array | float) -> Array:
    return np.asarray((stated > _FAR * logged) | (logged > _FAR * stated))


def _among(words: Array, wanted: list[str]) -> Array:
    """As `np.isin`, which cannot sort words mixed with None."""
    return np.array([word in wanted for word in words.tolist()], dtype=bool)
