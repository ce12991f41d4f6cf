"""The search for steps in the failure rates of a fleet, its groups, its parents and its modes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ramflow.history._change import Change, ratio_bounds, share_in, stretch_around, touches
from ramflow.history._change_counts import Counts, Subject, Tally, sides
from ramflow.history._change_evidence import StepEvidence, step_likelihood, weigh_step
from ramflow.history._change_lives import DatedLives
from ramflow.internal import Array, Caveat, quiet, tails

_FEWEST_FAILURES, _MOST_MODES, _MOST_WEIGHED, _MOST_CHANGES = 20, 30, 40, 20

# The odds that a step needs against a steady rate. benchmarks/changes.py gives their false alarms.
_ODDS_FOR_FLEET, _ODDS_FOR_LATER_PART = 1.5, 12.0
# Those that it needs against a trend of its own, and against one of the whole fleet.
_ODDS_OVER_TREND, _ODDS_OVER_DRIFT, _MOST_ODDS_FROM_DRIFT = 0.7, 0.5, 20.0
_LEAST_RATIO, _SURE_RISE = 1.3, 0.99
_UNMOVED_SHARE, _UNMOVED_SCORE = 0.15, 3.0
_MISSED_FAILURES = 4.0  # were due at the new rate, from a component that had none

# What a change needs before the earlier lives are set aside.
_ODDS_TO_HOLD, _ODDS_OVER_TREND_TO_HOLD, _RATIO_TO_HOLD, _SHARE_TO_HOLD = 20.0, 3.0, 1.5, 0.1


@dataclass(frozen=True, eq=False)
class _Step:
    """A step between the edges `first` and `last`. `margin` is the log of its odds over those needed."""

    subject: Subject
    first: int
    last: int
    evidence: StepEvidence
    margin: float

    @property
    def over_trend(self) -> float:
        return self.evidence.step - self.evidence.trend


def detect_changes(
    tally: Tally, groups: list[Subject], declared: list[Change], confidence: float
) -> list[Change]:
    """By binary segmentation: the strongest step is taken, and each subject that it touches is parted."""
    subjects = _subjects(tally, groups)
    search = _Search(tally, subjects, {}, confidence)
    stretches = {each: [(search.start(each), len(tally.edges) - 1)] for each in search.promising()}
    for change in declared:
        search.part(stretches, change)
    found: list[Change] = []
    while len(found) < _MOST_CHANGES and (strongest := search.strongest(stretches)):
        found.append(strongest)
        search.part(stretches, strongest)
    return [_measured(tally, each, declared + found, confidence) for each in found]


def _subjects(tally: Tally, groups: list[Subject]) -> list[Subject]:
    """Those with enough failures. Of several that hold the same failures, only the first."""
    history, everyone = tally.history, np.arange(len(tally.totals))
    members: dict[str, list[int]] = {}
    for row, parent in enumerate(history.assets.parent.tolist()):
        members.setdefault(parent, []).append(row)
    parents = [Subject("parent", name, np.array(rows)) for name, rows in members.items() if name is not None]
    distinct: dict[bytes, Subject] = {}
    for each in (Subject("fleet", "fleet", everyone), *groups, *parents):
        if tally.totals[each.rows].sum() >= _FEWEST_FAILURES:
            distinct.setdefault(each.rows[tally.totals[each.rows] > 0].tobytes(), each)
    by_mode = np.bincount(tally.failure_modes + 1, minlength=len(history.modes) + 1)[1:]
    commonest = np.argsort(-by_mode, kind="stable")[:_MOST_MODES]
    modes = [history.modes[at] for at in commonest if _FEWEST_FAILURES <= by_mode[at] < tally.totals.sum()]
    return [*distinct.values(), *(Subject("mode", mode, everyone, mode) for mode in modes)]


@dataclass(frozen=True, eq=False)
class _Search:
    tally: Tally
    subjects: list[Subject]
    weighed: dict[tuple[Subject, int, int], _Step | None]
    confidence: float

    @cached_property
    def sums(self) -> tuple[Array, Array]:
        """The failures and the exposure as (subject, period)."""
        shape = len(self.subjects), len(self.tally.edges) - 1
        sums = [(each.observed, each.exposure.sum(axis=0)) for each in map(self.tally.counts, self.subjects)]
        observed, exposure = np.reshape(sums, (shape[0], 2, shape[1])).swapaxes(0, 1)
        return observed, exposure

    def start(self, subject: Subject) -> int:
        """The first edge to search from. A log may begin to name modes long after its own start."""
        tally = self.tally
        return (
            1 if subject.mode is None else max(1, int(tally.failure_periods[tally.failure_modes >= 0].min()))
        )

    def promising(self) -> list[Subject]:
        """Those worth weighing, by the plain likelihood ratio."""
        observed, exposure = self.sums
        later = observed.shape[1] // 3
        gain = np.maximum(
            *(step_likelihood(observed[:, at:], exposure[:, at:]).max(axis=1, initial=0) for at in (1, later))
        )
        # The evidence averages over dates and sizes, which takes about 2 or more off this maximum.
        worth = np.flatnonzero(gain > [np.log(self._odds_needed(each)) + 2 for each in self.subjects])
        return [self.subjects[at] for at in np.sort(worth[np.argsort(-gain[worth])[:_MOST_WEIGHED]])]

    def _odds_needed(self, subject: Subject) -> float:
        return _ODDS_FOR_FLEET if subject.level == "fleet" else len(self.subjects)

    def part(self, stretches: dict[Subject, list[tuple[int, int]]], change: Change) -> None:
        """Take the dates of a change out of the stretches that are still to be searched."""
        begun, settled = map(self.tally.edge, change.unsettled)
        for subject, own in stretches.items():
            if touches(self.tally, change, subject):
                sides = (side for a, b in own for side in ((a, min(b, begun)), (max(a, settled), b)))
                stretches[subject] = [(first, last) for first, last in sides if last - first > 1]

    def strongest(self, stretches: dict[Subject, list[tuple[int, int]]]) -> Change | None:
        steps = [
            step
            for subject, own in stretches.items()
            for first, last in own
            for step in self._steps(subject, first, last)
        ]
        fleet_drift = next((each.evidence.trend for each in steps if each.subject.level == "fleet"), -np.inf)
        for step in sorted(steps, key=lambda each: -each.evidence.step - each.margin):
            # Where the whole fleet drifts, one of its parts will look like a step by chance.
            drift = min(fleet_drift, step.evidence.trend + np.log(_MOST_ODDS_FROM_DRIFT))
            beats_chance = step.margin > max(0.0, drift + np.log(_ODDS_OVER_DRIFT))
            if beats_chance and step.over_trend > np.log(_ODDS_OVER_TREND) and (change := self._change(step)):
                return change
        return None

    def _steps(self, subject: Subject, first: int, last: int) -> list[_Step]:
        """In a stretch and in its last two thirds, since an earlier change can hide a later one."""
        needed = self._odds_needed(subject)
        if (first, last) != (self.start(subject), len(self.tally.edges) - 1):
            needed *= _ODDS_FOR_LATER_PART
        found = []
        for start, odds in ((first, needed), (first + (last - first) // 3, needed * _ODDS_FOR_LATER_PART)):
            if (key := (subject, start, last)) not in self.weighed:
                counts, self.weighed[key] = self.tally.counts(subject).between(start, last), None
                if counts.observed.sum() >= _FEWEST_FAILURES and counts.expected.any():
                    evidence = weigh_step(counts)
                    self.weighed[key] = _Step(*key, evidence, evidence.step - np.log(odds))
            found.append(self.weighed[key])
        return [each for each in found if each]

    def _change(self, step: _Step) -> Change | None:
        """None if the step is too small, or is only the sum of changes in some parts of its subject."""
        tally, subject = self.tally, step.subject
        counts = tally.counts(subject).between(step.first, step.last)
        gain = step_likelihood(counts.observed, counts.expected)
        at = int(gain.argmax()) + 1
        reached = special.softmax(gain / step.evidence.scatter).cumsum()
        low, high = np.searchsorted(reached, tails(self.confidence)).clip(max=len(gain) - 1) + 1
        # The step may lie anywhere in the periods beside an edge.
        date, earliest, latest = (
            int(counts.edges[each]) for each in (at, min(low, at) - 1, max(high, at) + 1)
        )
        ratio = counts.step_size(at)
        silent = ratio < 1 and self._fell_silent(step, at, latest)
        arrived = ratio > 1 and not (
            step.evidence.step > step.evidence.slow_start and self._rose_among_the_known(step, at)
        )
        if 1 / _LEAST_RATIO < ratio < _LEAST_RATIO or arrived or self._has_unmoved_part(step, at, ratio):
            return None

        lives, sudden = DatedLives.of(tally, subject), step.over_trend > np.log(_ODDS_OVER_TREND_TO_HOLD)
        if at_renewal := lives.wore_out(date):
            date = lives.first_of_the_new(max(earliest - lives.turnover(date), counts.edges[1]), latest)
        lasted = (counts.edges[-1] - latest) / (counts.edges[-1] - counts.edges[0])
        holds = (
            step.margin > np.log(_ODDS_TO_HOLD)
            and sudden
            and not 1 / _RATIO_TO_HOLD < ratio < _RATIO_TO_HOLD
            and lasted >= _SHARE_TO_HOLD
        )
        doubts = {"silent": silent, "may_be_gradual": not sudden}
        return Change(
            None,
            subject,
            date,
            (min(earliest, date), latest),
            at_renewal,
            verdict="better" if ratio < 1 else "worse",
            holds=bool(holds and not silent),
            caveats=tuple(Caveat(code) for code, applies in doubts.items() if applies),
        )

    @quiet
    def _fell_silent(self, step: _Step, at: int, latest: int) -> bool:
        """Whether all the components, or a fair share, seem to have left the log rather than improved."""
        counts = self.tally.counts(replace(step.subject, mode=None)).between(step.first, step.last)
        before, after = (counts.failures[:, side].sum(axis=1) for side in sides(at))
        earlier, later = (counts.exposure[:, side].sum(axis=1) for side in sides(at))
        gone = (after == 0) & (before * later / earlier * counts.step_size(at) > _MISSED_FAILURES)
        many = before[gone].sum() >= _UNMOVED_SHARE * before.sum()
        return bool(many) or not self.tally.has_events_after(step.subject, latest)

    @quiet
    def _rose_among_the_known(self, step: _Step, at: int) -> bool:
        """Components that join unannounced would raise the rate, so each counts only once it is known."""
        counts = self.tally.counts(step.subject)
        known = self.tally.known[step.subject.rows]
        counts = Counts(counts.failures * known, counts.exposure * known, counts.edges)
        counts = counts.between(step.first, step.last)
        before, after = (counts.observed[side].sum() for side in sides(at))
        odds = np.divide(*(counts.expected[side].sum() for side in reversed(sides(at))))
        return bool(ratio_bounds(before, after, odds, step.evidence.scatter, _SURE_RISE)[0] > 1)

    @quiet
    def _has_unmoved_part(self, step: _Step, at: int, ratio: float) -> bool:
        """Whether a fair share of the subject plainly did not go along, by a binomial test."""
        whole, (observed, exposure) = step.subject, self.sums
        before, after = slice(step.first, step.first + at), slice(step.first + at, step.last)
        failures = observed[:, step.first : step.last].sum(axis=1)
        odds = exposure[:, after].sum(axis=1) / exposure[:, before].sum(axis=1)
        later, share = observed[:, after].sum(axis=1), odds * ratio / (1 + odds * ratio)
        score = (later - failures * share) / np.sqrt(
            failures * share.clip(1e-3, 1 - 1e-3) * (1 - share).clip(1e-3) * step.evidence.scatter
        )
        own = later / (failures - later) / odds
        stayed = (own > np.sqrt(ratio)) if ratio < 1 else (own < np.sqrt(ratio))
        large = failures >= _UNMOVED_SHARE * failures[self.subjects.index(whole)]
        parts = [
            self.subjects[row] for row in np.flatnonzero(stayed & large & (np.abs(score) > _UNMOVED_SCORE))
        ]
        return any(share_in(self.tally, each, whole) == 1 for each in parts)


def _measured(tally: Tally, change: Change, changes: list[Change], confidence: float) -> Change:
    """With its figures, which reach as far as the neighbouring changes."""
    first, last = stretch_around(tally, change, changes)
    counts, at = tally.counts(change.subject).between(first, last), tally.edge(change.date) - first
    return change.measured(counts, at, weigh_step(counts, at).scatter, confidence)
