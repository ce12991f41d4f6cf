"""The events of all logs, taken together."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ramflow.history.internal import FAILURE, NEVER, NO_TIME, STOP, Ints, Mask, Timeline, first_of_each
from schemas.errors import InputError, suggest
from schemas.names import is_pattern, matches, name_key
from tasks.intake.kind import Batch
from tasks.intake.sheet import ACCEPTED, IGNORED, MERGED, Sheet, flag_all, listed, set_outcome

_FEWEST_GAPS, _SILENT_MEANS, _SILENT_LONGEST = 10, 20, 2


def mark_blank_ends(sheets: Sequence[Sheet], events: pd.DataFrame) -> pd.DataFrame:
    """A blank end says something only where the input keeps ends, if not in this file then in another."""
    number = events["sheet"].to_numpy()
    inputs = np.array([each.version.input for each in sheets])
    has_column = np.array([bool(each.columns.keys() & {"end", "duration"}) for each in sheets])
    keeps = has_column & np.isin(inputs, inputs[np.unique(number[events["end"] != NO_TIME])])
    return events.assign(end_blank=events["end_blank"] & keeps[number])


def apply_to_components(batch: Batch, events: pd.DataFrame) -> pd.DataFrame:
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
        sheets[events["sheet"].iloc[0]].warnings.append(("never_logged", message))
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
            else:
                found = (
                    {name for name in logged if matches(each, name)} if logged or is_pattern(each) else {each}
                )
            if not found:
                raise InputError(
                    f'{sheet.file}: `applies_to` "{each}" is no component of any log.{suggest(each, logged)}'
                )
            names |= found
        targets = pd.DataFrame({"component": pd.array(sorted(names), "str")})
        parts.append(rows.drop(columns="component").merge(targets, how="cross"))
    return pd.concat(parts, ignore_index=True)


def service_dates(batch: Batch, names: pd.Index, register: pd.DataFrame | None) -> tuple[Ints, Ints]:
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


def review_events(batch: Batch, events: pd.DataFrame, now: int) -> pd.DataFrame:
    """The events in use, sorted and with `merged` set, and findings on those that contradict others."""
    sheets = batch.sheets
    timeline, gone = _timeline(batch, events, now)
    overlap = timeline.overlap()
    merged, failure = overlap >= 0, timeline.kind == FAILURE
    overlaps = overlap > 0
    del overlap
    # A column at a time, so that millions of rows are never held twice.
    events = pd.DataFrame(
        {name: events.pop(name).array.take(timeline.row) for name in list(events)}, copy=False
    )
    events = events.assign(merged=merged, end_blank=events["end_blank"] & ~gone[timeline.component])
    origin = events[["sheet", "row"]]
    set_outcome(sheets, origin[~merged], ACCEPTED)  # a shared row is in use if it is for any component

    idle = _had_not_run(timeline)
    blank = events["end_blank"].to_numpy() & failure
    for rows, rule, message in (
        (overlaps, "overlap", "Starts before an earlier failure has ended; the two are one outage."),
        (
            failure & idle & ~merged,
            "while_down",
            "The component had not run since its last renewal or repair, so this gives no time to failure.",
        ),
        (
            blank & timeline.open,
            "still_open",
            "No end, and no later failure or renewal: the component is taken to be still down.",
        ),
        (blank & ~timeline.open, "no_end", "No end; the failure counts, without a length."),
        (
            events["end_blank"].to_numpy() & (timeline.kind == STOP),
            "no_end",
            "A stop with no end, which is taken to last no time. If it still goes on, give it an end.",
        ),
    ):
        flag_all(sheets, origin[rows], "warning", rule, message)
    message = (
        "The component's last failure, followed by far more time without one than ever before. All of that "
        "counts as running. If it has left service, set `retired` under [components]."
    )
    silent = _fallen_silent(timeline, np.flatnonzero(failure & ~merged), now)
    flag_all(
        sheets, origin.iloc[silent[~gone[timeline.component[silent]]]], "warning", "fallen_silent", message
    )
    set_outcome(sheets, origin[merged], MERGED)
    set_outcome(sheets, origin[~merged], ACCEPTED)
    return events


def _timeline(batch: Batch, events: pd.DataFrame, now: int) -> tuple[Timeline, Mask]:
    """Of the events within their component's time in service; and which components have been retired."""
    code, names = pd.factorize(events["component"], sort=True)
    code, sheets, start = code.astype(np.int32), batch.sheets, events["start"].to_numpy()
    installed, retired = service_dates(batch, names, batch.parsed.get("assets"))
    early, late = start < installed[code], start > retired[code]
    for outside, rule, message in (
        (early, "before_installed", "A failure before the component was `installed`; left out."),
        (late, "after_retired", "A failure after the component was `retired`; left out."),
    ):
        flag_all(sheets, events[outside & (events["kind"] == FAILURE)], "warning", rule, message, IGNORED)
        set_outcome(sheets, events[outside], IGNORED)
    # A last failure that was never repaired is why the unit left, and no outage that still lasts.
    gone = retired <= now
    used = ~early & ~late if (early | late).any() else slice(None)
    timeline = Timeline.of(
        component=code[used],
        kind=events["kind"].to_numpy()[used],
        start=start[used],
        end=events["end"].to_numpy()[used],
        end_blank=(events["end_blank"].to_numpy() & ~gone[code])[used],
        row=np.arange(len(events))[used],
        now=now,
    )
    return timeline, gone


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
    return last[
        (count >= _FEWEST_GAPS) & unusual & (since > _SILENT_LONGEST * np.maximum.reduceat(gaps, heads))
    ]
