"""The answer to "Is it getting better?", which quotes `changes` and `performance.trend`."""

from dataclasses import dataclass

import numpy as np

from ramflow.internal.formatting import joined
from tasks.presentation.changes import changes_in, subject, when
from tasks.presentation.history import Record
from tasks.presentation.results import Results

_LARGE_SHIFT, _ENOUGH_TO_COMPARE = 3, 20  # times, and failures at each end
_UNCLEAR = {
    "no_trend": "The failure rate shows no clear trend over the whole log.",
    "too_few_failures": "The log has too few failures or months to tell.",
}


@dataclass(frozen=True)
class Progress:
    verdict: str
    caveat: str = ""


def judge_progress(results: Results, record: Record) -> Progress:
    """The latest step in the whole fleet's rate says more than a trend over the whole log does."""
    progress, trend = _by_trend(results, record), record.total.trend
    moved = [each for each in changes_in(results, record) if each.verdict in ("better", "worse")]
    moved = [each for each in moved if not results.has_caveat(each, "silent")]
    if progress.caveat or not moved or (trend == "no_trend" and _large_shift(results, record)):
        return progress
    if not (steps := [each for each in moved if each.level == "fleet"]):
        where = joined(list(dict.fromkeys(map(subject, moved))))
        return Progress(f"{progress.verdict} The rate took a step for {where}.")
    rose = steps[-1].verdict == "worse"
    verdict = "No: the failure rate has risen" if rose else "Yes: the failure rate has fallen"
    verdict += f", with a step {when(steps[-1])}"
    if trend == ("improving" if rose else "worsening"):
        verdict += f", against a {'fall' if rose else 'rise'} over the whole log"
    return Progress(f"{verdict}.")


def _by_trend(results: Results, record: Record) -> Progress:
    if record.total.trend == "no_trend" and (shift := _large_shift(results, record)):
        return Progress(f"There is no steady trend, but {shift}.")
    if record.total.trend in _UNCLEAR:
        return Progress(_UNCLEAR[record.total.trend])
    rising = record.total.trend == "worsening"
    if doubts := results.caveats(record.total):
        change, fleet = ("more", "grown") if rising else ("less", "shrunk")
        return Progress(
            f"Failures have become {change} frequent, but the fleet may have {fleet}.", doubts[0].message
        )
    verdict = "No: the failure rate has risen" if rising else "Yes: the failure rate has fallen"
    verdict += " over the whole log"
    if record.window:
        before, last = (
            sum(month.failures for month in months)
            / (sum(month.operating_time for month in months) or np.nan)
            for months in (
                record.months[-2 * record.window : -record.window],
                record.months[-record.window :],
            )
        )
        if last < before if rising else last > before:
            verdict += f", though not in the last {record.window} months"
    return Progress(f"{verdict}.")


def _large_shift(results: Results, record: Record) -> str:
    """An erratic rate can have no trend and still end far from where it began. This only describes it."""
    if not (window := record.window):
        return ""
    ends = record.months[:window], record.months[-window:]
    counts = [sum(month.failures for month in months) for months in ends]
    if min(counts) < _ENOUGH_TO_COMPARE:
        return ""
    first, last = (
        sum(month.operating_time for month in months) / count
        for months, count in zip(ends, counts, strict=True)
    )
    if max(first, last) < _LARGE_SHIFT * min(first, last):
        return ""
    before, after = results.time(first), results.time(last)
    return f"MTBF went from {before} in the first {window} months to {after} in the last"
