"""Finding a table's kind, and the column of each field."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from ramflow.history.internal import NO_TIME
from schemas.errors import suggest
from schemas.settings.inputs import FIELDS
from tasks.intake.cells.grid import Grid
from tasks.intake.columns.header import NoTable
from tasks.intake.columns.vocabulary import (
    ANY_TIME,
    BREAKDOWN_FLAGS,
    HEADERS,
    YES_NO,
    bracketed,
    plain,
    split_header,
)
from tasks.intake.kind import Kind
from tasks.intake.sheet import Sheet, listed
from tasks.intake.values.dates import parse_dates, parse_times
from tasks.intake.values.numbers import UNITS, parse_numbers

_SAMPLE = 2_000
_DATE_FIELDS = ("start", "end", "work_start", "sold", "claimed", "reported", "installed", "retired", "date")
_LENGTH_WITH_UNIT = ("waktukerusakan", "waktugangguan", "kerusakan", "breakdown", "breakdowntime", "down")
_OPTIONAL_TEXT = ("description", "id", "cost", "mode", "meter", "parent")


def position(sheet: Sheet, name: str, setting: str) -> int:
    """The column that a setting names, in any case or spacing, with or without its unit."""
    for key in (str, plain, lambda header: split_header(header)[0][1]):
        found = [
            at
            for at, header in enumerate(sheet.headers)
            if key(header) and key(header) in (name, plain(name))
        ]
        if len(found) == 1:
            return found[0]
    raise NoTable(
        f'{sheet.file}: `{setting}` names no column "{name}".{suggest(name, filter(None, sheet.headers))}'
    )


def sample(sheet: Sheet) -> Grid:
    """Rows from all over the sheet."""
    return sheet.grid.take(np.arange(0, len(sheet.grid), 1 + len(sheet.grid) // _SAMPLE))


class _Contents:
    """Each column's look: `date`, `serial` (a date or a number), `time`, `number`, `text`, `blank`."""

    def __init__(self, sheet: Sheet) -> None:
        self.rows = sample(sheet)
        self._known: dict[int, str] = {}

    def __getitem__(self, at: int) -> str:
        if at not in self._known:
            self._known[at] = self._judge(self.rows.column(at))
        return self._known[at]

    @staticmethod
    def _judge(text: pa.Array) -> str:
        dates = parse_dates(text, months=True)
        filled = ~dates.blank
        if not filled.any():
            return "blank"
        numbers = parse_numbers(text, "duration")
        number = np.isfinite(np.fmin(*numbers.values.values()))
        date = (dates.local("day") != NO_TIME) | (dates.local("month") != NO_TIME) | dates.needs_order
        if date[filled].mean() >= 0.5:
            return "serial" if number[filled].mean() >= 0.5 else "date"
        if (parse_times(text)[0] != NO_TIME)[filled].mean() >= 0.5:
            return "time"
        return "number" if number[filled].mean() >= 0.5 else "text"

    def are_flags(self, at: int) -> bool:
        return {plain(each) for each in self.rows.column(at).unique().to_pylist()} <= {"", *YES_NO}


def find_columns(sheet: Sheet, registered: Mapping[str, Kind]) -> None:
    """Set the sheet's `kind` and `columns`."""
    settings, contents = sheet.settings, _Contents(sheet)
    given = {
        name: tuple(position(sheet, header, f"columns.{name}") for header in headers if header)
        for name, headers in settings.columns.items()
    }
    kinds = [settings.kind] if settings.kind else [kind for kind in FIELDS if set(given) <= set(FIELDS[kind])]
    if not settings.kind and (settings.type or settings.types or settings.applies_to):
        kinds = [kind for kind in kinds if kind == "events"] or kinds
    if not settings.kind and settings.attributes is not None:
        kinds = ["assets"]
    recognised = [name for name in kinds if (claim := registered[name].recognises) and claim(sheet)]
    kinds = recognised[:1] or [name for name in kinds if not registered[name].locate] or kinds
    found = {kind: _candidates(sheet, kind, given, contents) for kind in kinds}
    sheet.kind = kinds[0] if len(kinds) == 1 else _kind(sheet, found, contents)
    columns = {
        name: _choose(sheet, name, each, contents)
        for name, each in found[sheet.kind].items()
        if name not in given
    }
    sheet.columns = {name: at for name in FIELDS[sheet.kind] if (at := (columns | given).get(name))}
    if sheet.columns.get("work_start") == sheet.columns.get("start"):
        sheet.columns.pop("work_start", None)
    for names in registered[sheet.kind].required:
        if not any(name in sheet.columns for name in names):
            if names[0] in _DATE_FIELDS:
                _refuse_undated(sheet, HEADERS[sheet.kind][names[0]], contents)
            raise NoTable(
                f"{sheet.file}: {sheet.kind} need a column for `{names[0]}`, and none of "
                f'{listed(sheet.headers)} is known as one. Set columns = {{ {names[0]} = "..." }}.'
            )
    _warn_of_unread_ends(sheet, contents)


