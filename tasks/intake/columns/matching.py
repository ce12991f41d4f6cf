"""Finding a table's kind, and the column of each field."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from schemas.errors import suggest
from schemas.settings.inputs import DATE_FIELDS, FIELDS
from tasks.intake.columns.candidates import best_of, find_candidates, free_candidates, leaders
from tasks.intake.columns.header import NoTable
from tasks.intake.columns.naming import best_name, choose_names, looks_merged
from tasks.intake.columns.period import find_period
from tasks.intake.columns.table_kind import decide_kind, refuse_undated
from tasks.intake.columns.timing import choose_dates
from tasks.intake.kind import Kind
from tasks.intake.languages import plain
from tasks.intake.sheets.account import Account
from tasks.intake.sheets.reading import Reading
from tasks.intake.sheets.sheet import Sheet, listed
from tasks.intake.words.patterns import WEAK
from tasks.intake.words.vocabulary import plain_forms

# Where several columns could be one of these, the first is taken. Others are worth a question.
_FIRST_WILL_DO = ("description", "id", "mode", "meter", "parent", "type", "job_code", "part")
_NAMES = ("component", "product", "unit")


def position(sheet: Sheet, name: str, setting: str) -> int:
    """The column that a setting names, in any case or spacing, with or without its unit."""
    for spelling in (str, plain, lambda header: plain_forms(header)[1]):
        wanted = {name, plain(name)} - {""}
        if len(found := [at for at, each in enumerate(sheet.headers) if spelling(each) in wanted]) == 1:
            return found[0]
    hint = suggest(name, filter(None, sheet.headers))
    raise NoTable(f'{sheet.file}: `{setting}` names no column "{name}".{hint}')


def given_columns(sheet: Sheet) -> dict[str, tuple[int, ...]]:
    """Those of the setting `columns`. A field that is set to [] has none."""
    return {
        name: tuple(position(sheet, header, f"columns.{name}") for header in headers if header)
        for name, headers in sheet.settings.columns.items()
    }


def find_columns(sheet: Sheet, registered: Mapping[str, Kind], kind: str | None = None) -> Sheet:
    """The sheet with its kind and columns. A `kind` that is given is one that other inputs have shown."""
    given = given_columns(sheet)
    kinds = [kind] if kind else _possible_kinds(sheet, registered)
    found = {each: find_candidates(sheet, each, given) for each in kinds}
    reading = Reading(kinds[0]) if len(kinds) == 1 else decide_kind(sheet, found)
    sheet = replace(sheet, reading=replace(reading, candidates=found[reading.kind]))
    return _choose_all(sheet.with_columns(**given))


def require_columns(sheet: Sheet, kind: Kind) -> None:
    for names in kind.required:
        if not any(name in sheet.columns for name in names) and not sheet.account.has_asked("kind"):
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


def _choose_all(sheet: Sheet) -> Sheet:
    """Dates first, since `Hora parada` is a time of day beside a date, and else a length."""
    settled = set(sheet.settings.columns)
    if sheet.kind == "events":
        # Dates can be judged only by each component's rows, and `events` judges them again by its failures.
        if "component" not in settled and (ranks := free_candidates(sheet, "component")):
            # Where a blank is the name above it, the sample cannot tell how well names are filled in.
            first = leaders(sheet, ranks)[:1]
            fills = sheet.settings.fill_down or looks_merged(sheet.grid.column(*first))
            sheet = sheet.with_columns(component=first) if fills else choose_names(sheet, "component")
        sheet = replace(find_period(replace(sheet, account=Account(len(sheet.grid)))), account=sheet.account)
        settled |= {"component", "start", "end", "duration"}
    for name in sorted(sheet.reading.candidates, key=lambda name: name not in DATE_FIELDS):
        if name in settled or not (ranks := free_candidates(sheet, name)):
            continue
        if name in DATE_FIELDS:
            chosen = choose_dates(sheet, name, ranks)
        elif name == "cost":  # of several that are headed alike, the others are parts of the largest
            chosen = (max(leaders(sheet, ranks), key=lambda at: np.nansum(sheet.contents[at].money)),)
        elif name in _NAMES:
            chosen = best_name(sheet, name, ranks)
        else:
            chosen = best_of(sheet, name, ranks, ask=name not in _FIRST_WILL_DO)
        sheet = sheet.with_columns(**{name: chosen})
        if name == "time" and min(ranks.values()) >= WEAK:
            sheet = sheet.read_as(guessed=True)
    return sheet
