"""The run's clock: the standard time of the project's zone, so that it never jumps."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ramflow.internal.arrays import Ints
from ramflow.internal.units import DAY, NO_TIME, micros
from schemas.names import is_pattern
from schemas.project import Project


@dataclass(frozen=True)
class Clock:
    """Without a zone, times with an offset become UTC and the others stay as they are written."""

    zone: ZoneInfo | None

    @classmethod
    def of(cls, project: Project) -> Self:
        name = project.timezone or next((each.timezone for each in project.inputs if each.timezone), None)
        return cls(ZoneInfo(name) if name else None)

    @property
    def offset(self) -> int:
        """Microseconds ahead of UTC. The year is fixed so that the clock does not depend on the data."""
        offsets = (datetime(2025, month, 1, tzinfo=self.zone).utcoffset() for month in (1, 7))
        return min(each or timedelta() for each in offsets) // timedelta(microseconds=1)

    def from_local(self, local: Ints, zone: ZoneInfo | None = None, *, later: bool = False) -> Ints:
        """Wall-clock times. Of an hour that happens twice this takes the first, or the `later`."""
        if (zone := zone or self.zone) is None:
            return local
        aware = pd.DatetimeIndex(local.view("datetime64[us]")).tz_localize(
            zone, ambiguous=np.full(len(local), not later), nonexistent="shift_forward"
        )
        return np.where(local == NO_TIME, NO_TIME, micros(aware.tz_convert(None)) + self.offset)

    def moment(self, value: date, *, whole_days: bool = False) -> int:
        """A time from the settings. A log of whole days knows no zones, so a date for it stays as it is."""
        if not isinstance(value, datetime):
            value = datetime.combine(value, time.min)
        if value.tzinfo is None and (self.zone is None or whole_days):
            return int(micros(value))
        aware = value if value.tzinfo else value.replace(tzinfo=self.zone)
        return int(micros(aware.astimezone(UTC).replace(tzinfo=None))) + self.offset

    def installed(self, project: Project, logged: Iterable[str]) -> pd.Series:
        """When each component was installed, of the `logged` ones and those that only the settings name."""
        return self._dates(project, logged, "installed", 0)

    def retired(self, project: Project, logged: Iterable[str]) -> pd.Series:
        """The last moment in service of each that has one. A date counts whole."""
        return self._dates(project, logged, "retired", DAY - 1)

    def _dates(self, project: Project, logged: Iterable[str], key: str, into_day: int) -> pd.Series:
        dated = [name for name, each in project.components.items() if getattr(each, key)]
        names = {*logged, *(name for name in dated if not is_pattern(name))} if dated else set()
        settings = zip(sorted(names), project.settings_of(sorted(names)), strict=True)
        dates = {name: when for name, each in settings if (when := getattr(each, key))}
        times = [
            self.moment(when) if isinstance(when, datetime) else self.moment(when, whole_days=True) + into_day
            for when in dates.values()
        ]
        return pd.Series(times, pd.Index(list(dates), dtype="str"), np.int64)
