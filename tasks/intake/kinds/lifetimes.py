"""Tables of stated lifetimes."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ramflow.internal.units import SECONDS
from schemas.tables.intake import Lifetimes
from tasks.intake.cells.grid import mask
from tasks.intake.columns.life_status import (
    FAILURE,
    IGNORE,
    RENEWAL,
    RUNNING,
    STOP,
    UNREAD,
    read_states,
    tells_of_repairs,
)
from tasks.intake.columns.vocabulary import plain
from tasks.intake.kind import Batch, Kind, Parsed
from tasks.intake.questions import Choice, Question
from tasks.intake.rows.cumulative import as_gaps, is_cumulative
from tasks.intake.rows.names import one_spelling, read_names, tidy
from tasks.intake.rows.repeats import drop_repeats
from tasks.intake.sheet import Quote, Rule, Sheet, distinct, strings
from tasks.intake.values.fields import Amounts, is_count, read_amounts, usable
from tasks.intake.values.numbers import UNIT_SECONDS, Floats, Quantity
from tasks.intake.values.units import life_factor, stated_life_unit, stated_unit

_KINDS = {"": "ttf", "ttf": "ttf", "tbf": "ttf", "failure": "ttf", "ttr": "ttr", "repair": "ttr"}
_LONGEST = 1e15


def _read(sheet: Sheet, batch: Batch) -> Parsed:
    """Times are in the run's unit already. A row that has a repair time too gives two."""
    time_unit = str(batch.time_unit)
    only_repairs = "time" not in sheet.columns
    main = "repair_time" if only_repairs else "time"
    life: Quantity = "usage" if stated_life_unit(sheet, "time") else "duration"
    time, end, entry, repair, count = read_amounts(
        sheet, time=life, time_end=life, entry=life, repair_time="duration", count="count"
    )
    if only_repairs:
        time, repair = repair, time
    code, words = distinct(sheet.text("kind"))
    kinds = pd.array(["ttr" if only_repairs else _KINDS.get(plain(each)) for each in words], "str").take(code)
    unit = stated_unit(sheet, main) or time_unit
    life_unit = None if only_repairs else batch.life_unit
    used = None if only_repairs else stated_life_unit(sheet, "time")
    stated = (life_unit and used) or stated_unit(sheet, main)
    sheet.notes.append(
        f"times are in {stated}" if stated else f"times are taken to be in {life_unit or unit}"
    )
    if not (stated or used or life_unit or batch.project.time_unit or time.timed.any()):
        _doubt_unit(sheet, main, unit)
    if used and not life_unit:
        message = f"Lifetimes are in {used}, so read {used} wherever results say {time_unit}."
        sheet.warnings.append(("not_time", message))

    def converted(name: str, amounts: Amounts) -> Floats:
        factor = UNIT_SECONDS[stated_unit(sheet, name) or unit] / SECONDS[time_unit]
        in_time = np.where(amounts.timed, amounts.value / SECONDS[time_unit], amounts.value * factor)
        if life_unit is None or name == "repair_time":
            return in_time
        own = stated_life_unit(sheet, name) or stated_unit(sheet, name) or stated
        factors = np.full(len(in_time), life_factor(sheet, name, own, life_unit))
        if amounts.timed.any():
            factors[amounts.timed] = life_factor(sheet, name, "seconds", life_unit)
        return np.where(kinds == "ttr", in_time, amounts.value * factors)

    endless = mask(pc.match_substring_regex(sheet.text("time_end"), r"(?i)^\+?(inf|infinity|∞)$"))
    bounded = ~end.blank & ~endless
    lower, upper = np.where(time.blank & bounded, 0, converted(main, time)), converted("time_end", end)
    state = read_states(sheet, bounded, endless, upper == lower, batch.project.analysis.max_rejected)
    read_names(sheet, "component")
    failed = np.select([state == FAILURE, state == UNREAD], [1, np.nan], 0)
    entered = converted("entry", entry)
    # A unit that was found failed had been seen working when observation began.
    lower = np.where((failed == 1) & (lower < entered) & (entered < upper), entered, lower)
    exact = (failed == 1) & ~(upper > lower)
    rows = pd.DataFrame(
        {
            "component": strings(sheet.names),
            "kind": kinds,
            "time": lower,
            "censored": failed == 0,
            "count": np.where(count.blank, 1, count.value),
            "time_end": np.where(upper > lower, upper, np.nan),
            "entry": entered,
            "mode": strings(one_spelling(tidy(sheet.text("mode")))).where(failed == 1),
            "in_service": (state == RUNNING) & (kinds == "ttf") & sheet.settings.in_service,
        }
    )
    repairs = rows.assign(kind="ttr", censored=False, in_service=False, time_end=np.nan, entry=np.nan)
    repairs["time"] = usable(sheet, "repair_time", repair, converted("repair_time", repair))
    repair_only = time.blank & ~bounded & (repairs["time"] > 0).to_numpy()
    sheet.units = np.where(is_count(rows["count"]), rows["count"], 1)
    sheet.ignore(state == IGNORE, "its type")
    sheet.ignore((rows["count"] == 0).to_numpy(), "count of 0")
    sheet.ignore((lower == 0) & (failed == 0), "censored at 0")

    def quoting(name: str, cause: str) -> tuple:
        return ('"', Quote(name), f'" under {sheet.header(name)} {cause}.')

    parsed = rows.assign(
        time=np.where(repair_only, 0, lower),
        failed=np.where(repair_only, 1, failed),
        exact=np.where(exact, lower, np.nan),
        width=np.where(bounded, np.where(failed == 1, np.nan_to_num(upper - lower, nan=-1), -1), 0),
        watched=entry.blank
        | ((rows["entry"] >= 0) & np.where(exact, rows["entry"] < lower, rows["entry"] <= lower)),
    )
    status = "censored" if "censored" in sheet.columns else "event"
    sheet.check(
        parsed,
        [
            Rule("bad_time", "time", quoting(main, "is not a time")),
            Rule(
                "bad_time", "time", quoting(main, "is out of range"), lambda each: each.between(0, _LONGEST)
            ),
            Rule("bad_event", "failed", quoting(status, "is none of 1/0, F/S and yes/no")),
            Rule("bad_kind", "kind", quoting("kind", "is neither ttf nor ttr")),
            Rule("bad_count", "count", quoting("count", "is not a number")),
            Rule("bad_count", "count", quoting("count", "is not a whole number of units"), is_count),
            Rule(
                "bad_time_end",
                "width",
                quoting("time_end", "must follow the time, on a row that failed"),
                lambda each: each >= 0,
            ),
            Rule(
                "zero_time",
                "exact",
                ["A time of 0. If it ended before some time, give that as `time_end`."],
                lambda each: each > 0,
            ),
            Rule(
                "bad_entry", "watched", quoting("entry", "must lie between 0 and the time"), lambda each: each
            ),
        ],
    )
    if "count" in sheet.columns:
        sheet.flag(count.blank, "repaired", "no_count", "No count; taken as 1.")
    planned = rows.assign(planned=(state == RENEWAL) | (state == STOP))
    if not only_repairs and is_cumulative(sheet, planned[sheet.live], of_repairs=tells_of_repairs(sheet)):
        rows = as_gaps(sheet, planned, state == STOP).drop(columns="planned")
    return {"lifetimes": pd.concat([rows[~repair_only], repairs[repairs["time"] > 0]])}


def _doubt_unit(sheet: Sheet, name: str, unit: str) -> None:
    text = (
        f"Nothing tells the unit of {sheet.header(name)}, so results say {unit}. (If it is no time, "
        'put life_unit = "km" or the like at the top of the project file.)'
    )
    choices = [Choice({"duration_unit": each}) for each in ("hours", "days", "months", "years")]
    sheet.ask(
        Question("assumed_unit", text, [Choice({}, "leave it open"), *choices], suggested=True, doubt=True)
    )


def _combine(batch: Batch, rows: pd.DataFrame) -> pd.DataFrame:
    return drop_repeats(batch.sheets, rows, LIFETIMES.identity)


LIFETIMES = Kind(
    "lifetimes",
    _read,
    [Lifetimes],
    required=[["time", "repair_time"]],
    needs_time_unit=True,
    combine=_combine,
)
