"""Ages of repaired units at each failure, in place of dates. Only the gaps between them are lifetimes."""

import numpy as np
import pandas as pd

from ramflow.internal.arrays import Mask
from tasks.intake.questions import Option
from tasks.intake.sheets.account import MERGED
from tasks.intake.sheets.sheet import Sheet
from tasks.intake.words.meanings import mentions

_FEWEST_STEPS, _FEWEST_UNITS = 5, 3
_LATE_START = 10
_OPTIONS = (
    Option({"cumulative": True}, "ages of one repaired unit; the gaps between them are its lifetimes"),
    Option({"cumulative": False}, "each is a lifetime of its own"),
)


def is_cumulative(sheet: Sheet, rows: pd.DataFrame, *, of_repairs: bool) -> bool:
    """`rows` are those in use. `of_repairs` says that they have words such as "Repair" and "End".

    Sorted lifetimes rise too. But they do not end, for one unit after another, in a single survivor.
    """
    if sheet.settings.cumulative is not None:
        return sheet.settings.cumulative
    header, names = sheet.header("time"), sheet.header("component")
    simple = (rows["count"] == 1) & rows["time_end"].isna() & (rows["kind"] == "ttf")
    if not (header and simple.all()):
        return False
    by_unit = rows.groupby("component")
    steps = by_unit["time"].diff().dropna()
    if steps.empty or (mentions(header, "life") and not mentions(header, "cumulative")):
        return False
    rising = bool((steps >= 0).all())
    ends = rows[rows["in_service"] | (rows["censored"] & ~rows["planned"])]
    oldest = by_unit["time"].transform("max")
    one_each = len(ends) == ends["component"].nunique() == by_unit.ngroups
    closed = one_each and bool((ends["time"] == oldest[ends.index]).all())
    of_machines = mentions(names, "asset machine other_machine plate serial") and not mentions(names, "part")
    many = len(steps) > _FEWEST_STEPS and by_unit.ngroups >= _FEWEST_UNITS
    stated = mentions(header, "cumulative") or (mentions(header, "meter odometer") and of_machines and rising)
    if stated or (closed and (of_repairs or (of_machines and many and rising))):
        return True
    if rising and (of_repairs or (len(steps) >= _FEWEST_STEPS and (of_machines or (closed and many)))):
        text = f"Under {header}, each unit's times only rise. Are they its ages at successive repairs?"
        likely = closed or of_repairs
        sheet.account.ask("cumulative_times", text, _OPTIONS, suggested=closed, doubt=not likely)
    return False


def as_gaps(sheet: Sheet, rows: pd.DataFrame, pauses: Mask) -> pd.DataFrame:
    """Each row becomes the life that it ends. `pauses` are rows of planned work that renews nothing."""
    used = rows[sheet.live & (rows["kind"] == "ttf") & rows["time"].notna()]
    if (unfit := (used["count"] != 1) | used["time_end"].notna()).any():
        cause = "cumulative ages need a row for each failure, with no count or interval."
        raise sheet.error(cause, unfit.idxmax())
    time = sheet.header("time")
    sheet.account.note(f"{time} is each unit's cumulative age, and the gaps are its lifetimes")
    used = used.sort_values(["component", "time", "censored"], kind="stable")
    last = ~used["component"].duplicated(keep="last")
    # Before a unit's last row, only a failure or a renewal ends a life.
    passing = ~last & used["censored"] & (~used["planned"] | pauses[used.index])
    sheet.account.ignore(used.index[passing], "neither a failure nor a renewal")
    begin = used.groupby("component")["entry"].transform("min").fillna(0)
    used, last = used[~passing], last[~passing]
    before = used.groupby("component")["time"].shift()
    gaps = used["time"] - before.fillna(begin[used.index])
    message = "At the same age as the row before. It counts as a failure, but gives no life of its own."
    sheet.flag(used.index[(gaps == 0) & ~used["censored"]], "warning", "same_age", message, outcome=MERGED)
    sheet.account.ignore(used.index[gaps == 0], "no time since the row before")
    message = (
        "The unit's last row is a failure, so the time that it has run since is missing and lives come out "
        "short. Add a row with its present age that did not fail."
    )
    sheet.flag(used.index[last & ~used["censored"]], "warning", "no_present_age", message)
    firsts = gaps[before.isna() & ~last]
    if len(firsts) >= _FEWEST_UNITS and firsts.median() > _LATE_START * gaps[before.notna()].median():
        message = (
            "The first failures come far later than the others. If the records began when the units were "
            "already in use, give that age in a column `entry`."
        )
        sheet.account.warn("late_start", message)
    at_age = (~used["censored"]).groupby([used["component"], used["time"]]).transform("sum")
    running = last & used["censored"] & (~used["planned"] | pauses[used.index]) & sheet.settings.in_service
    return rows.assign(
        time=gaps.reindex(rows.index).fillna(rows["time"]),
        operating_time=(used["time"] - begin[used.index]).reindex(rows.index),
        in_service=running.reindex(rows.index, fill_value=False),
        entry=np.nan,
        tied_failures=(at_age - 1).where(at_age > 1).reindex(rows.index),
    )
