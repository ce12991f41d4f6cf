"""Under wear, a new design reaches a component only at its next renewal, so lives date it best."""

from dataclasses import dataclass

import numpy as np

from ramflow.history._change_counts import Subject, Tally
from ramflow.history._change_evidence import step_likelihood
from ramflow.internal import Array
from ramflow.internal.arrays import Ints, first_of_each

_FEWEST_PAIRS, _REGULAR = 10, 0.8
_LONG_LIFE = 0.95  # a quantile


@dataclass(frozen=True, eq=False)
class DatedLives:
    """The lives of a subject's components. `failed` marks those that one of its own failures ended."""

    component: Ints
    began: Ints
    ended: Ints
    time: Array
    failed: Array

    @staticmethod
    def of(tally: Tally, subject: Subject) -> "DatedLives":
        history = tally.history
        lives, (start, end) = history.times_to_failure, history.observed
        own = np.flatnonzero(np.isin(lives.component, subject.rows))
        component, event = lives.component[own], lives.event[own]
        ended = np.where(event < 0, end[component], history.log.start[event])
        began = np.where(first_of_each(component), start[component], np.roll(ended, 1))
        failed = ~lives.censored[own] & tally.is_mode(subject.mode)[history.log.mode[event]]
        return DatedLives(component, began, ended, lives.time[own], failed)

    def wore_out(self, date: int) -> bool:
        """Whether, before a date, the components went through several lives of much the same length.

        Two lives in a row differ by as much as their mean, on average, if failures come at random. That holds
        however the components differ (Holt and others, Journal of Neurophysiology 75, 1996).
        """
        whole = self.failed & (self.ended < date)
        second = np.flatnonzero(whole & np.roll(whole, 1) & ~first_of_each(self.component))
        if len(second) < max(_FEWEST_PAIRS, len(np.unique(self.component))):
            return False
        one, other = self.time[second - 1], self.time[second]
        gaps = 2 * np.abs(one - other) / (one + other)
        return bool(gaps.mean() + gaps.std() / np.sqrt(len(gaps)) < _REGULAR)

    def turnover(self, date: int) -> int:
        """How long nearly all the lives before a date had lasted, by the calendar."""
        return int(np.quantile((self.ended - self.began)[self.failed & (self.ended < date)], _LONG_LIFE))

    def first_of_the_new(self, earliest: int, latest: int) -> int:
        """The start of a life, within these dates, that best parts the lives into two constant rates."""
        starts, place = np.unique(self.began, return_inverse=True)
        gain = step_likelihood(np.bincount(place, self.failed), np.bincount(place, self.time))
        allowed = np.flatnonzero((starts[1:] >= earliest) & (starts[1:] <= latest))
        return int(starts[1:][allowed[gain[allowed].argmax()]]) if len(allowed) else latest
