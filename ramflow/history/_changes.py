"""The changes in a fleet's past, and which part of each component's record still holds after them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ramflow.history._change import Change, stretch_around
from ramflow.history._change_counts import Subject, Tally
from ramflow.history._changes_declared import declare, is_spell_before, judge_change
from ramflow.history._changes_detected import detect_changes
from ramflow.history._history import History
from ramflow.history._timeline import STOP
from ramflow.internal import Array, Caveat, quiet
from ramflow.internal.arrays import Ints
from ramflow.internal.units import NO_TIME

_TELLING_RATIO = 1.2
_PLAINLY_SPARED = 3  # failures of a mode that a component would have had, were it like the others


@dataclass(frozen=True, eq=False)
class Cut:
    """A change that is followed. `since` has the date from which each component counts, or NO_TIME.

    A change in one mode bears on `all_failures` only if it moves their rate too.
    """

    change: Change
    since: Ints
    all_failures: bool


@dataclass(frozen=True, eq=False)
class Changes:
    """What was `found` in the `whole` of a history, by date, and the `cuts` that follow from it."""

    whole: History
    found: list[Change]
    cuts: list[Cut]

    @cached_property
    def history(self) -> History:
        """The history that forecasts learn from."""
        dates = [each.since for each in self.cuts if each.all_failures]
        return self.whole.resting_on(np.max(dates, axis=0)) if dates else self.whole


def find_changes(
    history: History,
    declared: list[tuple[Subject, int]],
    groups: list[Subject],
    confidence: float,
    follow: bool = True,
) -> Changes:
    """Judge the `declared` changes, each a subject with its date, and search for others."""
    start, end = history.observed
    if not ((end > start).any() and len(history.log.start)):
        unknown = (Caveat("no_failures"),)
        return Changes(
            history,
            [Change(each.name, each, date, (date, date), caveats=unknown) for each, date in declared],
            [],
        )
    tally = Tally.of(history, [date for _, date in declared])
    made = [declare(tally, subject.name, subject, date) for subject, date in declared]
    judged = [judge_change(tally, each, made, confidence) for each in made]
    detected = detect_changes(tally, groups, judged, confidence)
    detected = [each for each in detected if not any(is_spell_before(tally, each, fix) for fix in made)]
    # Each is judged again, now that the changes on either side of it are known.
    found = [judge_change(tally, each, judged + detected, confidence) for each in made] + detected
    found.sort(key=lambda each: each.date)
    return Changes(history, found, [_cut(tally, each, found) for each in found if follow and each.holds])


@quiet
def _cut(tally: Tally, change: Change, changes: list[Change]) -> Cut:
    history, subject = tally.history, change.subject
    rows, all_failures = subject.rows, True
    if subject.mode is not None:
        own, totals = tally.counts(subject).failures.sum(axis=1), tally.totals[rows]
        rows = rows[(own > 0) | (totals * own.sum() / totals.sum() < _PLAINLY_SPARED)]
        first, last = stretch_around(tally, change, changes)
        counts = tally.counts(replace(subject, rows=rows, mode=None)).between(first, last)
        before = counts.observed[: tally.edge(change.date) - first].sum()
        ratio = 1 + (change.rates[1] - change.rates[0]) * change.exposure[0] / before
        all_failures = not 1 / _TELLING_RATIO < ratio < _TELLING_RATIO
    since = np.full(len(history.names), NO_TIME)
    since[rows] = _next_renewal(history, change.date)[rows] if change.at_renewal else change.date
    return Cut(change, since, all_failures)


def _next_renewal(history: History, date: int) -> Array:
    """When each component's first life from a date on began; now, if none has yet."""
    timeline, found = history.timeline, np.full(len(history.names), history.now)
    later = (timeline.kind != STOP) & (timeline.start >= date)
    np.minimum.at(found, timeline.component[later], timeline.start[later])
    return found