def _refuse_undated(sheet: Sheet, ranks: dict[str, int], contents: _Contents) -> None:
    """Where the header is right and the cells are not, say that."""
    for at, header in enumerate(sheet.headers):
        if ranks.keys() & split_header(header)[0] and contents[at] in ("blank", "text", "number"):
            cells = [cell for cell in contents.rows.column(at).to_pylist() if cell]
            found = f"holds {listed(cells[:2])}" if cells else "is empty"
            raise NoTable(f'{sheet.file}: "{header}" should hold dates such as 2024-03-31, but {found}.')


def _warn_of_unread_ends(sheet: Sheet, contents: _Contents) -> None:
    if sheet.kind != "events" or {"end", "duration"} & {*sheet.columns, *sheet.settings.columns}:
        return
    used = {at for positions in sheet.columns.values() for at in positions}
    if dated := [name for at, name in enumerate(sheet.headers) if at not in used and contents[at] == "date"]:
        message = (
            f"No column is known as the end, so outages count as running time. If one of {listed(dated)} "
            'is, set columns = { end = "..." }; if not, { end = [] }.'
        )
        sheet.warnings.append(("no_end_column", message))


def _candidates(
    sheet: Sheet, kind: str, given: dict[str, tuple[int, ...]], contents: _Contents
) -> dict[str, dict[int, int]]:
    """For each field, the rank of each column that may hold it."""
    settings = sheet.settings
    taken = {at for positions in given.values() for at in positions}
    settled = {
        "type": settings.type,
        "product": settings.product,
        "component": settings.component or settings.applies_to,
    }
    found = {name: dict.fromkeys(positions, 0) for name, positions in given.items() if positions}
    for at, header in enumerate(sheet.headers):
        keys = split_header(header)[0]
        for name, ranks in HEADERS.get(kind, {}).items():
            rank = next((ranks[key] for key in keys if key and key in ranks), None)
            if name == "duration" and rank is None and _states_unit(header) and keys[1] in _LENGTH_WITH_UNIT:
                rank = 1
            if rank is None or at in taken or name in given or settled.get(name):
                continue
            if kind == "assets":
                fits = True
            elif name in _DATE_FIELDS:
                fits = contents[at] in ("date", "serial", "time") or (
                    contents[at] == "blank" and name != "start"
                )
                fits |= contents[at] == "text" and name == "end" and rank < 2
                fits &= not _states_unit(header)
            elif name in ("time", "duration", "repair_time", "age"):
                fits = contents[at] != "date" and (
                    contents[at] != "text" or keys[1] not in ("repair", "perbaikan")
                )
            else:
                fits = name != "type" or keys[0] not in BREAKDOWN_FLAGS or contents.are_flags(at)
            if fits:
                found.setdefault(name, {})[at] = rank
    for name in set(_DATE_FIELDS) & set(found) - set(given):
        if name not in ("end", "work_start", "installed", "retired") and all(
            contents[at] == "time" for at in found[name]
        ):
            del found[name]
    return found


