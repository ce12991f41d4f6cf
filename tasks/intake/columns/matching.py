"""Finding a table's kind, and the column of each field."""

from collections.abc import Mapping

from schemas.errors import suggest
from schemas.settings.inputs import DATE_FIELDS, FIELDS
from tasks.intake.cells.grid import Grid
from tasks.intake.columns.candidates import Candidates, best_of, find_candidates, free_columns
from tasks.intake.columns.header import NoTable
from tasks.intake.columns.naming import choose_name
from tasks.intake.columns.patterns import WEAK
from tasks.intake.columns.table_kind import decide_kind, refuse_undated
from tasks.intake.columns.timing import choose_dates, find_period
from tasks.intake.columns.vocabulary import plain, split_header
from tasks.intake.kind import Kind
from tasks.intake.sheet import Sheet, listed

# Where several columns could be one of these, the first is taken. Others are worth a question.
_FIRST_WILL_DO = ("description", "id", "cost", "mode", "meter", "parent", "type")
_NAMES = ("component", "product", "unit")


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
    return sheet.contents.rows


def find_columns(sheet: Sheet, registered: Mapping[str, Kind], kind: str | None = None) -> None:
    """Set the sheet's `kind` and `columns`. A `kind` that is given is one that other inputs have shown."""
    given = {
        name: tuple(position(sheet, header, f"columns.{name}") for header in headers if header)
        for name, headers in sheet.settings.columns.items()
    }
    kinds = [kind] if kind else _possible_kinds(sheet, registered)
    found = {each: find_candidates(sheet, each, given) for each in kinds}
    sheet.kind = kinds[0] if len(kinds) == 1 else decide_kind(sheet, found)
    sheet.candidates = found[sheet.kind]
    sheet.columns = {name: at for name, at in given.items() if at}
    _choose_all(sheet, {name: each for name, each in sheet.candidates.items() if name not in given})
    sheet.columns = {name: at for name in FIELDS[sheet.kind] if (at := sheet.columns.get(name))}
    for names in registered[sheet.kind].required:
        if not any(name in sheet.columns for name in names) and not sheet.has_asked("kind"):
            if names[0] in DATE_FIELDS:
                refuse_undated(sheet, sheet.kind, names[0])
            raise NoTable(
                f"{sheet.file}: {sheet.kind} need a column for `{names[0]}`, and none of "
                f'{listed(sheet.headers)} is known as one. Set columns = {{ {names[0]} = "..." }}.'
            )


def _possible_kinds(sheet: Sheet, registered: Mapping[str, Kind]) -> list[str]:
    """Those that the settings allow."""
    settings = sheet.settings
    if settings.kind:
        return [settings.kind]
    if settings.attributes is not None:
        return ["assets"]
    kinds = [kind for kind in FIELDS if set(settings.columns) <= set(FIELDS[kind])]
    for implied, allowed in (
        (settings.type or settings.applies_to or settings.clock_unit, ("events",)),
        (settings.cumulative is not None, ("lifetimes",)),
        (settings.types, ("events", "lifetimes")),
    ):
        if implied:
            kinds = [kind for kind in kinds if kind in allowed] or kinds
    recognised = [name for name in kinds if (claim := registered[name].recognises) and claim(sheet)]
    return recognised[:1] or [name for name in kinds if not registered[name].locate] or kinds


def _choose_all(sheet: Sheet, candidates: Candidates) -> None:
    """Dates first, since `Hora parada` is a time of day beside a date, and else a length."""
    if sheet.kind == "events":
        find_period(sheet)
        candidates = {
            name: each for name, each in candidates.items() if name not in ("start", "end", "duration")
        }
    for name in sorted(candidates, key=lambda name: name not in DATE_FIELDS):
        free = free_columns(sheet)
        ranks = {at: rank for at, rank in candidates[name].items() if at in free}
        if not ranks:
            continue
        if name in DATE_FIELDS:
            sheet.columns[name] = choose_dates(sheet, name, ranks)
        elif name in _NAMES:
            sheet.columns[name] = choose_name(sheet, name, ranks)
        else:
            sheet.columns[name] = best_of(sheet, name, ranks, ask=name not in _FIRST_WILL_DO)
        if name == "time" and min(ranks.values()) >= WEAK:
            sheet.guessed = True
