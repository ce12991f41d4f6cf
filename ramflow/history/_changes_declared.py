"""Whether a change that the user made did what it was meant to."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ramflow.history._change import Change, ratio_bounds, stretch_around, touches
from ramflow.history._change_counts import Counts, Subject, Tally, shrunk_rates, sides
from ramflow.history._change_evidence import step_likelihood, weigh_step
from ramflow.history._change_lives import DatedLives
from ramflow.internal import Caveat, quiet, tails
from ramflow.internal.units import YEAR

_LONGEST_SPELL = 1.25 * YEAR  # and at most half of the time before
_SPELL_SCORE, _TREND_SCORE, _GRADUAL_SCORE = 1.5, 2.2, 1.2  # standard errors
_NOTABLE = 1.1  # an allowance that is smaller goes without saying
_POWER, _LONGEST_WAIT = 0.8, 3  # the latter in multiples of the failures before
_RATIO_TO_HOLD, _FAILURES_TO_HOLD = 1.2, 10


@dataclass(frozen=True)
class _Baseline:
    """The failures that would have come anyway. It is as sure as a count of so many `failures`."""

    expected: float
    failures: float
    caveats: tuple[Caveat, ...] = ()

    def times(self, factor: float, variance: float, reason: str) -> "_Baseline":
        """With an allowance, whose log has this `variance`."""
        if not 0 < factor < np.inf:
            return self
        said = () if 1 / _NOTABLE < factor < _NOTABLE else (Caveat(reason, factor=float(factor)),)
        return _Baseline(
            self.expected * factor, self.failures / (1 + self.failures * variance), self.caveats + said
        )


@quiet
def judge_change(tally: Tally, change: Change, changes: list[Change], confidence: float) -> Change:
    """The `change` with its figures and its verdict.

    The bounds hold both the plain ratio and that against the baseline, so a verdict needs both.
    """
    first, last = stretch_around(tally, change, changes)
    counts, at = tally.counts(change.subject).between(first, last), max(tally.edge(change.date) - first, 0)
    before, after = (counts.exposure[:, side].sum() for side in sides(at))
    if not after:
        return replace(change, verdict="too_early", caveats=(Caveat("nothing_since"),))
    if not (before and counts.observed.any()):
        return replace(change, caveats=(Caveat("no_failures" if before else "nothing_before"),))

    evidence, calm = weigh_step(counts, at), _start_of_bad_spell(counts, at)
    # One bad spell is a sign of others, good and bad, which the plain counts may be too few to prove.
    scatter = max(evidence.scatter, _scatter_of_spells(counts, at) if calm < at else 1.0)
    change = change.measured(counts, at, scatter, confidence)
    baseline = _Baseline(change.expected, 0.0, (Caveat("no_failures_before"),))
    lower, upper = change.bounds
    if change.failures[0]:
        touched = np.concatenate([each.subject.rows for each in (change, *changes) if each.name is not None])
        untouched = replace(change.subject, rows=np.setdiff1d(np.arange(len(tally.totals)), touched))
        peers, baseline = tally.counts(untouched).between(first, last), _without_spell(counts, calm, at)
        if peers.observed[:calm].any() and peers.exposure[:, at:].any():
            baseline = _against_peers(baseline, counts, peers, calm, at, scatter)
        else:
            baseline = _along_trend(baseline, counts, calm, at, gradual=evidence.trend > evidence.step)
        fair = ratio_bounds(
            baseline.failures, change.failures[1], baseline.expected / baseline.failures, scatter, confidence
        )
        lower, upper = min(lower, fair[0]), max(upper, fair[1])
    change = replace(change, expected=baseline.expected, bounds=(lower, upper), caveats=baseline.caveats)

    if upper < 1 or lower > 1:
        large = not 1 / _RATIO_TO_HOLD < change.ratio < _RATIO_TO_HOLD
        holds = large and max(change.expected, change.failures[1]) >= _FAILURES_TO_HOLD
        return replace(change, verdict="better" if upper < 1 else "worse", holds=bool(holds))
    needed = _failures_needed(baseline.failures, scatter, confidence)
    if change.expected >= needed or (lower > 1 / 2 and upper < 2):
        return replace(change, verdict="no_change")
    # At the pace of the latest period, with the components that are there now.
    pace = change.expected / after * counts.exposure[:, -1].sum() / np.diff(counts.edges)[-1]
    wait = (needed - change.expected) / pace / tally.history.unit
    if last < len(tally.edges) - 1 or not np.isfinite(wait):
        return replace(change, verdict="too_early", caveats=(*change.caveats, Caveat("cannot_wait")))
    return replace(change, verdict="too_early", wait=wait)


def declare(tally: Tally, name: str, subject: Subject, date: int) -> Change:
    """A change that is yet to be judged."""
    lives = DatedLives.of(tally, subject)
    at_renewal = lives.wore_out(date)
    return Change(name, subject, date, (date, date + (lives.turnover(date) if at_renewal else 0)), at_renewal)


def is_spell_before(tally: Tally, detected: Change, declared: Change) -> bool:
    """Whether a rise is only the bad spell that led to a declared change, and so no measure of the past."""
    recent = declared.date - _LONGEST_SPELL <= detected.unsettled[1] and detected.date < declared.date
    return recent and detected.verdict == "worse" and touches(tally, detected, declared.subject)


def _failures_needed(before: float, scatter: float, confidence: float) -> float:
    """How many must be expected after a change for a halving to show four times in five.

    Past a few times the failures `before`, waiting adds little.
    """
    variance = (np.log(2) / (special.ndtri(tails(confidence)[1]) + special.ndtri(_POWER))) ** 2 / scatter
    spare = variance - 1 / before if before else 0.0
    return min(2 / spare if spare > 0 else np.inf, _LONGEST_WAIT * before)


def _without_spell(counts: Counts, calm: int, at: int) -> _Baseline:
    """The baseline at the rate before the bad spell that began at the edge `calm`.

    People fix what has just had a bad spell, which would have passed anyway.
    """
    (before, usual), expected = counts.observed.cumsum()[[at - 1, calm - 1]], counts.expected
    baseline = _Baseline(before * expected[at:].sum() / expected[:at].sum(), before)
    factor = usual / before * expected[:at].sum() / expected[:calm].sum()
    return baseline.times(factor, 1 / usual - 1 / before, "bad_spell")


def _scatter_of_spells(counts: Counts, at: int) -> float:
    """Pearson's dispersion about the two rates, in spans of about half a year."""
    span = (counts.edges[:-1] - counts.edges[at]) // (YEAR // 2)
    observed, expected = (np.bincount(span - span[0], each) for each in (counts.observed, counts.expected))
    for side in sides(-span[0]):
        expected[side] *= observed[side].sum() / expected[side].sum()
    used = expected > 0
    return float(((observed - expected)[used] ** 2 / expected[used]).sum() / max(used.sum() - 2, 1))


