"""Which component or product each row is about."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from schemas.names import name_key
from tasks.intake.cells.grid import is_blank, mask, matching
from tasks.intake.columns.naming import choose_names, looks_merged
from tasks.intake.kind import InputBatch
from tasks.intake.languages import plain
from tasks.intake.questions import Option
from tasks.intake.sheets.sheet import Sheet, distinct, listed
from tasks.intake.words.meanings import mentions
from tasks.intake.words.patterns import NOUNS, is_headed
from tasks.intake.words.vocabulary import fold_accents

_NO_NAME = ("", "-", "--", "n/a", "#n/a", "null", "?", "nil", "nill")
_OFTEN_BLANK = 0.15
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]")


def tidy(text: pa.Array) -> pa.Array:
    """Names on one line with single spaces, and empty where a cell says "none"."""
    code, values = distinct(text)
    names = [" ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", each)).split()) for each in values]
    return pa.array(["" if each.casefold() in _NO_NAME else each for each in names], pa.string()).take(code)


def one_spelling(text: pa.Array) -> pa.Array:
    """Values that differ only in case or accents, all in the commonest spelling."""
    code, values = distinct(text)
    chosen: dict[str, str] = {}
    for at in np.argsort(-np.bincount(code, minlength=len(values)), kind="stable"):
        chosen.setdefault(fold_accents(values[at]), values[at])
    return pa.array([chosen[fold_accents(each)] for each in values], pa.string()).take(code)


def read_parents(sheet: Sheet) -> pa.Array | None:
    """The column for it, or else all but the last part of a name that joins several columns."""
    own = sheet.columns.get("component", ())
    if "parent" in sheet.columns:
        return one_spelling(tidy(sheet.text("parent")))
    if own and sheet.settings.sheet_in_name and "parent" not in sheet.settings.columns:
        return pa.repeat(sheet.origin.title, len(sheet.grid))
    if len(own) < 2 or "parent" in sheet.settings.columns:
        return None
    *outer, last = _name_parts(sheet, own)[0]
    return one_spelling(pc.if_else(pc.equal(last, ""), "", pc.binary_join_element_wise(*outer, " ")))


def read_names(sheet: Sheet, field: str) -> Sheet:
    """With the `names` of its components or products. Rows that have none are rejected."""
    settings = sheet.settings
    given = settings.component or settings.product
    if sheet.kind == "lifetimes" and _found_component(sheet) and _are_serial_numbers(sheet):
        sheet.account.note(f"{sheet.header('component')} differs on every row, so it is a serial number")
        sheet = sheet.with_columns(component=())
    if field not in sheet.columns and not (settings.applies_to or given):
        sheet = choose_names(sheet, field)
    if field in sheet.columns:
        return replace(sheet, names=_names_in_columns(sheet, field))
    if settings.applies_to and sheet.kind != "events":
        raise sheet.error(f"`applies_to` is for events, and these are {sheet.kind}. Use `{field}`.")
    if not (settings.applies_to or given):
        given = sheet.origin.title
        sheet.account.note(f'no {field} column, so all rows are of "{given}"')
    return replace(sheet, names=pa.repeat(given or "", len(sheet.grid)))


def _names_in_columns(sheet: Sheet, field: str) -> pa.Array:
    parts, filled = _name_parts(sheet, sheet.columns[field])
    if filled:
        sheet.account.note(f"a blank {field} is the one above")
    named = [sheet.origin.title, *parts] if sheet.settings.sheet_in_name else parts
    names = parts[0] if len(named) == 1 else pc.binary_join_element_wise(*named, " ")
    blank = np.logical_or.reduce([is_blank(each) for each in parts])
    if len(parts) == 2 and blank.any():  # a system whose rows never name a part is a component itself
        whole = ~mask(pc.is_in(parts[0], parts[0].filter(~blank).unique())) & ~is_blank(parts[0])
        if whole.any() and not blank.all():
            names, blank = pc.utf8_trim(names, " "), blank & ~whole
            alone = listed(parts[0].filter(whole).unique().to_pylist(), 3)
            sheet.account.note(f"{alone} has no second part on any row, so it is a {field} by itself")
    message = f"No {field} under {sheet.header(field)}."
    # Filling down a few stray blanks would give their failures to a neighbour.
    if _OFTEN_BLANK < blank.mean() < 1 and not filled:
        message += " If a blank means the one above, set `fill_down = true`."
    sheet.flag(blank, "rejected", f"no_{field}", message)
    return names


def _name_parts(sheet: Sheet, positions: Sequence[int]) -> tuple[list[pa.Array], bool]:
    """The columns of a name, and whether blanks were filled. A row that is left out still lends its name."""
    parts, fill = [tidy(sheet.grid.column(at)) for at in positions], sheet.settings.fill_down
    if fill is None:
        fill = any(looks_merged(each.filter(sheet.account.is_data)) for each in parts)
    if fill:
        known = (pc.if_else(sheet.account.is_data & ~is_blank(each), each, None) for each in parts)
        parts = [pc.fill_null_forward(each).fill_null("") for each in known]
    return parts, fill


def name_columns(sheet: Sheet) -> tuple[int, ...]:
    """Those of the component or the product."""
    return sheet.columns.get("component", sheet.columns.get("product", ()))


def filter_text(sheet: Sheet, at: int) -> pa.Array:
    """A column as `where` and `exclude` see it: filled down if it is part of the name."""
    own = name_columns(sheet)
    if at in own or any(_is_headed(sheet, at, owner) for owner in ("site", "machine")):
        parts, filled = _name_parts(sheet, (at, *own))
        if filled:
            return parts[0]
    return sheet.grid.column(at)


def _is_headed(sheet: Sheet, at: int, owner: str) -> bool:
    return is_headed(sheet.headers[at], "owners", owner)


def _found_component(sheet: Sheet) -> bool:
    return "component" in sheet.columns and "component" not in sheet.settings.columns


def _are_serial_numbers(sheet: Sheet) -> bool:
    names = sheet.text("component").filter(sheet.live)
    numbered = len(names.unique()) == len(names) > 1 and bool(matching(names, r"\d").all())
    return numbered and not _is_headed(sheet, sheet.columns["component"][0], "part")


def join_owners(sheets: Sequence[Sheet]) -> list[Sheet]:
    """Put the machine or site before the component, in all logs, if one name occurs under several."""
    logs = [each for each in sheets if each.kind == "events" and not each.account.has_asked("component")]
    joined = {each: each for each in logs if _found_component(each)}
    of_parts = [each for each in joined if _is_headed(each, each.columns["component"][0], "part")]
    # What has a number plate is the same at every site.
    fixed = [each for each in joined if not mentions(each.header("component"), "plate serial")]
    for owner, group in (("machine", of_parts), ("site", fixed)):
        by_header: dict[str, list[tuple[Sheet, int]]] = {}
        for sheet in group:
            for at, header in enumerate(sheet.headers):
                if at not in joined[sheet].columns["component"] and _is_headed(sheet, at, owner):
                    by_header.setdefault(plain(header), []).append((sheet, at))
        for columns in by_header.values():
            pairs = {pair for sheet, at in columns for pair in _owned_names(joined[sheet], at)}
            if len(pairs) > len({pair[1:] for pair in pairs}):
                for sheet, at in columns:
                    joined[sheet] = sheet.with_columns(component=(at, *joined[sheet].columns["component"]))
                    if owner == "site" and mentions(sheet.header("component"), "vehicle"):
                        _ask_whether_it_moves(sheet, joined[sheet])
    return [joined.get(each, each) for each in sheets]


def _ask_whether_it_moves(alone: Sheet, joined: Sheet) -> None:
    options = [
        Option({"columns": {"component": alone.setting_of("component")}}, "it moves between them"),
        Option({"columns": {"component": joined.setting_of("component")}}, "each site has its own"),
    ]
    text = f"Some names under {alone.header('component')} occur at several sites. Is each one vehicle?"
    alone.account.ask("component", text, options)


def _owned_names(sheet: Sheet, owner: int) -> set[tuple[str, ...]]:
    parts, _ = _name_parts(sheet, (owner, *sheet.columns["component"]))
    joined = pc.binary_join_element_wise(*parts, "\n").filter(sheet.live).unique().to_pylist()
    return {names for each in joined if all(names := tuple(map(name_key, each.split("\n"))))}


def doubt_merged_sheets(sheets: Sequence[Sheet]) -> None:
    """A workbook often has a sheet for each machine. One name across its sheets makes one machine of them."""
    books: dict[tuple[object, ...], list[Sheet]] = {}
    for sheet in sheets:
        if sheet.is_named and sheet.kind in ("events", "lifetimes") and sheet.settings.sheet_in_name is None:
            books.setdefault((sheet.origin.version, sheet.kind, *sheet.headers), []).append(sheet)
    for first, *others in books.values():
        names = [each.origin.title for each in (first, *others)]
        titles = listed(names, 4)
        if others and first.settings.component:
            message = (
                f'`component` makes one component, "{first.settings.component}", of the sheets {titles}. If '
                "each sheet is a component, set columns = { component = [] } in its place."
            )
            first.account.warn("sheets_merged", message)
        elif others and first.kind == "events" and len(own := first.columns.get("component", ())) == 1:
            shared = any(first.contents[own[0]].words & each.contents[own[0]].words for each in others)
            if shared and mentions(first.headers[own[0]], "part item system unit"):
                machines = all(mentions(each, NOUNS) or re.search(r"\d", each) for each in names[1:])
                header = first.header("component")
                text = f"The sheets {titles} have the same names under {header}. Is each a machine?"
                options = [
                    Option({"sheet_in_name": True}, "yes, and its parts are its own"),
                    Option({"sheet_in_name": False}, "no, one name is one component on all sheets"),
                ]
                first.account.ask("sheets_merged", text, options, suggested=machines, doubt=not machines)


def _is_current(batch: InputBatch, frames: Sequence[pd.DataFrame], column: str, name: str) -> bool:
    rows = (frame[frame[column] == name] for frame in frames)
    return any(sheet.origin.version.current for each in rows for sheet, _ in batch.by_sheet(each))


def unify_names(batch: InputBatch, column: str, preferred: Iterable[str]) -> None:
    """Give names that differ only in case or spacing one spelling: the settings', else the commonest."""
    if not (frames := [rows for rows in batch.parsed.values() if column in rows]):
        return
    counts = pd.concat([frame[column].value_counts() for frame in frames]).groupby(level=0).sum()
    spellings = counts.sort_values(ascending=False, kind="stable").index.tolist()
    chosen: dict[str, str] = {}
    for name in preferred:
        chosen.setdefault(name_key(name), name)
    # Workbooks were once read without their leading zeros, so settings and stored versions may lack them.
    for name in [each for each in spellings if re.fullmatch(r"0+[1-9]\d*", each)]:
        bare = name.lstrip("0")
        if (bare in chosen or bare in counts) and not _is_current(batch, frames, column, bare):
            chosen[name] = bare
    renamed = {name: to for name in spellings if (to := chosen.setdefault(name_key(name), name)) != name}
    message = (
        f"The {column} differs from another only in case, spacing or zeros; all such rows are taken as one."
    )
    for frame in frames:
        if (odd := frame[column].isin(list(renamed))).any():
            firsts = frame[odd].drop_duplicates([column, "sheet"])
            batch.flag(firsts, "name_spelling", message, severity="repaired")
            frame.loc[odd, column] = frame.loc[odd, column].map(renamed)
