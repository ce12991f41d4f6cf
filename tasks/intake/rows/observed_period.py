"""The period in which the logs are taken to be complete: from `observed_from` up to `as_of`."""

from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd

from ramflow.history.internal import FAILURE
from ramflow.internal.formatting import counted, moment
from ramflow.internal.units import DAY, NEVER, NO_TIME, micros
from schemas.errors import InputError
from tasks.intake.kind import InputBatch, Kind
from tasks.intake.rows.strays import flag_late_strays, late_strays
from tasks.intake.sheets.account import IGNORED
from tasks.intake.sheets.sheet import Sheet
from tasks.stage import progress, warn

_FEWEST_FOR_OUTLIERS = 10
_QUIET_DAYS, _QUIET_GAPS = 30, 10
# The first rows are strays if they take ten times their share of the log's span.
_FEWEST_FOR_PACE, _STRAY_SHARE, _THIN = 100, 0.02, 10


def as_datetime(time: int) -> datetime:
    return np.datetime64(int(time), "us").item()


def check_zones(batch: InputBatch) -> None:
    zoned = [each.file for each in batch.sheets if each.times.zoned]
    unzoned = [each.file for each in batch.sheets if each.times.unzoned]
    if batch.clock.zone is None and zoned and unzoned:
        raise InputError(
            f"{unzoned[0]} has times without a UTC offset, and {zoned[0]} has times with one. "
            'Say where the former are, as in timezone = "Asia/Jakarta".'
        )


def cut_off(batch: InputBatch, kinds: Iterable[Kind]) -> None:
    """Resolve `as_of`, and set aside the rows after it."""
    parsed = batch.parsed
    dated = [kind for kind in kinds if kind.dated_by and kind.name in parsed]
    columns = [(parsed[kind.name], name) for kind in dated for name in kind.dated_by]
    batch.as_of = _resolve(batch, columns)
    for kind in dated:
        parsed[kind.name] = set_aside_late(batch, parsed[kind.name], kind.dated_by[0])


def set_aside_late(batch: InputBatch, rows: pd.DataFrame, name: str) -> pd.DataFrame:
    if batch.as_of is None or not (late := rows[name] > batch.as_of).any():
        return rows
    batch.cut_short.add(name)
    for sheet, found in rows.loc[late, ["sheet", "row", name]].groupby("sheet"):
        ignored = batch.sheets[int(sheet)].account.ignore(found["row"].to_numpy(), "after `as_of`")
        if len(ignored):  # a row of an ignored type would be left out in any case
            batch.late.append(found[found["row"].isin(ignored)].rename(columns={name: "time"}))
    return rows[~late]


def warn_of_late_rows(batch: InputBatch, looks_back: bool) -> None:
    """A date that is left in the project file keeps new rows out of every run. A look back means to."""
    given = batch.project.as_of
    if not (batch.late and isinstance(given, date)):
        return
    late = pd.concat(batch.late).sort_values("time", ascending=False).drop_duplicates(["sheet", "row"])
    files = late["sheet"].nunique()
    rows = counted(len(late), "later row") + (f" in {files} files" if files > 1 else "")
    as_of = moment(given) if isinstance(given, datetime) else given
    newest = as_datetime(late["time"].iloc[0]).date()
    left_out = f"leaves out {rows}, dated up to {newest}"
    if looks_back:
        message = f"As asked, this run looks back to {as_of}, and {left_out}."
    else:
        message = (
            f"`as_of` is fixed at {as_of}, which {left_out}. "
            'To bring the results up to date, set as_of = "now" in the project file.'
        )
    batch.warn(late, "after_as_of", message)
    (progress if looks_back else warn)(message)


