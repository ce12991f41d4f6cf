"""What the times say with no family assumed: the points of a probability plot, and its paper."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ramflow.internal import Array, quiet
from ramflow.internal.families import family_named
from ramflow.life._kaplan_meier import kaplan_meier
from ramflow.life._rank_regression import plot_points
from ramflow.life._samples import EXACT, INTERVAL, LEFT, RIGHT, Samples, make_samples
from ramflow.life._turnbull import turnbull

_MOST_RANKED = 200_000  # beyond this, listing each unit of a `count` costs much and shows no more


@dataclass(frozen=True, eq=False)
class ProbabilityPlot:
    """The share `failed` by each `time`.

    `method` is `median_ranks`, `adjusted_ranks` (for censoring), `kaplan_meier`, `late_entry` (Kaplan-Meier
    with units that entered late) or `turnbull` (for failures known only to lie in intervals). Without points
    it says why: `no_failures`, `intervals` (they all overlap) or `too_few_at_risk`.
    """

    method: str
    time: Array = field(default_factory=lambda: np.empty(0))
    failed: Array = field(default_factory=lambda: np.empty(0))


def probability_plot(
    time: ArrayLike,
    event: ArrayLike | None = None,
    *,
    count: ArrayLike | None = None,
    time_end: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    survival_to_entry: float = 1.0,
) -> ProbabilityPlot:
    """The points of a probability plot: median ranks where units can be ranked, else Kaplan-Meier mid-steps.

    Failures within intervals get Turnbull's estimate, at the ends of the intervals.

    Args:
        time, event, count, time_end, entry: The records, as for `fit`.
        survival_to_entry: The chance of reaching the earliest `entry`, which records of units that all
            entered late cannot show. Take it from a fitted law.
    """
    if survival_to_entry < 0 or survival_to_entry > 1:
        raise ValueError(f"survival_to_entry must lie between 0 and 1, not {survival_to_entry}")
    samples = make_samples(time, event, count, time_end, entry).ordered()
    kind, late = samples.kind, samples.truncated[0]
    if not samples.failures[0]:
        return ProbabilityPlot("no_failures")
    # Failures known only to precede every other time can still be ranked.
    early = (kind == LEFT) & (samples.time <= np.min(samples.time[kind != LEFT], initial=np.inf))
    spanned = (kind == LEFT) | (kind == INTERVAL)
    if (spanned & ~early).any() or not (kind == EXACT).any() or (spanned.any() and late):
        ages, failed = turnbull(samples)
        # A share of 1 has no place on probability paper.
        if not (shown := failed < 1 - 1e-4).any():
            return ProbabilityPlot("too_few_at_risk" if late else "intervals")
        return ProbabilityPlot("turnbull", ages[shown], 1 - survival_to_entry * (1 - failed[shown]))
    if late or samples.failures[0] > _MOST_RANKED:
        return _mid_steps(samples, survival_to_entry)
    points = plot_points(samples)
    method = "adjusted_ranks" if (kind == RIGHT).any() else "median_ranks"
    return ProbabilityPlot(method, points.time, points.probability)


def _mid_steps(samples: Samples, survival_to_entry: float) -> ProbabilityPlot:
    estimate = kaplan_meier(samples.time, samples.kind != RIGHT, count=samples.count, entry=samples.entry)
    if (estimate.survival[:-1] == 0).any():
        return ProbabilityPlot("too_few_at_risk")
    middle = (estimate.survival + np.r_[1.0, estimate.survival[:-1]]) / 2
    method = "late_entry" if samples.truncated[0] else "kaplan_meier"
    return ProbabilityPlot(method, estimate.time, 1 - survival_to_entry * middle)


@dataclass(frozen=True)
class Paper:
    """The probability paper of a family, on which its laws are straight. The gamma's needs a `shape`."""

    distribution: str
    shape: float | None = None

    @property
    def logarithmic(self) -> bool:
        """Whether time is drawn on a logarithmic axis."""
        return family_named(self.distribution).logarithmic

    @quiet
    def stretch(self, share: ArrayLike) -> Array:
        """The height at which a share failed is drawn."""
        return family_named(self.distribution).paper(np.asarray(share, dtype=float), self.shape or 1.0)
