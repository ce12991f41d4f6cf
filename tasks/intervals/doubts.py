"""What weakens any figure or advice that rests on a component's fitted distribution."""

import numpy as np

from ramflow.internal import Array
from tasks.records import Estimates, Histories

_TRENDS = ["worsening", "improving"]
_SOUND = ["ok", "given", "pooled", "like", "no_failures", "error"]


def fit_doubts(history: Histories, fits: Estimates) -> Array:
    """The gravest doubt on each component, or "". `wording.maintenance.DOUBTS` has a clause for each."""
    metrics = fits.metrics
    model_trend = metrics.trend[law_sources(history, fits)]
    return np.select(
        [_among(metrics.trend, _TRENDS), _among(model_trend, _TRENDS), ~_among(metrics.law_status, _SOUND)],
        [metrics.trend, "model_has_trend", metrics.law_status],
        "",
    )


def law_sources(history: Histories, fits: Estimates) -> Array:
    """For each component, the row of the one that it is `like`, or else its own."""
    return history.state.rows(
        next((dict(each.values)["model"] for each in caveats if each.code == "like"), name)
        for name, caveats in zip(history.state.names, fits.metrics.caveats, strict=True)
    )


def has_caveat(fits: Estimates, *codes: str) -> Array:
    return np.array([any(each.code in codes for each in caveats) for caveats in fits.metrics.caveats], bool)


def _among(words: Array, wanted: list[str]) -> Array:
    """As `np.isin`, which cannot sort words mixed with None."""
    return np.array([word in wanted for word in words.tolist()], dtype=bool)
