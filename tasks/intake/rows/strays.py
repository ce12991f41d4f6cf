"""A few rows that stand far before or after all the rest, as a mistyped year leaves them.

The log is taken to be complete from its first row to its last, so one such row adds a long time in which
nothing seems to have failed.
"""

import numpy as np
import pandas as pd

from ramflow.history.internal import FAILURE
from ramflow.internal.arrays import Ints
from ramflow.internal.units import DAY, NO_TIME
from tasks.intake.kind import InputBatch
from tasks.intake.sheets.account import IGNORED

_MOST_STRAYS, _FEWEST_ROWS = 5, 30
_LONGEST_GAPS, _MEAN_GAPS = 5, 30
_LATE_DAYS, _EARLY_DAYS = 30, 300  # a forecast rests on the latest months, so a silence there harms more


def _last_before_strays(times: Ints, least_days: int) -> int | None:
    """The latest of the `times` that is no stray, if any are.

    Strays follow a gap that the rest of the log never comes near, and are too sparse to be a restart.
    """
    if len(times) < _FEWEST_ROWS:
        return None
    times = np.sort(times)
    gaps = np.diff(times[_MOST_STRAYS:-_MOST_STRAYS])
    least_gap = max(least_days * DAY, _LONGEST_GAPS * gaps.max())
    for strays in range(_MOST_STRAYS, 0, -1):
        last, first_stray = times[-strays - 1], times[-strays]
        if first_stray - last > least_gap and (times[-1] - last) / strays > _MEAN_GAPS * gaps.mean():
            return int(last)
    return None


def late_strays(events: pd.DataFrame, until: int) -> pd.DataFrame:
    """The events that start or end long after all others, up to the time `until`."""
    events = events[["component", "start", "end", "sheet", "row"]]
    start, end = events["start"].to_numpy(), events["end"].to_numpy()
    latest = np.where(end <= until, np.maximum(start, end), start)
    if (last := _last_before_strays(latest[latest <= until], _LATE_DAYS)) is None:
        return events[:0]
    strays = events[(latest > last) & (latest <= until)]
    # Nothing fails while most of the fleet is down.
    down = strays.loc[strays["start"] <= last, "component"].nunique()
    return strays if 2 * down < events["component"].nunique() else events[:0]


def flag_late_strays(batch: InputBatch, strays: pd.DataFrame, as_of: int) -> None:
    advice = "Is the date right? If nothing else happened in that time, set `as_of`."
    message = f"Dated long after the rest of the log; left out. {advice}"
    batch.flag(strays[strays["start"] > as_of], "stray_date", message, IGNORED)
    message = f"Ends long after the rest of the log, so it is taken to be still going on. {advice}"
    batch.flag(strays[strays["end"] > as_of], "stray_date", message)


def without_early_strays(batch: InputBatch, events: pd.DataFrame) -> pd.DataFrame:
    """Unless the project file says since when the log is complete. An old overhaul is no stray."""
    start, failed = events["start"].to_numpy(), (events["kind"] == FAILURE).to_numpy()
    if any(each.settings.observed_from for each in batch.sheets):
        return events
    if (last := _last_before_strays(-start[failed], _EARLY_DAYS)) is None:
        return events
    early = start < -last
    installed = batch.clock.installed(batch.project, set(events["component"].unique()))
    if early.sum() > _MOST_STRAYS or (installed != NO_TIME).any():  # planned work shows that the log was kept
        return events
    message = (
        "Dated long before the rest of the log; left out. Is the date right? "
        "If nothing else failed in that time, set `observed_from`."
    )
    batch.flag(events[early & failed], "stray_date", message, IGNORED)
    return events[~(early & failed)].reset_index(drop=True)
