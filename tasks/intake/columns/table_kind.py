"""Telling a log from a register, a table of lifetimes, meter readings, claims and sales."""

from collections.abc import Mapping

import numpy as np

from ramflow.history.internal import DAY, NO_TIME
from tasks.intake.columns.candidates import Candidates, column_choices, leaders, sure
from tasks.intake.columns.header import NoTable
from tasks.intake.columns.patterns import LOOSE, WEAK, is_headed
from tasks.intake.columns.timing import clock_columns, date_parts, event_dates
from tasks.intake.columns.type_words import type_of
from tasks.intake.columns.words import mentions
from tasks.intake.questions import Choice, Question
from tasks.intake.sheet import Sheet, listed

_SPREADSHEET_ERRORS = ("#VALUE!", "#REF!", "#NUM!", "#NAME?")
_ONLY_IN_LOGS = ("end", "duration", "repair_time", "type", "cost", "description", "mode", "id")
_FEWEST_REGULAR, _FEWEST_UNIQUE = 8, 3
_AS_REGISTER = Choice({"kind": "assets"}, "a register of assets; add their log of failures as another input")


def decide_kind(sheet: Sheet, found: Mapping[str, Candidates]) -> str:
    """`found` has the candidates of each kind that the settings allow."""
    events, lifetimes = found.get("events", {}), found.get("lifetimes", {})
    _refuse_lost_dates(sheet)
    if kind := _warranty_kind({kind: sure(each) for kind, each in found.items()}):
        return kind
    contents = sheet.contents
    # Hours of five digits look like a spreadsheet's dates.
    starts = sure(events).get("start", {})
    if any(contents[at].look == "date" or at not in lifetimes.get("time", ()) for at in starts):
        return _log_or_readings(sheet, found)
    if "events" in found and date_parts(sheet):
        return "events"
    times = sure(lifetimes).get("time", {}) | lifetimes.get("repair_time", {})
    timed = any(contents[at].look != "text" for at in times)
    told = bool(lifetimes.keys() & {"event", "censored", "time_end"}) and not _is_status_of_assets(
        sheet, found
    )
    dated = [at for at in event_dates(sheet) if contents[at].filled >= 0.5] or list(events.get("start", ()))
    dated = [at for at in dated if at not in times or contents[at].look == "date"]
    listed_once = _is_listed_once(sheet, found)
    numbered = any(contents[at].is_numeric for at in times)
    stated_lives = numbered and (
        told or any(mentions(sheet.headers[at], "life failure at_failure") for at in times)
    )
    if listed_once and not stated_lives and "installed" in sure(found["assets"]) and "start" not in events:
        return "assets"
    if (
        "events" in found
        and (dated or "end" in sure(events))
        and not (stated_lives and "start" not in events)
    ):
        return _log_by_content(sheet, found, timed=timed, listed_once=listed_once)
    if "events" in found and "time_end" not in lifetimes and clock_columns(sheet):
        return "events"
    if timed or "time" in lifetimes:
        return _lifetimes_or_register(sheet, found, timed=timed, told=told, listed_once=listed_once)
    refuse_undated(sheet, "events", "start")
    if listed_once:
        sheet.guessed = True
        return "assets"
    raise no_table(sheet)


def no_table(sheet: Sheet) -> NoTable:
    return NoTable(
        f"{sheet.file}: found no header with a column of dates or of lifetimes; the likeliest row is "
        f'{listed(sheet.headers)}. For a log, set columns = {{ start = "..." }}; for lifetimes, '
        'columns = { time = "..." }; for a register, kind = "assets".'
    )


def _warranty_kind(found: Mapping[str, Candidates]) -> str | None:
    events, claims, sales = (found.get(kind, {}) for kind in ("events", "claims", "sales"))
    if "sold" in claims and claims.keys() & {"claimed", "age", "usage"}:
        return "claims"
    if "sold" in claims and "sales" in found:
        return "sales"
    if "component" not in events or "product" in claims:
        named = 0 in claims.get("claimed", {}).values() or 0 in claims.get("product", {}).values()
        if {"age", "usage"} <= claims.keys() or (named and claims.keys() & {"age", "usage"}):
            return "claims"
        if 0 in claims.get("claimed", {}).values():
            return "claims"
        if {"sold", "count"} <= sales.keys() and "component" not in events and "product" in sales:
            return "sales"
    return None


def _is_listed_once(sheet: Sheet, found: Mapping[str, Candidates]) -> bool:
    """Whether each row names an asset of its own."""
    ranks = found.get("assets", {}).get("component", {})
    return any(sheet.contents[at].is_unique for at in leaders(sheet, ranks))


def _is_status_of_assets(sheet: Sheet, found: Mapping[str, Candidates]) -> bool:
    """ "Active" and "Spare" say nothing about which rows failed."""
    lifetimes = found.get("lifetimes", {})
    columns = [
        sheet.contents[at] for at in lifetimes.get("event", {}) if mentions(sheet.headers[at], "status state")
    ]
    return (
        bool(columns)
        and len(columns) == len(lifetimes["event"])
        and not any(each.is_flag or "f" in each.words for each in columns)
        and not any(type_of(value).type == "failure" for each in columns for value in each.counts)
    )


