"""The units of time, and moments as whole microseconds."""

from typing import Any

import numpy as np

from ramflow.internal.arrays import Ints

SECOND = 1_000_000
DAY = 86_400 * SECOND
NO_TIME = np.iinfo(np.int64).min  # how NumPy stores NaT
NEVER = np.iinfo(np.int64).max

SECONDS: dict[str, float] = {
    "hours": 3600.0,
    "days": 86400.0,
    "weeks": 7 * 86400.0,
    "months": 365.25 / 12 * 86400.0,
    "years": 365.25 * 86400.0,
}
YEAR = int(SECONDS["years"] * SECOND)
# Seasons keep to the calendar. As a length of time, a year is 365.25 days.
DAYS_IN_CALENDAR_YEAR = 365.2425


def micros(times: Any) -> Ints:
    return np.asarray(times, "datetime64[us]").view(np.int64)