def _start_of_bad_spell(counts: Counts, at: int) -> int:
    """The edge from which the rate up to the change stands out most; `at` if it does not."""
    observed, expected, edges = counts.observed[:at], counts.expected[:at], counts.edges[1:at]
    share = expected.cumsum()[:-1] / expected.sum()
    earlier = observed.cumsum()[:-1]
    rose = (earlier > 0) & (earlier < share * observed.sum())
    recent = (share >= 1 / 2) & (edges >= counts.edges[at] - _LONGEST_SPELL)
    gain = step_likelihood(observed, expected) * rose * recent
    return int(gain.argmax()) + 1 if 2 * gain.max(initial=0) > _SPELL_SCORE**2 else at


def _against_peers(
    baseline: _Baseline, counts: Counts, peers: Counts, calm: int, at: int, scatter: float
) -> _Baseline:
    """The baseline, corrected for regression to the mean and for how the untouched `peers` moved."""
    size, exposure = len(counts.failures), np.vstack([counts.exposure, peers.exposure])
    failures = np.r_[counts.failures[:, :calm].sum(axis=1), peers.failures[:, :calm].sum(axis=1)]
    rates = shrunk_rates(failures, exposure[:, :calm].sum(axis=1))
    luck = rates[:size] @ exposure[:size, :calm].sum(axis=1) / failures[:size].sum()
    baseline = baseline.times(min(luck, 1.0), 0.0, "worst_of_fleet")

    due, came = rates[size:] @ peers.exposure[:, at:].sum(axis=1), peers.observed[at:].sum()
    shift, variance = np.log((came + 0.5) / (due + 0.5)), 1 / (came + 0.5) + 1 / failures[size:].sum()
    weight = max(0.0, 1 - 2 * scatter * variance / shift**2)  # so that the peers' own luck adds no noise
    return baseline.times(np.exp(weight * shift), weight * variance, "peers_moved")


def _along_trend(baseline: _Baseline, counts: Counts, calm: int, at: int, gradual: bool) -> _Baseline:
    """The baseline with any earlier trend carried on. A `gradual` log needs less evidence of one."""
    observed = counts.observed[:calm]
    expected = counts.expected[:calm]
    time = counts.edges[1:] - counts.edges[0]
    share = expected / expected.sum()
    time = (time - share @ time[:calm]) / time[-1]
    information = observed.sum() * share @ time[:calm] ** 2
    slope = observed @ time[:calm] / information
    if not slope**2 * information > (_GRADUAL_SCORE if gradual else _TREND_SCORE) ** 2:
        return baseline
    ahead = np.average(time[at:], weights=counts.expected[at:])
    return baseline.times(np.exp(slope * ahead), ahead**2 / information, "earlier_trend")
