"""Telling a log from a register, a table of lifetimes, meter readings, claims and sales."""

from collections.abc import Mapping

import numpy as np

from ramflow.internal.units import DAY, NO_TIME
from tasks.intake.columns.candidates import column_options, leaders, sure_candidates
from tasks.intake.columns.header import HEADER_SEARCH, NoTable
from tasks.intake.columns.timing import clock_columns, date_parts, event_dates
from tasks.intake.questions import Option
from tasks.intake.sheets.reading import Candidates, Reading
from tasks.intake.sheets.sheet import Sheet, listed
from tasks.intake.words.meanings import mentions
from tasks.intake.words.patterns import LOOSE, WEAK, is_headed
from tasks.intake.words.type_words import type_of

_ByKind = Mapping[str, Candidates]

_SPREADSHEET_ERRORS = ("#VALUE!", "#REF!", "#NUM!", "#NAME?")
_ONLY_IN_LOGS = ("end", "duration", "repair_time", "type", "cost", "description", "mode", "id")
_FEWEST_REGULAR, _FEWEST_UNIQUE = 8, 3
_AS_REGISTER = Option({"kind": "assets"}, "a register of assets; add their log of failures as another input")


def decide_kind(sheet: Sheet, found: _ByKind) -> Reading:
    """A reading that has only its kind. `found` has the candidates of each kind that the settings allow."""
    events, lifetimes = found.get("events", {}), found.get("lifetimes", {})
    _refuse_lost_dates(sheet)
    sure = {kind: sure_candidates(each) for kind, each in found.items()}
    if kind := _warranty_kind(sure):
        return Reading(kind)
    contents = sheet.contents
    # Hours of five digits look like a spreadsheet's dates.
    starts = sure.get("events", {}).get("start", {})
    if any(contents[at].look == "date" or at not in lifetimes.get("time", ()) for at in starts):
        return Reading(_log_or_readings(sheet, found))
    if "events" in found and date_parts(sheet):
        return Reading("events")
    times = sure.get("lifetimes", {}).get("time", {}) | lifetimes.get("repair_time", {})
    timed = any(contents[at].look != "text" for at in times)
    has_status = bool(lifetimes.keys() & {"event", "censored", "time_end"})
    has_status = has_status and not _is_status_of_assets(sheet, lifetimes)
    dated = [at for at in event_dates(sheet) if contents[at].filled >= 0.5] or list(events.get("start", ()))
    dated = [at for at in dated if at not in times or contents[at].look == "date"]
    listed_once = any(contents[at].is_unique for at in _name_columns(sheet, found))
    numbered = any(contents[at].is_numeric for at in times)
    has_lives = numbered and (has_status or sheet.with_words(times, "life failure at_failure"))
    if listed_once and not has_lives and "start" not in events and "installed" in sure["assets"]:
        return Reading("assets")
    if "events" in found and (dated or "end" in sure["events"]) and (not has_lives or "start" in events):
        return Reading(_log_by_content(sheet, found, timed=timed, listed_once=listed_once))
    if "events" in found and "time_end" not in lifetimes and clock_columns(sheet):
        return Reading("events")
    if timed or "time" in lifetimes:
        if not has_status and _may_be_register(sheet, found, timed=timed, listed_once=listed_once):
            return Reading("assets", guessed=True)
        return Reading("lifetimes")
    refuse_undated(sheet, "events", "start")
    if listed_once:
        return Reading("assets", guessed=True)
    raise no_table(sheet)


def no_table(sheet: Sheet) -> NoTable:
    is_long = len(sheet.grid) and sheet.grid.line[-1] > HEADER_SEARCH
    limit = f", within the limit of the first {HEADER_SEARCH} filled rows," if is_long else ""
    return NoTable(
        f"{sheet.file}: found no header{limit} with a column of dates or of lifetimes; the likeliest row is "
        f'{listed(sheet.headers)}. For a log, set columns = {{ start = "..." }}; for lifetimes, '
        'columns = { time = "..." }; for a register, kind = "assets".'
    )


def _warranty_kind(found: _ByKind) -> str | None:
    events, claims, sales = (found.get(kind, {}) for kind in ("events", "claims", "sales"))
    if "sold" in claims and claims.keys() & {"claimed", "age", "usage"}:
        return "claims"
    if "sold" in claims and "sales" in found:
        return "sales"
    if "component" in events and "product" not in claims:
        return None
    surest = {name for name, ranks in claims.items() if 0 in ranks.values()}
    measures = claims.keys() & {"age", "usage"}
    if "claimed" in surest or len(measures) == 2 or ("product" in surest and measures):
        return "claims"
    if {"sold", "count", "product"} <= sales.keys() and "component" not in events:
        return "sales"
    return None


