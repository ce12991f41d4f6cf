"""What one table cannot show alone: which are registers, and which of their columns the logs name."""

from collections.abc import Callable, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from tasks.intake.columns.naming import take_as_name
from tasks.intake.sheets.sheet import Sheet
from tasks.intake.words.meanings import mentions
from tasks.intake.words.patterns import is_headed, rank

_FEWEST_SHARED = 0.5
_MOST_SEARCHED = 1_000_000


def named_logs(sheets: Sequence[Sheet]) -> list[Sheet]:
    """The logs that have a column of components."""
    return [each for each in sheets if each.kind == "events" and "component" in each.columns]


def link_registers(
    sheets: Sequence[Sheet], as_register: Callable[[Sheet], Sheet], has_warranty: bool
) -> list[Sheet]:
    """Make a register of each table that lists the names of a log once each, and set its column of names.

    `as_register` opens a sheet again as one. Machines with their dates of purchase look like sales.
    """
    logs = [each for each in named_logs(sheets) if not each.account.has_asked("kind")]
    claimed = has_warranty or any("claimed" in each.columns or "age" in each.columns for each in sheets)
    linked = []
    for sheet in sheets:
        may_be = sheet.kind == "sales" and not claimed
        may_be |= sheet.account.has_asked("kind") and sheet.kind != "readings"
        may_be |= sheet.kind == "claims" and "claimed" not in sheet.columns and not has_warranty
        if (sheet.kind == "assets" or (may_be and not sheet.settings.kind)) and not sheet.settings.component:
            at = _shared_column(sheet, logs)
            if may_be and (at is not None or (sheet.kind == "sales" and _lists_assets(sheet))):
                sheet = as_register(sheet)
            if at is not None and "component" not in sheet.settings.columns:
                sheet = take_as_name(sheet, "component", at)
            sheet = sheet.read_as(linked=at is not None)
        linked.append(sheet)
    return linked


def _lists_assets(sheet: Sheet) -> bool:
    named = [at for at, header in enumerate(sheet.headers) if is_headed(header, "assets", "component")]
    once_each = any(sheet.contents[at].is_unique for at in sheet.with_words(named, "asset"))
    return once_each and not mentions(sheet.header("sold"), "sold")


def _shared_column(register: Sheet, logs: Sequence[Sheet]) -> int | None:
    """The column of unique values that holds most of the names in some log."""
    scores = {}
    for at, header in enumerate(register.headers):
        own = register.columns.get("component") == (at,)
        if header and (own or register.contents[at].is_unique) and logs:
            values = pc.utf8_lower(register.grid.take(slice(0, _MOST_SEARCHED)).column(at))
            share = max(_share(log, each, values) for log in logs for each in log.columns["component"])
            headed = rank(header, "assets", "component")
            # A column of row numbers matches any small number, so a header for names counts for more.
            scores[at] = (share >= _FEWEST_SHARED, headed is not None, round(share, 1), own)
    best = max(scores, key=lambda at: scores[at], default=None)
    return best if best is not None and scores[best][0] else None


def _share(log: Sheet, at: int, values: pa.Array) -> float:
    names = pc.utf8_lower(pa.array(list(log.contents[at].counts), pa.string()))
    return pc.is_in(names, values).true_count / max(len(names), 1)


def link_parts(sheets: Sequence[Sheet]) -> list[Sheet]:
    """Where one log names parts, another that has the same values under an unknown header does too."""
    last = {each: each.columns["component"][-1] for each in named_logs(sheets)}
    of_parts = {each: at for each, at in last.items() if is_headed(each.headers[at], "owners", "part")}
    parts = {word for each, at in of_parts.items() for word in each.contents[at].words}

    def linked(sheet: Sheet) -> Sheet:
        if parts and sheet in last and sheet not in of_parts and "component" not in sheet.settings.columns:
            for at in sheet.free_columns("mode"):
                words = sheet.contents[at].words
                if len(words) > 1 and words <= parts and not sheet.contents[at].is_numeric:
                    others = {name: () for name, each in sheet.columns.items() if each == (at,)}
                    return sheet.with_columns(**others, component=(*sheet.columns["component"], at))
        return sheet

    return list(map(linked, sheets))
