"""The answer to "Is it getting better?", and what could make it wrong."""

from dataclasses import dataclass

import numpy as np

from ramflow.internal.formatting import chance, counted
from tasks.presentation.history import Record
from tasks.presentation.results import Results

_UNLIKELY = 0.01
_TELLING_SHARE = 0.1  # of all failures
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
    if record.total.trend == "no_trend" and (shift := _large_shift(results, record)):
        return Progress(f"There is no steady trend, but {shift}.")
    if record.total.trend in _UNCLEAR:
        return Progress(_UNCLEAR[record.total.trend])
    rising = record.total.trend == "worsening"
    count, share = _absent_for_long(results, record, at_first=rising)
    if share >= _TELLING_SHARE:
        change, fleet, absence, dates = (
            ("more", "grown", "Not in the log until long after it begins", "installed")
            if rising
            else ("less", "shrunk", "Silent since long before the log ends", "retired")
        )
        return Progress(
            f"Failures have become {change} frequent, but the fleet may have {fleet}.",
            f"{absence}: {counted(count, 'component')}, with {chance(share)} of the failures. Without its "
            f"`{dates}` date, each counts as in service throughout, which flatters MTBF and availability.",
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
    """An erratic rate can fail the trend test and still end far from where it began."""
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


def _absent_for_long(results: Results, record: Record, at_first: bool) -> tuple[int, float]:
    """How many components seem to have joined late, or else left early, and their share of the failures.

    If a component follows the fleet's trend, and a share s of the fleet's failures fell in some period,
    all its n failures miss that period with chance (1 - s)^n. Those with stated dates are not suspected.
    """
    failures, month = results.arrays(
        f"""SELECT any_value(failures) FILTER (period_start IS NULL),
            epoch({"min" if at_first else "max"}(period_start) FILTER (failures > 0))
        FROM performance WHERE level = 'component' GROUP BY name
        HAVING sum(failures) > 0 QUALIFY max(observed_time) = max(max(observed_time)) OVER ()"""
    )
    months, counts = results.arrays(
        """SELECT epoch(period_start), failures FROM performance
        WHERE level = 'fleet' AND period_start IS NOT NULL ORDER BY 1"""
    )
    earlier = np.r_[0, counts.cumsum()] / counts.sum()
    place = np.searchsorted(months, month)
    missed = earlier[place] if at_first else 1 - earlier[place + 1]
    suspect = (1 - missed) ** failures < _UNLIKELY
    return int(suspect.sum()), float(failures[suspect].sum() / record.total.failures)
