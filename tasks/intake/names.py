"""Which component or product each row is about."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tasks.intake.grid import mask
from tasks.intake.layout import sample
from tasks.intake.sheet import Sheet, distinct, flag_all, listed
from tasks.intake.vocabulary import (
    BYSTANDERS,
    EVENT_TYPES,
    FAILED,
    OWNERS,
    PARTS,
    YES_NO,
    plain,
    split_header,
)

_NO_NAME = ("", "-", "--", "n/a", "#n/a", "null", "?")
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]")


def tidy(text: pa.Array) -> pa.Array:
    """Names on one line with single spaces, and empty where a cell says "none"."""
    code, values = distinct(text)
    names = [" ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", each)).split()) for each in values]
    return pa.array(["" if each.casefold() in _NO_NAME else each for each in names], pa.string()).take(code)


def read_names(sheet: Sheet, field: str) -> None:
    """Set `sheet.names`, and reject the rows that have none."""
    settings = sheet.settings
    if field not in settings.columns and field in sheet.columns and field == "component":
        _refine_component(sheet)
    if field not in sheet.columns:
        if settings.applies_to and sheet.kind != "events":
            raise sheet.error(f"`applies_to` is for events, and these are {sheet.kind}. Use `{field}`.")
        name = (
            "" if settings.applies_to else settings.component or settings.product or _own_name(sheet, field)
        )
        sheet.names = pa.repeat(name, len(sheet.grid))
        return
    parts = [tidy(sheet.grid.column(at)) for at in sheet.columns[field]]
    if settings.fill_down or (
        settings.fill_down is None and any(_looks_merged(sheet, each) for each in parts)
    ):
        parts = [
            pc.fill_null_forward(pc.if_else(sheet.live & ~mask(pc.equal(each, "")), each, None)).fill_null("")
            for each in parts
        ]
        sheet.notes.append(f"a blank {field} is the one above")
    sheet.names = parts[0] if len(parts) == 1 else pc.binary_join_element_wise(*parts, " ")
    blank = np.logical_or.reduce([mask(pc.equal(each, "")) for each in parts])
    message = (
        f"No {field} under {sheet.header(field)}. If a blank means the one above, set `fill_down = true`."
    )
    sheet.flag(blank, "rejected", f"no_{field}", message)


def _looks_merged(sheet: Sheet, names: pa.Array) -> bool:
    """Each name stands once, at the top of a run of blanks."""
    names = names.filter(sheet.live)
    named = names.filter(pc.not_equal(names, ""))
    return 0 < 2 * len(named) <= len(names) and names[0] == named[0] and len(named.unique()) == len(named)


def _refine_component(sheet: Sheet) -> None:
    own = sheet.columns["component"]
    if sheet.kind == "lifetimes" and not PARTS.keys() & split_header(sheet.headers[own[0]])[0]:
        names = sheet.text("component").filter(sheet.live)
        if len(names.unique()) == len(names) > 1 and mask(pc.match_substring_regex(names, r"\d")).all():
            sheet.notes.append(f"{sheet.header('component')} differs on every row, so it is a serial number")
            del sheet.columns["component"]
            return
    is_part = bool(PARTS.keys() & split_header(sheet.headers[own[0]])[0])
    for ranks in reversed(OWNERS if is_part and sheet.kind == "events" else OWNERS[: sheet.kind == "events"]):
        for at, header in enumerate(sheet.headers):
            if at in own or not ranks.keys() & split_header(header)[0]:
                continue
            pairs = pa.table({"name": sheet.text("component"), "owner": tidy(sheet.grid.column(at))})
            pairs = pairs.filter(sheet.live & ~mask(pc.equal(pairs["owner"].combine_chunks(), "")))
            if len(pairs.group_by(["name", "owner"]).aggregate([])) > len(pairs["name"].unique()):
                own = sheet.columns["component"] = (at, *own)


def _own_name(sheet: Sheet, field: str) -> str:
    """The sheet's or file's name, unless some column looks as if it named the rows."""
    used = {at for positions in sheet.columns.values() for at in positions}
    rows = sample(sheet)
    for at, header in enumerate(sheet.headers):
        if at in used or field in sheet.settings.columns or BYSTANDERS.search(plain(header)):
            continue
        cells = [cell for cell in rows.column(at).to_pylist() if cell]
        values = list(dict.fromkeys(cells))
        words = {plain(each) for each in values}
        named = all(re.fullmatch(r"\d+|.*[^\W\d].*", each) and len(each) <= 60 for each in values)
        flags = words <= {*YES_NO, *FAILED, *EVENT_TYPES}
        if (
            named
            and not flags
            and 2 <= len(values) <= 0.7 * len(cells)
            and header not in sheet.settings.where
        ):
            raise sheet.error(
                f'no column is known as the {field}, but "{header}" ({listed(values, 3)}) may be. Set '
                f'columns = {{ {field} = "{header}" }}, or if all rows are of one, {field} = "{sheet.title}".'
            )
    sheet.notes.append(f'no {field} column, so all rows are of "{sheet.title}"')
    return sheet.title


def name_key(name: str) -> str:
    """What is left of a name without its case and spacing. "1 11" and "11 1" stay apart."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(unicodedata.normalize("NFKC", name).casefold().split()))


def unify_names(
    sheets: Sequence[Sheet], frames: Sequence[pd.DataFrame], column: str, preferred: Iterable[str] = ()
) -> None:
    """Give names that differ only in case or spacing one spelling: the settings', else the commonest."""
    counts = pd.concat([frame[column].value_counts() for frame in frames]).groupby(level=0).sum()
    spellings = counts.sort_values(ascending=False, kind="stable").index.tolist()
    chosen: dict[str, str] = {}
    for name in preferred:
        chosen.setdefault(name_key(name), name)
    renamed = {name: to for name in spellings if (to := chosen.setdefault(name_key(name), name)) != name}
    for frame in frames:
        if renamed and (odd := frame[column].isin(list(renamed))).any():
            firsts = frame[odd].drop_duplicates([column, "sheet"])
            message = (
                f"The {column} differs from another only in case or spacing; all such rows are taken as one."
            )
            flag_all(sheets, firsts, "repaired", "name_spelling", message)
            frame.loc[odd, column] = frame.loc[odd, column].map(renamed)
