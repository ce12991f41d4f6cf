"""Tables of stated lifetimes."""

import re

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ramflow.history.internal import Mask
from schemas.settings.base import SECONDS
from schemas.tables.intake import Lifetimes
from tasks.intake.cells.grid import mask
from tasks.intake.columns.vocabulary import FAILED, YES_NO, plain, split_header
from tasks.intake.kind import Batch, Kind, Parsed
from tasks.intake.rows.names import one_spelling, read_names, tidy
from tasks.intake.rows.repeats import drop_repeats
from tasks.intake.sheet import Rule, Sheet, distinct, listed, strings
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
    read_names(sheet, "component")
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
    failed = _failed(sheet, bounded, endless, upper == lower)
    exact = (failed == 1) & ~(upper > lower)
    rows = pd.DataFrame(
        {
            "component": strings(sheet.names),
            "kind": kinds,
            "time": lower,
            "censored": failed == 0,
            "count": np.where(count.blank, 1, count.value),
            "time_end": np.where(upper > lower, upper, np.nan),
            "entry": converted("entry", entry),
            "mode": strings(one_spelling(tidy(sheet.text("mode")))).where(failed == 1),
            "in_service": (failed == 0) & (kinds == "ttf") & sheet.settings.in_service,
        }
    )
    repairs = rows.assign(kind="ttr", censored=False, in_service=False, time_end=np.nan, entry=np.nan)
    repairs["time"] = usable(sheet, "repair_time", repair, converted("repair_time", repair))
    repair_only = time.blank & ~bounded & (repairs["time"] > 0).to_numpy()
    sheet.ignore((rows["count"] == 0).to_numpy(), "count of 0")
    sheet.ignore((lower == 0) & (failed == 0), "censored at 0")

    def quoting(name: str, cause: str) -> tuple:
        return ('"', sheet.text(name), f'" under {sheet.header(name)} {cause}.')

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
    _warn_if_cumulative(sheet, rows[sheet.live])
    return {"lifetimes": pd.concat([rows[~repair_only], repairs[repairs["time"] > 0]])}


def _failed(sheet: Sheet, bounded: Mask, endless: Mask, point: Mask) -> Floats:
    """1 if the row ended, 0 if it was still running, and NaN if it does not say."""
    name = "event" if "event" in sheet.columns else "censored"
    if name not in sheet.columns:
        _refuse_unread_status(sheet)
        if "time_end" not in sheet.columns or point.any():
            return np.where(bounded | ("time_end" not in sheet.columns), 1.0, 0.0)
        if (unclear := sheet.live & ~bounded & ~endless).any():
            cause = (
                "a blank `time_end` may be an exact failure or a unit still running. Add an `event` column."
            )
            raise sheet.error(cause, int(unclear.argmax()))
        return bounded.astype(float)
    code, values = distinct(sheet.text(name))
    words = [re.sub(r"^(\d)[.,]0+$", r"\1", "".join(each.casefold().split())) for each in values]
    present = {words[at] for at in np.unique(code[sheet.live])}
    if "2" in present and "0" not in present:
        raise sheet.error(
            f"{sheet.header(name)} holds 2, so 1 may mean failed or censored. Write 1/0 or F/S."
        )
    meanings = FAILED | {word: yes == (name == "event") for word, yes in YES_NO.items()}
    if "t" in present:  # T/F, where F is not a failure
        meanings["f"] = name != "event"
    if present <= {"x", ""} and "x" in present:
        meanings[""] = name != "event"
    return np.array([meanings.get(word, np.nan) for word in words], float)[code]


def _refuse_unread_status(sheet: Sheet) -> None:
    if sheet.settings.columns.keys() & {"event", "censored"}:
        return
    used = {at for positions in sheet.columns.values() for at in positions}
    for at, header in enumerate(sheet.headers):
        values = [] if at in used else sheet.grid.column(at).filter(sheet.live).unique().to_pylist()
        words = {plain(each) for each in values[:10]} - {""}
        flags = len(words) > 1 and words <= {*YES_NO, *FAILED}
        worded = len(values) <= 10 and any(len(word) > 1 and FAILED.get(word) is False for word in words)
        mixed = 1 < len(values) <= 10 and "failed" in words
        headed = bool(words) and words <= {*YES_NO, *FAILED} and re.search("cens|sensor", plain(header))
        if flags or worded or mixed or headed:
            raise sheet.error(
                f'"{header}" ({listed(values)}) may say which rows failed. Set columns = '
                f'{{ event = "{header}" }} if 1 or yes is a failure, {{ censored = "{header}" }} if it is '
                "not, or { event = [] } if all failed."
            )
    sheet.notes.append(
        "no event column, so no time is censored" if "time_end" not in sheet.columns else "intervals"
    )


def _warn_if_cumulative(sheet: Sheet, rows: pd.DataFrame) -> None:
    """Ages of one repaired machine look like sorted lifetimes, but only their gaps are lifetimes."""
    if "component" in sheet.columns and {"unit", "system"} & set(split_header(sheet.header("component"))[0]):
        steps = rows.groupby("component")["time"].diff().dropna()
        if len(steps) >= 5 and (steps >= 0).all():
            message = (
                "Each unit's times only rise. They are read as separate lifetimes; "
                "if they are its ages at successive repairs, give the gaps between them instead."
            )
            sheet.warnings.append(("cumulative_times", message))


def _combine(batch: Batch, rows: pd.DataFrame) -> pd.DataFrame:
    ties = np.zeros(len(rows), bool)
    return drop_repeats(batch.sheets, rows, identity=["component"], times=[], named=ties)


LIFETIMES = Kind(
    "lifetimes",
    _read,
    [Lifetimes],
    required=[["time", "repair_time"]],
    needs_time_unit=True,
    combine=_combine,
)