def _resolve(batch: InputBatch, dated: Sequence[tuple[pd.DataFrame, str]]) -> int | None:
    """The setting, or else the latest time in the `dated` columns, but for future and stray ones."""
    clock, given, sheets = batch.clock, batch.project.as_of, batch.sheets
    local = clock.zone is None and not any(each.times.zoned for each in sheets)
    if given == "now":
        return clock.moment(datetime.now(None if local else UTC).replace(microsecond=0))
    if isinstance(given, datetime):
        return clock.moment(given.replace(tzinfo=None) if local else given)
    if given is not None:
        if all(each.times.whole_days for each in sheets):
            day = clock.moment(given, whole_days=True)
            # The later jobs of that day are placed after its first, and must not fall behind `as_of`.
            starts = [rows[name][rows[name] < day + DAY] for rows, name in dated if name == "start"]
            return max([day, *(int(each.max()) for each in starts if len(each))])
        return clock.moment(datetime.combine(given, datetime.max.time()))

    tomorrow = int(micros(datetime.now() + timedelta(days=1)))
    kept_until = [each.account.kept_until for each in sheets]
    strays = late_strays(batch.parsed["events"], tomorrow) if "events" in batch.parsed else pd.DataFrame()
    columns = (_without(rows, strays)[name] for rows, name in dated)
    times = np.concatenate([kept_until, *columns]).astype(np.int64)
    times = times[(times != NO_TIME) & (times <= tomorrow)]
    for rows, name in dated:
        future = rows.loc[rows[name] > tomorrow, ["sheet", "row"]]
        if name == "end":
            batch.flag(future, "future", "Ends in the future, so it is taken to be still going on.")
        else:
            batch.flag(future, "future", "Dated in the future; left out. To use it, set `as_of`.", IGNORED)
    if len(strays):
        flag_late_strays(batch, strays, int(times.max()))
    if len(times):
        return int(times.max())
    if any((rows[name] > tomorrow).any() for rows, name in dated):
        raise InputError(f"{sheets[0].file}: every date is in the future. If that is right, set `as_of`.")
    return None


def _without(rows: pd.DataFrame, strays: pd.DataFrame) -> pd.DataFrame:
    """A stray event's line may also have given a meter reading."""
    if strays.empty:
        return rows
    lines, stray_lines = (pd.MultiIndex.from_frame(each[["sheet", "row"]]) for each in (rows, strays))
    return rows[~lines.isin(stray_lines)]


def warn_of_outliers(batch: InputBatch, events: pd.DataFrame, as_of: int) -> None:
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
        batch.flag(events.loc[far, ["sheet", "row"]], "outlying_date", message)


def warn_of_silence(batch: InputBatch, rows: pd.DataFrame, name: str) -> None:
    """Time after the last row counts as time without a failure, which is wrong if the export just stops."""
    times = rows.loc[rows[name] != NO_TIME, name]
    sheets, as_of = batch.sheets, batch.as_of
    if as_of is None or name in batch.cut_short or len(times) < _FEWEST_FOR_OUTLIERS:
        return
    last = int(max(times.max(), *(each.account.kept_until for each in sheets)))
    if as_of - last > max(_QUIET_DAYS * DAY, _QUIET_GAPS * (last - int(times.min())) / len(times)):
        message = (
            f"The last row is of {moment(as_datetime(last))}, and the time from there to "
            f"{moment(as_datetime(as_of))} counts as free of failures. "
            "If the records merely stop, set `as_of` to where they do."
        )
        batch.warn(rows.loc[[times.idxmax()]], "silence", message)


def stated_begin(batch: InputBatch, sheet: Sheet) -> int:
    given = sheet.settings.observed_from
    return NO_TIME if given is None else batch.clock.moment(given, whole_days=sheet.times.whole_days)


def observed_from(batch: InputBatch) -> tuple[int | None, dict[str, int]]:
    """When the earliest log of failures begins, and the setting of each component whose logs all have one.

    A list of overhauls that reaches further back says nothing about the failures of those years.
    """
    events = batch.parsed.get("events")
    if events is None or events.empty:
        return None, {}
    failed = events["kind"] == FAILURE
    rows = batch.in_inputs_of(events, failed) if failed.any() else np.ones(len(events), bool)
    if not any(each.settings.observed_from for each in batch.sheets):
        return int(events["start"].to_numpy().min(where=rows, initial=NEVER)), {}
    stated = batch.of_rows(events, lambda sheet: stated_begin(batch, sheet))[rows]
    begin = int(np.where(stated == NO_TIME, events["start"].to_numpy()[rows], stated).min())
    by_component = pd.Series(stated).groupby(events["component"].array[rows]).min()
    return begin, {str(name): int(each) for name, each in by_component[by_component != NO_TIME].items()}


def warn_of_thin_beginning(batch: InputBatch, events: pd.DataFrame) -> None:
    """A register's assets count as observed from the log's first row, which may be a stray old one."""
    start = events["start"].to_numpy()[events["kind"] == FAILURE]
    stated = any(each.settings.observed_from for each in batch.sheets)
    if "assets" not in batch.parsed or stated or len(start) < _FEWEST_FOR_PACE:
        return
    first, early, last = np.quantile(start, [0, _STRAY_SHARE, 1], method="nearest")
    if early - first > _THIN * _STRAY_SHARE * (last - first):
        message = (
            f"The log begins on {as_datetime(first).date()}, but has few rows before "
            f"{as_datetime(early).date()}. The register's assets count as free of failures in that time. "
            "Set `observed_from` to when it was first kept in full."
        )
        batch.warn(events, "thin_beginning", message)
