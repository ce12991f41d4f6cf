"""The moment up to which the logs are taken to be complete."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from ramflow.history.internal import DAY, NO_TIME, micros
from schemas.errors import InputError
from schemas.project import Project
from tasks.intake.clock import Clock
from tasks.intake.kind import Batch, Kind
from tasks.intake.sheet import IGNORED, Sheet, flag_all

_FEWEST_FOR_OUTLIERS = 10
_QUIET_DAYS, _QUIET_GAPS = 30, 10


def shown(moment: int) -> str:
    return (
        str(np.datetime64(int(moment), "us").astype("datetime64[m]")).replace("T", " ").removesuffix(" 00:00")
    )


def check_zones(clock: Clock, sheets: Sequence[Sheet]) -> None:
    zoned, unzoned = [each for each in sheets if each.zoned], [each for each in sheets if each.unzoned]
    if clock.zone is None and zoned and unzoned:
        raise InputError(
            f"{unzoned[0].file} has times without a UTC offset, and {zoned[0].file} has times with one. "
            'Say where the former are, as in timezone = "Asia/Jakarta".'
        )


def cut_off(batch: Batch, kinds: Iterable[Kind]) -> None:
    """Resolve `as_of`, and set aside the rows after it."""
    parsed = batch.parsed
    dated = [kind for kind in kinds if kind.dated_by and kind.name in parsed]
    columns = [(parsed[kind.name], name) for kind in dated for name in kind.dated_by]
    batch.as_of = _resolve(batch.project, batch.sheets, columns)
    if batch.as_of is None:
        return
    for kind in dated:
        parsed[kind.name] = set_aside_late(batch, parsed[kind.name], kind.dated_by[0], batch.as_of)


def set_aside_late(batch: Batch, rows: pd.DataFrame, name: str, as_of: int) -> pd.DataFrame:
    if not (late := rows[name] > as_of).any():
        return rows
    for number, positions in rows[late].groupby("sheet")["row"]:
        sheet = batch.sheets[int(number)]
        sheet.ignore(np.isin(np.arange(len(sheet.grid)), positions), "after `as_of`")
    batch.cut_short.add(name)
    return rows[~late]


def _resolve(
    project: Project, sheets: Sequence[Sheet], dated: Sequence[tuple[pd.DataFrame, str]]
) -> int | None:
    """The setting, or else the latest time in the `dated` columns that is not in the future."""
    clock, given = Clock.of(project), project.as_of
    local = clock.zone is None and not any(each.zoned for each in sheets)
    if given == "now":
        now = datetime.now(None if local else UTC).replace(microsecond=0)
        return clock.moment(now)
    if isinstance(given, datetime):
        return clock.moment(given.replace(tzinfo=None) if local else given)
    if given is not None:
        if all(each.whole_days for each in sheets):
            day = clock.moment(given, whole_days=True)
            # The later jobs of that day are placed after its first, and must not fall behind `as_of`.
            starts = [rows[name][rows[name] < day + DAY] for rows, name in dated if name == "start"]
            return max([day, *(int(each.max()) for each in starts if len(each))])
        return clock.moment(datetime.combine(given, datetime.max.time()))

    tomorrow = int(micros(datetime.now() + timedelta(days=1)))
    times = np.concatenate(
        [[each.kept_until for each in sheets], *(rows[name] for rows, name in dated)]
    ).astype(np.int64)
    times = times[(times != NO_TIME) & (times <= tomorrow)]
    for rows, name in dated:
        future = rows.loc[rows[name] > tomorrow, ["sheet", "row"]]
        if name == "end":
            flag_all(
                sheets,
                future,
                "warning",
                "future",
                "Ends in the future, so it is taken to be still going on.",
            )
        else:
            flag_all(
                sheets,
                future,
                "warning",
                "future",
                "Dated in the future; left out. To use it, set `as_of`.",
                IGNORED,
            )
    if len(times):
        return int(times.max())
    if any((rows[name] > tomorrow).any() for rows, name in dated):
        raise InputError(f"{sheets[0].file}: every date is in the future. If that is right, set `as_of`.")
    return None


def warn_of_outliers(sheets: Sequence[Sheet], events: pd.DataFrame, as_of: int) -> None:
    """A mistyped year stands alone, and would add its error to a lifetime, or to every component's age."""
    if len(events) < _FEWEST_FOR_OUTLIERS:
        return
    start, end = events["start"].to_numpy(), events["end"].to_numpy()
    low, high = np.quantile(start, [0.05, 0.95], method="nearest")
    low, high = max(low, np.partition(start, 1)[1]), min(high, np.partition(start, -2)[-2])
    reach = max(high - low, 300 * DAY)
    far = (start < low - reach) | (start > high + reach) | ((end > high + reach) & (end <= as_of))
    message = "Far in time from all other rows. Is the year right?"
    if far.sum() <= max(1, len(events) / 100):
        flag_all(sheets, events.loc[far, ["sheet", "row"]], "warning", "outlying_date", message)


def warn_of_silence(batch: Batch, rows: pd.DataFrame, name: str) -> None:
    """Time after the last row counts as time without a failure, which is wrong if the export just stops."""
    times = rows.loc[rows[name] != NO_TIME, name]
    sheets, as_of = batch.sheets, batch.as_of
    if as_of is None or name in batch.cut_short or len(times) < _FEWEST_FOR_OUTLIERS:
        return
    last = int(max(times.max(), *(each.kept_until for each in sheets)))
    if as_of - last > max(_QUIET_DAYS * DAY, _QUIET_GAPS * (last - int(times.min())) / len(times)):
        message = (
            f"The last row is of {shown(last)}, and the time from there to {shown(as_of)} counts as free of "
            "failures. If the records merely stop, set `as_of` to where they do."
        )
        sheets[rows.loc[times.idxmax(), "sheet"]].warnings.append(("silence", message))
