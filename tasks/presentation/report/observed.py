"""What the times say with no law assumed: the points of a probability plot."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ramflow.internal import Array
from ramflow.life import kaplan_meier
from ramflow.life.internal import make_samples, plot_points

_MOST_RANKED = 200_000  # beyond this, listing each unit of a `count` column costs much and shows no more


@dataclass(frozen=True, eq=False)
class Observed:
    """The share failed at each failure time. `note` gives the method, or why there are no points."""

    note: str
    time: Array = field(default_factory=lambda: np.empty(0))
    failed: Array = field(default_factory=lambda: np.empty(0))


def observe(lifetimes: list[Array], survival: Callable[[float], float]) -> Observed:
    """Median ranks where units can be ranked, and Kaplan-Meier mid-steps where some entered late."""
    time, censored, count, time_end, entry = lifetimes
    event, entry = censored == 0, np.nan_to_num(entry)
    spanned = event & (time_end > time)
    if not event.any():
        return Observed("It has no failure of its own to plot.")
    # Failures known only to precede every other time can still be ranked.
    early = spanned & (time == 0) & (time_end <= np.min(time[~spanned], initial=np.inf))
    if (spanned & ~early).any() or not (event & ~spanned).any() or (spanned.any() and entry.any()):
        return Observed(
            "Failures are known only to lie within intervals, so they cannot be ranked as points."
        )
    if entry.any() or count[event].sum() > _MOST_RANKED:
        return _mid_steps(np.where(early, time_end, time), event, count, entry, survival)
    points = plot_points(make_samples(time, event, count, time_end).ordered())
    adjusted = "" if event.all() else ", adjusted for censoring"
    return Observed(f"They are median ranks{adjusted}.", points.time, points.probability)


def _mid_steps(
    time: Array, event: Array, count: Array, entry: Array, survival: Callable[[float], float]
) -> Observed:
    """Kaplan-Meier is conditional on reaching the earliest entry, so the fit supplies the chance of that."""
    estimate = kaplan_meier(time, event, count=count, entry=entry)
    if (estimate.survival[:-1] == 0).any():
        return Observed("Units entered late, and at some ages too few were watched to place any points.")
    middle = (estimate.survival + np.r_[1.0, estimate.survival[:-1]]) / 2
    note = "They are Kaplan-Meier estimates" + (", which allow for late entry." if entry.any() else ".")
    if start := entry.min():
        note += " Survival to the earliest entry is taken from the fit."
        middle *= survival(start)
    return Observed(note, estimate.time, 1 - middle)