def _log_or_readings(sheet: Sheet, found: Mapping[str, Candidates]) -> str:
    """Names, dates and a meter are failures with their mileage, unless something says that they are not."""
    events, readings = found["events"], found.get("readings", {})
    if not {"date", "meter"} <= readings.keys() or sure(events).keys() & _ONLY_IN_LOGS:
        return "events"
    texts = [sheet.label, *sheet.headers]
    if any(mentions(each, "failure down repair occurred") for each in texts):
        return "events"
    date = next(iter(readings["date"]))
    if mentions(sheet.label, "reading meter odometer distance usage") or mentions(
        sheet.headers[date], "reading"
    ):
        return "readings"
    if any(mentions(each, "reading") for each in sheet.headers) or _are_regular(sheet, date):
        choices = [
            Choice({"kind": "readings"}, "readings of a meter; add the log of failures as another input"),
            Choice({"kind": "events"}, "each row is a failure"),
        ]
        sheet.ask(Question("kind", "Are these rows meter readings, or failures?", choices))
        return "readings"
    return "events"


def _are_regular(sheet: Sheet, date: int) -> bool:
    """Meters are read every day, week or month, and on the same days; failures keep no such calendar."""
    times = sheet.contents[date].times
    days = np.unique(times[times != NO_TIME] // DAY)
    if len(times) < _FEWEST_REGULAR or len(days) < 4:
        return False
    steps = np.diff(days)
    usual = np.median(steps)
    shared = usual > 1 or len(times) >= 2 * len(days) or len(sheet.headers) == 2
    return bool(shared and (np.abs(steps - usual) <= 0.12 * usual).mean() >= 0.8)


def _log_by_content(sheet: Sheet, found: Mapping[str, Candidates], *, timed: bool, listed_once: bool) -> str:
    """No header settles the start, but there are dates."""
    events = found["events"]
    if "readings" in found and {"date", "meter"} <= sure(found["readings"]).keys():
        return "readings"
    if events.keys() & {"start", "end", "duration", "type"}:
        return "events"
    as_log = Choice({"kind": "events"}, "a log: each row is an event on that date")
    if timed and "lifetimes" in found:
        choices = [
            as_log,
            Choice({"kind": "lifetimes"}, "each row is a lifetime, and the dates are not used"),
        ]
        sheet.ask(Question("kind", "It has both dates and lifetimes. Which is it?", choices))
    elif listed_once and len(sheet.grid) >= _FEWEST_UNIQUE:
        sheet.ask(
            Question("kind", "No name stands twice. Is it a register or a log?", [_AS_REGISTER, as_log])
        )
    return "events"


def _lifetimes_or_register(
    sheet: Sheet, found: Mapping[str, Candidates], *, timed: bool, told: bool, listed_once: bool
) -> str:
    lifetimes = found["lifetimes"]
    times = lifetimes.get("time", {})
    best = leaders(sheet, times)
    if told or not best or "time" in sheet.settings.columns:
        return "lifetimes"
    header = sheet.headers[best[0]]
    if mentions(header, "life failure at_failure"):
        return "lifetimes"
    machines = [sheet.headers[at] for at in leaders(sheet, found.get("assets", {}).get("component", {}))]
    of_machines = any(
        not mentions(each, "part item unit serial") and not is_headed(each, "events", "id")
        for each in machines
    )
    if listed_once and of_machines and (not timed or mentions(header, "age running")):
        lives = Choice({"kind": "lifetimes", "columns": {"component": []}}, "each failed at that age")
        text = (
            f'Each asset stands once, and nothing says that it failed. Is "{header}" its age now, or at '
            "failure?"
        )
        sheet.ask(Question("kind", text, [_AS_REGISTER, lives]))
        sheet.guessed = True
        return "assets"
    if times[best[0]] >= LOOSE or (times[best[0]] >= WEAK and "component" not in lifetimes):
        text = "There are no dates. If each row is a lifetime, which column has it?"
        sheet.ask(Question("time", text, column_choices(sheet, "time", sorted(times, key=times.__getitem__))))
    return "lifetimes"


def _refuse_lost_dates(sheet: Sheet) -> None:
    """A log whose dates a spreadsheet has destroyed must not pass for a table of lifetimes."""
    for at, header in enumerate(sheet.headers):
        if is_headed(header, "events", "start") and header not in sheet.settings.columns.get("time", ()):
            counts = sheet.contents[at].counts
            narrow = sum(count for cell, count in counts.items() if set(cell) == {"#"})
            if 2 * (narrow + sum(counts[each] for each in _SPREADSHEET_ERRORS)) > counts.total():
                cause = "A spreadsheet writes #### where a column is too narrow: widen it and export again."
                raise sheet.error(
                    f'"{header}" should hold dates, but holds {sheet.contents[at].shown}. '
                    + (cause if narrow else "Mend its formula and export again.")
                )


def refuse_undated(sheet: Sheet, kind: str, name: str) -> None:
    """Where the header is right and the cells are not, say that."""
    for at, header in enumerate(sheet.headers):
        if is_headed(header, kind, name) and sheet.contents[at].look in ("blank", "text", "number"):
            cells = [cell for cell in sheet.contents[at].cells if cell]
            found = f"holds {listed(cells[:2])}" if cells else "is empty"
            advice = ' If it is an elapsed clock, set its unit, as in clock_unit = "hours".'
            raise NoTable(
                f'{sheet.file}: "{header}" should hold dates such as 2024-03-31, but {found}.'
                + advice * (kind == "events" and sheet.contents[at].is_numeric)
            )
