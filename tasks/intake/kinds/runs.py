"""A row for each run of a unit, from its installation to its removal. The runs are lifetimes."""

import numpy as np
import pandas as pd

from ramflow.internal.units import NO_TIME, SECOND
from tasks.intake.columns.candidates import find_candidates, leaders, sure_candidates
from tasks.intake.columns.life_status import read_states
from tasks.intake.fields.times import read_times
from tasks.intake.kind import InputBatch, Kind, Parsed
from tasks.intake.rows.names import one_spelling, read_names, tidy
from tasks.intake.sheets.sheet import Sheet, strings


def _recognises(sheet: Sheet) -> bool:
    """Unlike a register it says which rows failed, and unlike a log it has rows that did not."""
    found = find_candidates(sheet, "runs", {})
    sure = sure_candidates(found)
    columns = {name: sheet.contents[leaders(sheet, ranks)[0]] for name, ranks in sure.items()}
    if any(name not in columns or columns[name].look != "date" for name in ("installed", "removed")):
        return False
    if "failed" in columns:
        is_log = "component" in columns and columns["component"].determines(columns["installed"])
        return columns["failed"].filled < 1 or not is_log
    return any(sheet.with_words(each, "failure failed_or_not cause mode reason") for each in found.values())


def _read(sheet: Sheet, batch: InputBatch) -> tuple[Sheet, Parsed]:
    sheet = read_names(sheet, "component")
    sheet, (installed, removed, failed) = read_times(sheet, batch.clock, "installed", "removed", "failed")
    last = int(np.max([each.time[sheet.live].max(initial=NO_TIME) for each in (installed, removed, failed)]))
    if "failed" in sheet.columns:
        state = np.where(failed.blank, "running", "failure")
    elif "event" in sheet.columns:
        nowhere = np.zeros(len(sheet.grid), bool)
        sheet, state = read_states(sheet, nowhere, nowhere, nowhere, 0)
        state = np.where(removed.blank, "running", state)
    else:
        state = np.where(removed.blank | (np.array(sheet.text("mode")) == ""), "running", "failure")
    early = failed.known & (failed.time <= installed.time) & removed.known
    sheet.flag_cells(early, "repaired", "failed", "is not after the installation; the removal stands for it.")
    end = np.where(failed.known & ~early, failed.time, np.where(removed.known, removed.time, last))
    sheet.flag_cells(~installed.known, "rejected", "installed", "is not a date.")
    for name, dates in (("removed", removed), ("failed", failed)):
        sheet.flag_cells(~dates.known & ~dates.blank, "rejected", name, "is not a date.")
    sheet.flag_cells(state == "unread", "rejected", "event", "does not say whether it failed.")
    sheet.account.ignore(state == "ignore", "its type")
    sheet.account.ignore((end == installed.time) & (state != "failure"), "it has not run yet")
    sheet.flag(end <= installed.time, "rejected", "bad_removed", "The run ends before it has begun.")
    sheet.account.note("each row is a run, which ends at its failure, else at its removal or the last date")
    rows = {
        "component": strings(sheet.names),
        "kind": "ttf",
        "time": batch.in_time_unit(pd.Series((end - installed.time) / SECOND)),
        "censored": state != "failure",
        "count": 1,
        "mode": strings(one_spelling(tidy(sheet.text("mode")))).where(state == "failure"),
        "in_service": (state == "running") & (end == last) & sheet.settings.in_service,
    }
    return sheet, {"lifetimes": pd.DataFrame(rows)}


RUNS = Kind(
    "runs",
    _read,
    required=[["installed"], ["removed"], ["failed", "event", "mode"]],
    recognises=_recognises,
    locate=lambda sheet: sheet.columns,
    needs_time_unit=True,
)
