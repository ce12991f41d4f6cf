"""Logs of failures and planned work."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ramflow.history.internal import FAILURE, IGNORE, TYPES
from ramflow.internal.units import DAY, NO_TIME
from schemas.tables.intake import Events
from tasks.intake.cells.grid import matching
from tasks.intake.columns.naming import doubt_collisions
from tasks.intake.columns.period import find_period
from tasks.intake.columns.stoppages import has_row_per_day, kept_running
from tasks.intake.columns.work_types import MINOR, RESTORED, read_types
from tasks.intake.fields.amounts import Amounts, read_amounts
from tasks.intake.fields.periods import Period, find_unit, in_seconds, reconcile
from tasks.intake.fields.times import Timestamps, find_clock_unit, read_times
from tasks.intake.fields.units import stated_unit
from tasks.intake.kind import Identity, InputBatch, Kind, Parsed
from tasks.intake.kinds.readings import choose_meter, read_meter, warn_of_unmetered
from tasks.intake.rows.event_checks import apply_to_components, mark_blank_ends, review_events
from tasks.intake.rows.names import one_spelling, read_names, read_parents, tidy
from tasks.intake.rows.observed_period import (
    stated_begin,
    warn_of_outliers,
    warn_of_silence,
    warn_of_thin_beginning,
)
from tasks.intake.rows.outages import add_up_days, drop_runaway_ends, pair_ups_with_downs
from tasks.intake.rows.repeats import drop_repeats
from tasks.intake.rows.statuses import finished
from tasks.intake.rows.strays import without_early_strays
from tasks.intake.sheets.account import IGNORED
from tasks.intake.sheets.sheet import Sheet, listed, strings
from tasks.intake.values.dates import FIRST_YEAR, LAST_YEAR, elapsed
from tasks.intake.values.numbers import Floats
from tasks.intake.words.systems import system_of


def _read(sheet: Sheet, batch: InputBatch) -> tuple[Sheet, Parsed]:
    sheet = read_names(sheet, "component")
    wanted = sheet.live
    sheet, kind = read_types(sheet, beside_logs=bool(batch.named_logs - {sheet.origin.place}))
    minor, kind = kind == MINOR, np.where(kind == MINOR, np.int8(FAILURE), kind)
    failures = sheet.live & (kind == FAILURE)
    sheet = find_clock_unit(find_period(sheet, failures, paired=bool((kind == RESTORED).any())))
    if system := system_of(sheet.headers):
        sheet.account.note(f"an export of {system.name}")
    # Rows of an ignored type still show the order of day and month, and how long the log was kept.
    untyped = wanted & (sheet.account.outcome == IGNORED)
    sheet, (start, end, work_start) = read_times(
        sheet, batch.clock, "start", "end", "work_start", also_judged_by=untyped
    )
    sheet = _with_parts_of_cost(sheet)
    duration, repair, cost = read_amounts(sheet, duration="duration", repair_time="duration", cost="money")
    if "work_start" in sheet.columns:
        # Planned work is reported long before it stops anything.
        planned = (kind != FAILURE) & (kind < IGNORE)
        sheet.account.ignore(planned & work_start.blank & end.blank, "planned work not begun")
        begun = np.where(work_start.known, work_start.time, np.where(end.known, end.time, start.time))
        start = Timestamps(np.where(planned, begun, start.time), start.blank)
    period = reconcile(sheet, ("start", "end", "duration"), start, end, duration)
    sheet = sheet.read_as(states_hours=period.states_hours)
    if "start" not in sheet.columns:
        period = _start_at_the_end(sheet, period)
    doubt_collisions(sheet, period.start)
    _flag_bad_dates(sheet, period, start, end)
    failures &= sheet.live
    if has_row_per_day(sheet, period.start, failures):
        period = replace(period, end=np.where(period.start == NO_TIME, NO_TIME, period.start + DAY))
    if (running := kept_running(sheet, failures)).any():
        period = replace(period, end=np.where(running, period.start, period.end))
    bad_cost, cause = ~cost.blank & np.isnan(cost.value), '" is not an amount; the row is used without it.'
    sheet.flag(bad_cost, "warning", "bad_cost", '"', partial(sheet.text, "cost"), cause)
    sheet.account.extend_to(period.start[untyped].max(initial=NO_TIME))
    blank = end.blank & (period.end == NO_TIME) & (duration.blank | (period.seconds == 0))
    closed = blank & finished(sheet)
    if (period.end != NO_TIME).any():
        sheet.flag(closed & failures, "warning", "no_end", "Closed, with no end; it counts without a length.")
    columns = {
        "component": strings(sheet.names),
        "kind": kind,
        "start": period.start,
        "end": period.end,
        "end_blank": blank & ~closed,
    }
    # Absent columns are left out until the end, since a log may have millions of rows.
    if sheet.columns.keys() & {"repair_time", "work_start"}:
        repair_time = _repair_time(sheet, period, repair, work_start)
        columns["repair_time"] = np.where(repair_time >= 0, repair_time, np.nan)
    if "cost" in sheet.columns:
        columns["cost"] = cost.value
    columns |= {name: strings(sheet.text(name)) for name in ("description", "id") if name in sheet.columns}
    if "mode" in sheet.columns:
        columns["mode"] = strings(one_spelling(tidy(sheet.text("mode"))))
    if (codes := _job_codes(sheet, kind)) is not None:
        columns["job_code"] = codes
    if (minor := minor | _cheap_failures(sheet, kind, cost)).any():
        columns["minor"] = minor
    if (parents := read_parents(sheet)) is not None:
        columns["parent"] = strings(parents)
    early = (period.start != NO_TIME) & (period.start < stated_begin(batch, sheet))
    sheet.account.ignore(early, "before `observed_from`")
    sheet = choose_meter(sheet, batch)
    if "meter" not in sheet.columns:
        return sheet, {"events": pd.DataFrame(columns, copy=False)}
    columns["meter"] = meter = read_meter(sheet, batch)
    # The meter of a row whose type is ignored, such as a refuelling, is as good as any.
    keep = (sheet.live | untyped) & (period.start != NO_TIME) & (meter >= 0) & columns["component"].notna()
    readings = {"component": columns["component"], "read_at": period.start, "meter": meter, "keep": keep}
    return sheet, {"events": pd.DataFrame(columns, copy=False), "readings": pd.DataFrame(readings)}


def _job_codes(sheet: Sheet, kind: np.ndarray) -> pd.Series | None:
    """For planned work. Without a column of its own, the type tells jobs apart, unless that is yes or no."""
    planned = sheet.live & (kind != FAILURE) & (kind < IGNORE)
    types = sheet.columns.get("type", ())
    worded = bool(types) and not sheet.contents[types[0]].is_flag
    names = [name for name, used in (("job_code", "job_code" in sheet.columns), ("type", worded)) if used]
    if not (names and planned.any()):
        return None
    first, *others = (strings(one_spelling(tidy(sheet.text(name)))) for name in names)
    return (first.fillna(others[0]) if others else first).where(planned)


def _cheap_failures(sheet: Sheet, kind: np.ndarray, cost: Amounts) -> np.ndarray:
    """Those below `minor_below`. A cost of nothing is taken for one that was not booked."""
    if (limit := sheet.settings.minor_below) is None:
        return np.zeros(len(kind), bool)
    if "cost" not in sheet.columns:
        raise sheet.error('`minor_below` needs a column of costs. Name it, as in columns = { cost = "..." }.')
    message = "No cost to hold against `minor_below`; the failure is not taken as minor."
    sheet.flag((kind == FAILURE) & ~(cost.value > 0), "warning", "no_cost", message)
    return (kind == FAILURE) & (cost.value > 0) & (cost.value < limit)


def _with_parts_of_cost(sheet: Sheet) -> Sheet:
    """With no total, labour and materials are added up. Either alone would understate the cost."""
    if "cost" in sheet.columns or "cost" in sheet.settings.columns:
        return sheet
    parts = sheet.unused("cost", lacking="number estimated planned unit time_unit")
    parts = [at for at in parts if np.isfinite(sheet.contents[at].money).any()]
    labour, materials = sheet.with_words(parts, "labour"), sheet.with_words(parts, "materials item", "labour")
    if len(labour) == 1 and materials and len(parts) == 1 + len(materials):
        return sheet.with_columns(cost=parts)
    if parts:
        note = f"no costs are read, as {listed([sheet.headers[at] for at in parts])} may be only part of them"
        sheet.account.note(f"{note}; name the total, or all its parts, in `columns.cost`")
    return sheet


def _flag_bad_dates(sheet: Sheet, period: Period, start: Timestamps, end: Timestamps) -> None:
    """A row with no start is rejected. One with no usable end counts, without a length."""
    name, stated = ("start", start) if "start" in sheet.columns else ("end", end)
    lost = "If this was a failure, the time to the next one comes out too long."
    undated = period.start == NO_TIME
    sheet.flag(undated & stated.blank, "rejected", "no_start", f"No date under {sheet.header(name)}. {lost}")
    if (undated & sheet.live).any():
        far = undated & matching(sheet.text(name), r"(^|[-/. ])(1[0-8]\d\d|2[2-9]\d\d|[3-9]\d{3})($|[-/. ])")
        limit = f"is not in the years {FIRST_YEAR} to {LAST_YEAR}, which are the limit."
        sheet.flag_cells(far, "rejected", name, f"{limit} {lost}", "bad_start")
    sheet.flag_cells(undated, "rejected", name, f"is not a date. {lost}", "bad_start")
    if name == "start":
        endless, kept = (period.end == NO_TIME) & ~end.blank, "the event counts, without a length."
        sheet.flag_cells(endless & ~end.known, "warning", "end", f"is not a date; {kept}")
        early = endless & end.known
        sheet.flag_cells(early, "warning", "end", f"is before the start; {kept}", "end_before_start")


def _start_at_the_end(sheet: Sheet, period: Period) -> Period:
    """In a log of finishes, a row without a length still happened."""
    sheet.account.note(f"the start is {sheet.header('end')} less {sheet.header('duration')}")
    bare = (period.start == NO_TIME) & (period.end != NO_TIME)
    message = f"Nothing usable under {sheet.header('duration')}; the event counts at its end"
    sheet.flag(bare, "warning", "no_duration", f"{message}, without a length.")
    start, end = np.where(bare, period.end, period.start), np.where(bare, NO_TIME, period.end)
    return replace(period, start=start, end=end)


def _repair_time(sheet: Sheet, period: Period, repair: Amounts, work_start: Timestamps) -> Floats:
    if "repair_time" not in sheet.columns:
        seconds = elapsed(work_start.time, period.end)
        message = f"{sheet.header('work_start')} is not a date before the end, so there is no time to repair."
        bad = ~work_start.blank & (period.end != NO_TIME) & ~(seconds >= 0)
        sheet.flag(bad, "warning", "bad_work_start", message)
        return seconds
    outage = elapsed(period.start, period.end)
    unit = stated_unit(sheet, "repair_time")
    longer = (repair.seconds(period.unit or "seconds") > 2 * outage)[sheet.live & (repair.value > 0)]
    if unit is None and period.unit and longer.sum() <= len(longer) / 2:
        unit = period.unit
        sheet.account.note(f"{sheet.header('repair_time')} is taken to be in {unit} too")
    return in_seconds(sheet, "repair_time", repair, unit or find_unit(sheet, "repair_time", repair, outage))


def _combine(batch: InputBatch, events: pd.DataFrame) -> pd.DataFrame:
    if "minor" in events:  # only some of the files may have it
        events["minor"] = events["minor"].eq(True)
    events = apply_to_components(batch, mark_blank_ends(batch, events))
    events = drop_repeats(batch, events, EVENTS.identity)
    return add_up_days(batch, drop_runaway_ends(batch, pair_ups_with_downs(batch, events)))


def _review(batch: InputBatch, events: pd.DataFrame) -> pd.DataFrame:
    if batch.as_of is None:
        return events
    events = without_early_strays(batch, events)
    warn_of_silence(batch, events, "start")
    if "cost" in events and (events["cost"] < 0).any():
        in_credit = events.groupby("component")["cost"].transform("sum") < 0
        message = "The costs of this component add up to less than nothing. Are its amounts credits?"
        batch.flag(events[in_credit & (events["cost"] < 0)], "negative_cost", message)
    warn_of_thin_beginning(batch, events)
    warn_of_unmetered(batch, events)
    warn_of_outliers(batch, events, batch.as_of)
    return review_events(batch, events, batch.as_of)


def _finish(batch: InputBatch, events: pd.DataFrame) -> pd.DataFrame:
    events = events.assign(
        type=pd.array(TYPES, "str").take(events["kind"].to_numpy()),
        whole_days=batch.of_rows(events, lambda sheet: sheet.times.whole_days),
    )
    if "minor" not in events:
        events["minor"] = False
    if "mode_inferred" not in events:
        events["mode_inferred"] = False
    if "repair_time" in events:
        events["repair_time"] = batch.in_time_unit(events["repair_time"])
    return events.drop(columns="kind").rename(columns={"start": "started_at", "end": "ended_at"})


EVENTS = Kind(
    "events",
    _read,
    [Events],
    required=[["start", "end"], ["start", "duration"]],
    identity=Identity(["component", "kind", "start"], ["start", "end"]),
    dated_by=["start", "end"],
    combine=_combine,
    review=_review,
    finish=_finish,
)