def _name_columns(sheet: Sheet, found: _ByKind) -> list[int]:
    """The columns that would name the assets if it were a register."""
    return leaders(sheet, found.get("assets", {}).get("component", {}))


def _is_status_of_assets(sheet: Sheet, lifetimes: Candidates) -> bool:
    """A status such as "Active" or "Spare" says nothing about which rows failed."""
    columns = [sheet.contents[at] for at in lifetimes.get("event", {})]
    return (
        bool(columns)
        and all(mentions(sheet.headers[at], "status state") for at in lifetimes["event"])
        and not any(each.is_flag or "f" in each.words for each in columns)
        and not any(type_of(value).type == "failure" for each in columns for value in each.counts)
    )


def _log_or_readings(sheet: Sheet, found: _ByKind) -> str:
    """Names, dates and a meter are failures with their mileage, unless something says that they are not."""
    events, readings = found["events"], found.get("readings", {})
    if not {"date", "meter"} <= readings.keys() or sure_candidates(events).keys() & _ONLY_IN_LOGS:
        return "events"
    texts = [sheet.origin.label, *sheet.headers]
    if any(mentions(each, "failure down repair occurred") for each in texts):
        return "events"
    date = next(iter(readings["date"]))
    titled = mentions(sheet.origin.label, "reading meter odometer distance usage")
    if titled or mentions(sheet.headers[date], "reading"):
        return "readings"
    if any(mentions(each, "reading") for each in sheet.headers) or _are_regular(sheet, date):
        options = [
            Option({"kind": "readings"}, "readings of a meter; add the log of failures as another input"),
            Option({"kind": "events"}, "each row is a failure"),
        ]
        sheet.account.ask("kind", "Are these rows meter readings, or failures?", options)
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


def _log_by_content(sheet: Sheet, found: _ByKind, *, timed: bool, listed_once: bool) -> str:
    """No header settles the start, but there are dates."""
    events = found["events"]
    if "readings" in found and {"date", "meter"} <= sure_candidates(found["readings"]).keys():
        return "readings"
    if events.keys() & {"start", "end", "duration", "type"}:
        return "events"
    as_log = Option({"kind": "events"}, "a log: each row is an event on that date")
    if timed and "lifetimes" in found:
        as_lives = Option({"kind": "lifetimes"}, "each row is a lifetime, and the dates are not used")
        sheet.account.ask("kind", "It has both dates and lifetimes. Which is it?", [as_log, as_lives])
    elif listed_once and len(sheet.grid) >= _FEWEST_UNIQUE:
        sheet.account.ask("kind", "No name stands twice. Is it a register or a log?", [_AS_REGISTER, as_log])
    return "events"


def _may_be_register(sheet: Sheet, found: _ByKind, *, timed: bool, listed_once: bool) -> bool:
    """For times with no status: whether they may be the ages of assets. Asks about what is in doubt."""
    lifetimes = found["lifetimes"]
    times = lifetimes.get("time", {})
    best = leaders(sheet, times)
    header = sheet.headers[best[0]] if best else ""
    if not best or "time" in sheet.settings.columns or mentions(header, "life failure at_failure"):
        return False
    names = sheet.with_words(_name_columns(sheet, found), lacking="part item unit serial")
    of_machines = any(not is_headed(sheet.headers[at], "events", "id") for at in names)
    if listed_once and of_machines and (not timed or mentions(header, "age running")):
        lives = Option({"kind": "lifetimes", "columns": {"component": []}}, "each failed at that age")
        doubt = "Each asset stands once, and nothing says that it failed."
        sheet.account.ask("kind", f'{doubt} Is "{header}" its age now, or at failure?', [_AS_REGISTER, lives])
        return True
    if times[best[0]] >= LOOSE or (times[best[0]] >= WEAK and "component" not in lifetimes):
        text = "There are no dates. If each row is a lifetime, which column has it?"
        sheet.account.ask("time", text, column_options(sheet, "time", sorted(times, key=times.__getitem__)))
    return False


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
            cause = f'"{header}" should hold dates such as 2024-03-31, but {found}.'
            if kind == "events" and sheet.contents[at].is_numeric:
                cause += ' If it is an elapsed clock, set its unit, as in clock_unit = "hours".'
            raise NoTable(f"{sheet.file}: {cause}")