def _kind(sheet: Sheet, found: dict[str, dict[str, dict[int, int]]], contents: _Contents) -> str:
    events, lifetimes, claims, sales = (
        found.get(kind, {}) for kind in ("events", "lifetimes", "claims", "sales")
    )
    if "sold" in claims and claims.keys() & {"claimed", "age", "usage"}:
        return "claims"
    if "sold" in claims and "sales" in found:
        return "sales"
    if "component" not in events or "product" in claims:
        sure = 0 in claims.get("claimed", {}).values() or 0 in claims.get("product", {}).values()
        if {"age", "usage"} <= claims.keys() or (sure and claims.keys() & {"age", "usage"}):
            return "claims"
        if 0 in claims.get("claimed", {}).values():
            return "claims"
        if {"sold", "count"} <= sales.keys() and "component" not in events and "product" in sales:
            return "sales"
    # Hours of five digits look like a spreadsheet's dates.
    starts = set(events.get("start", ()))
    if starts and not all(contents[at] != "date" and at in lifetimes.get("time", ()) for at in starts):
        return "events"
    dated = [header for at, header in enumerate(sheet.headers) if contents[at] == "date"]
    timed = any(contents[at] != "text" for name in ("time", "repair_time") for at in lifetimes.get(name, ()))
    if timed and not dated:
        return "lifetimes"
    if not timed:
        _refuse_undated(sheet, HEADERS["events"]["start"], contents)
    if dated:
        raise NoTable(
            f"{sheet.file}: no column is known as the start of an event, though {listed(dated)} "
            'hold dates. Name it, as in columns = { start = "..." }, or set kind = "lifetimes".'
        )
    raise NoTable(
        f"{sheet.file}: found no header with a column of dates or of lifetimes; the likeliest row is "
        f'{listed(sheet.headers)}. Set columns = {{ start = "..." }} or {{ time = "..." }}.'
    )


def _choose(sheet: Sheet, name: str, ranks: dict[int, int], contents: _Contents) -> tuple[int, ...]:
    if name not in _DATE_FIELDS:
        return _best(sheet, name, ranks, contents)
    times = {at: rank for at, rank in ranks.items() if contents[at] == "time"}
    dates = _best(sheet, name, {at: rank for at, rank in ranks.items() if at not in times}, contents)
    if not dates:
        return _best(sheet, name, times, contents)
    # A plain "Time" belongs to the date on its left, and the time of a notification not to a malfunction.
    (date,) = dates
    beside = date + 1
    if beside < len(sheet.headers) and contents[beside] == "time":
        keys = split_header(sheet.headers[beside])[0]
        if beside in times or (keys[1] in ANY_TIME and not _states_unit(sheet.headers[beside])):
            return (date, beside)
    fitting = {at: rank for at, rank in times.items() if rank <= ranks[date] or len(times) == 1 == date - at}
    if not fitting and sum(contents[at] == "date" for at in range(len(sheet.headers))) == 1:
        fitting = times
    return dates + _best(sheet, name, fitting, contents)


def _states_unit(header: str) -> bool:
    """`Time (h)` is a length, however much 2.30 looks like a time of day."""
    return any(plain(word) in UNITS for word in bracketed(header))


def _best(sheet: Sheet, name: str, ranks: dict[int, int], contents: _Contents) -> tuple[int, ...]:
    if len(ranks) > 1:
        ranks = {at: rank for at, rank in ranks.items() if contents[at] != "blank"} or ranks
    best = [at for at, rank in ranks.items() if rank == min(ranks.values())]
    if len(best) < 2 or name in _OPTIONAL_TEXT:
        return tuple(best[:1])
    cells = [sheet.grid.column(at) for at in best]
    if all(each.equals(cells[0]) for each in cells):
        return (best[0],)
    if name in ("component", "product", "unit") and len(best) == 2:  # a number and a name for the same thing
        counts = [len(each.unique()) for each in cells]
        if (
            max(counts) == len(pa.table(cells, ["a", "b"]).group_by(["a", "b"]).aggregate([]))
            and counts[0] == counts[1]
        ):
            return (best[0],)
    headers = [sheet.headers[at] for at in best]
    raise sheet.error(
        f'each of {listed(headers)} could be `{name}`. Choose, as in columns = {{ {name} = "{headers[0]}" }}.'
    )
