"""The events of all logs, taken together."""

import numpy as np
import pandas as pd

from ramflow.history.internal import FAILURE, STOP, Timeline
from ramflow.internal.arrays import Ints, Mask, first_of_each
from ramflow.internal.blocks import end_to_end
from ramflow.internal.units import NEVER, NO_TIME, SECOND
from schemas.errors import suggest
from schemas.names import is_pattern, matches, name_key
from tasks.intake.kind import InputBatch
from tasks.intake.sheets.account import ACCEPTED, IGNORED, MERGED
from tasks.intake.sheets.sheet import listed

_FEWEST_GAPS, _SILENT_MEANS, _SILENT_LONGEST = 10, 20, 2


def mark_blank_ends(batch: InputBatch, events: pd.DataFrame) -> pd.DataFrame:
    """A blank end says something only where the input keeps ends, if not in this file then in another."""
    has_column = batch.of_rows(events, lambda sheet: "end" in sheet.columns or "duration" in sheet.columns)
    keeps_ends = has_column & batch.in_inputs_of(events, events["end"] != NO_TIME)
    return events.assign(end_blank=events["end_blank"] & keeps_ends)


def apply_to_components(batch: InputBatch, events: pd.DataFrame) -> pd.DataFrame:
    """Give each row of an `applies_to` input to the components that it names.

    A pattern covers only components whose failures are being logged: for any other, the time between
    two overhauls would pass for time without a failure.
    """
    project, sheets = batch.project, batch.sheets
    shared = events["component"].isna()
    logged = set(events["component"].dropna().unique())
    logged |= set(batch.parsed["assets"]["component"]) if "assets" in batch.parsed else set()
    unlogged = batch.clock.installed(project, logged).index.difference(list(logged))
    if len(unlogged) and len(events):
        message = f"`installed` but in no log, so taken never to have failed: {listed(list(unlogged))}."
        batch.warn(events, "never_logged", message)
    if not shared.any():
        return events
    logged |= set(unlogged)
    known = {name_key(name): name for name in (*project.components, *logged)}
    parts = [events[~shared]]
    for number, rows in events[shared].groupby("sheet"):
        sheet = sheets[int(number)]
        names: set[str] = set()
        for each in sheet.settings.applies_to:
            if name_key(each) in known and (each in logged or not is_pattern(each)):
                found = {known[name_key(each)]}
            elif logged or is_pattern(each):
                found = {name for name in logged if matches(each, name)}
            else:
                found = {each}
            if not found:
                raise sheet.error(f'`applies_to` "{each}" is no component of any log.{suggest(each, logged)}')
            names |= found
        targets = pd.DataFrame({"component": pd.array(sorted(names), "str")})
        parts.append(rows.drop(columns="component").merge(targets, how="cross"))
    return pd.concat(parts, ignore_index=True)


def service_dates(batch: InputBatch, names: pd.Index, register: pd.DataFrame | None) -> tuple[Ints, Ints]:
    """When each was installed and retired, by the project file, else the register, else NO_TIME and NEVER."""
    dates = []
    for key, lookup, unknown in (
        ("installed", batch.clock.installed, NO_TIME),
        ("retired", batch.clock.retired, NEVER),
    ):
        moments = lookup(batch.project, names).reindex(names, fill_value=NO_TIME).to_numpy()
        if register is not None:
            listed_at = register.set_index("component")[key].reindex(names, fill_value=NO_TIME).to_numpy()
            moments = np.where(moments == NO_TIME, listed_at, moments)
        dates.append(np.where(moments == NO_TIME, unknown, moments))
    return dates[0], dates[1]


