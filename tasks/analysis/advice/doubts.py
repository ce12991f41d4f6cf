"""What weakens any figure or advice that rests on a component's fitted distribution."""

import numpy as np

from ramflow.internal import Array
from ramflow.maintenance.internal import Advice, Parts
from tasks.analysis.fits.results import Estimates
from tasks.model.histories import Histories

_TRENDS = ["worsening", "improving"]
_SOUND = ["ok", "no_failures", "error"]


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
    return np.where(misfit & (parts.evidence(advice.method) != "distribution"), "", doubts)


def _among(words: Array, wanted: list[str]) -> Array:
    """As `np.isin`, which cannot sort words mixed with None."""
    return np.array([word in wanted for word in words.tolist()], dtype=bool)