def review_events(batch: InputBatch, events: pd.DataFrame, now: int) -> pd.DataFrame:
    """The events in use, sorted and with `merged` set, and findings on those that contradict others."""
    timeline, is_retired = _timeline(batch, events, now)
    overlap = end_to_end(each.overlap() for each in timeline.blocks())
    merged, overlaps, failure = overlap >= 0, overlap > 0, timeline.kind == FAILURE
    del overlap
    # A column at a time, so that millions of rows are never held twice.
    columns = {name: events.pop(name).array.take(timeline.row) for name in list(events)}
    events = pd.DataFrame(columns, copy=False)
    events = events.assign(merged=merged, end_blank=events["end_blank"] & ~is_retired[timeline.component])
    origin = events[["sheet", "row"]]
    batch.set_outcome(origin[~merged], ACCEPTED)  # a shared row is in use if it is for any component
    down = timeline.time_down(np.full(len(is_retired), now), failure)
    hours = pd.Series((down.end - down.start) / (3600 * SECOND))
    for number, total in hours.groupby(origin["sheet"].to_numpy()[down.entry]).sum().items():
        batch.sheets[int(number)].account.hours_down = total

    blank = events["end_blank"].to_numpy()
    message = "Starts before an earlier failure has ended; the two are one outage."
    batch.flag(origin[overlaps], "overlap", message)
    message = "The component had not run since its last renewal or repair, so this gives no time to failure."
    batch.flag(
        origin[failure & end_to_end(map(_had_not_run, timeline.blocks())) & ~merged], "while_down", message
    )
    message = "No end, and no later failure or renewal: the component is taken to be still down."
    batch.flag(origin[blank & failure & timeline.open], "still_open", message)
    message = "No end; the failure counts, without a length."
    batch.flag(origin[blank & failure & ~timeline.open], "no_end", message)
    message = "A stop with no end, which is taken to last no time. If it still goes on, give it an end."
    batch.flag(origin[blank & (timeline.kind == STOP)], "no_end", message)
    _warn_of_silence(batch, origin, timeline, is_retired, now)
    batch.set_outcome(origin[merged], MERGED)
    batch.set_outcome(origin[~merged], ACCEPTED)
    return events


def warn_of_silent_machines(batch: InputBatch, events: pd.DataFrame) -> None:
    """Warn of machines that have long stopped failing. Their single parts fail too seldom to show it."""
    now = int(events["start"].max())
    timeline, is_retired = _timeline(batch, events, now)
    _warn_of_silence(batch, events.iloc[timeline.row], timeline, is_retired, now)


def _warn_of_silence(
    batch: InputBatch, rows: pd.DataFrame, timeline: Timeline, is_retired: Mask, now: int
) -> None:
    """`rows` are in the order of the `timeline`."""
    message = (
        "The component's last failure, followed by far more time without one than ever before. All of that "
        "counts as running. If it has left service, set `retired` under [components]."
    )
    silent = _fallen_silent(timeline, np.flatnonzero((timeline.kind == FAILURE) & ~timeline.merged()), now)
    batch.flag(rows.iloc[silent[~is_retired[timeline.component[silent]]]], "fallen_silent", message)


def _timeline(batch: InputBatch, events: pd.DataFrame, now: int) -> tuple[Timeline, Mask]:
    """Of the events within their component's time in service; and which components have been retired."""
    code, names = pd.factorize(events["component"], sort=True)
    code, start = code.astype(np.int32), events["start"].to_numpy()
    installed, retired = service_dates(batch, names, batch.parsed.get("assets"))
    early, late = start < installed[code], start > retired[code]
    for outside, rule, message in (
        (early, "before_installed", "A failure before the component was `installed`; left out."),
        (late, "after_retired", "A failure after the component was `retired`; left out."),
    ):
        batch.flag(events[outside & (events["kind"] == FAILURE)], rule, message, IGNORED)
        batch.set_outcome(events[outside], IGNORED)
    # A last failure that was never repaired is why the unit left, and no outage that still lasts.
    is_retired = retired <= now
    used = ~early & ~late
    timeline = Timeline.of(
        component=code[used],
        kind=events["kind"].to_numpy()[used],
        start=start[used],
        end=events["end"].to_numpy()[used],
        end_blank=(events["end_blank"].to_numpy() & ~is_retired[code])[used],
        row=np.arange(len(events))[used],
        now=now,
    )
    return timeline, is_retired


def _had_not_run(timeline: Timeline) -> Mask:
    """True for a failure or renewal that follows the one before without any running time."""
    resets = timeline.kind != STOP
    idle = np.zeros(len(resets), bool)
    stood_still = np.diff(timeline.operating_time()[resets], prepend=0) == 0
    idle[resets] = stood_still & ~first_of_each(timeline.component[resets])
    return idle


def _fallen_silent(timeline: Timeline, at: Ints, now: int) -> Ints:
    """Of the failures `at`, the last of each component that used to fail often, and has long stopped."""
    first = first_of_each(timeline.component[at])
    heads, last = np.flatnonzero(first), at[np.roll(first, -1)]
    gaps = np.where(first, 0, np.diff(timeline.start[at], prepend=0)).astype(float)
    count = np.diff(heads, append=len(at)) - 1
    since = now - timeline.end[last]
    unusual = since > _SILENT_MEANS * np.add.reduceat(gaps, heads) / np.maximum(count, 1)
    unusual &= since > _SILENT_LONGEST * np.maximum.reduceat(gaps, heads)
    return last[(count >= _FEWEST_GAPS) & unusual]
