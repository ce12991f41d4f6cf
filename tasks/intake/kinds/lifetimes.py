"""Tables of stated lifetimes."""

import numpy as np
import pandas as pd

from ramflow.internal.units import SECONDS
from schemas.tables.intake import Lifetimes
from tasks.intake.cells.grid import matching
from tasks.intake.columns.life_status import read_states, tells_of_repairs
from tasks.intake.fields.amounts import Amounts, is_count, read_amounts, usable
from tasks.intake.fields.units import life_factor, stated_life_unit, stated_unit
from tasks.intake.kind import Identity, InputBatch, Kind, Parsed
from tasks.intake.languages import plain
from tasks.intake.questions import Option
from tasks.intake.rows.cumulative import as_gaps, is_cumulative
from tasks.intake.rows.names import one_spelling, read_names, tidy
from tasks.intake.rows.repeats import drop_repeats
from tasks.intake.sheets.sheet import Sheet, distinct, strings
from tasks.intake.values.numbers import UNIT_SECONDS, Floats, Quantity

_KINDS = {"": "ttf", "ttf": "ttf", "tbf": "ttf", "failure": "ttf", "ttr": "ttr", "repair": "ttr"}
_LONGEST = 1e15


def _read(sheet: Sheet, batch: InputBatch) -> tuple[Sheet, Parsed]:
    """Times are in the run's unit already. A row that has a repair time too gives two."""
    time_unit = str(batch.time_unit)
    only_repairs = "time" not in sheet.columns
    main = "repair_time" if only_repairs else "time"
    used = None if only_repairs else stated_life_unit(sheet, "time")
    life: Quantity = "usage" if used else "duration"
    time, end, entry, repair, count = read_amounts(
        sheet, time=life, time_end=life, entry=life, repair_time="duration", count="count"
    )
    if only_repairs:
        time, repair = repair, time
    code, words = distinct(sheet.text("kind"))
    kinds = pd.array(["ttr" if only_repairs else _KINDS.get(plain(each)) for each in words], "str").take(code)
    unit = stated_unit(sheet, main) or time_unit
    life_unit = None if only_repairs else batch.life_unit
    stated = (life_unit and used) or stated_unit(sheet, main)
    note = f"times are in {stated}" if stated else f"times are taken to be in {life_unit or unit}"
    sheet.account.note(note)
    if not (stated or used or life_unit or batch.project.time_unit or time.timed.any()):
        _doubt_unit(sheet, main, unit)
    if used and not life_unit:
        message = f"Lifetimes are in {used}, so read {used} wherever results say {time_unit}."
        sheet.account.warn("not_time", message)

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

    endless = matching(sheet.text("time_end"), r"(?i)^\+?(inf|infinity|∞)$")
    bounded = ~end.blank & ~endless
    lower, upper = np.where(time.blank & bounded, 0, converted(main, time)), converted("time_end", end)
    sheet, state = read_states(sheet, bounded, endless, upper == lower, batch.project.analysis.max_rejected)
    sheet = read_names(sheet, "component")
    failed, censored = state == "failure", ~np.isin(state, ("failure", "unread"))
    entered = converted("entry", entry)
    # A unit that was found failed had been seen working when observation began.
    lower = np.where(failed & (lower < entered) & (entered < upper), entered, lower)
    exact = failed & ~(upper > lower)
    counts = np.where(count.blank, 1, count.value)
    rows = pd.DataFrame(
        {
            "component": strings(sheet.names),
            "kind": kinds,
            "time": lower,
            "censored": censored,
            "count": counts,
            "time_end": np.where(upper > lower, upper, np.nan),
            "entry": entered,
            "mode": strings(one_spelling(tidy(sheet.text("mode")))).where(failed),
            "in_service": (state == "running") & (kinds == "ttf") & sheet.settings.in_service,
        }
    )
    repairs = rows.assign(kind="ttr", censored=False, in_service=False, time_end=np.nan, entry=np.nan)
    repairs["time"] = usable(sheet, "repair_time", repair, converted("repair_time", repair))
    repair_only = time.blank & ~bounded & (repairs["time"] > 0).to_numpy()
    sheet.account.units = np.where(is_count(counts), counts, 1)
    sheet.account.ignore(state == "ignore", "its type")
    sheet.account.ignore(counts == 0, "count of 0")
    sheet.account.ignore((lower == 0) & censored, "censored at 0")

    is_interval = failed & (upper >= lower)
    status = "censored" if "censored" in sheet.columns else "event"
    for bad, name, rule, cause in (
        (~repair_only & np.isnan(lower), main, "bad_time", "is not a time"),
        (~repair_only & ((lower < 0) | (lower > _LONGEST)), main, "bad_time", "is out of range"),
        (~repair_only & (state == "unread"), status, "bad_event", "is none of 1/0, F/S and yes/no"),
        (kinds.isna(), "kind", None, "is neither ttf nor ttr"),
        (np.isnan(counts), "count", None, "is not a number"),
        (~is_count(counts), "count", None, "is not a whole number of units"),
        (bounded & ~is_interval, "time_end", None, "must follow the time, on a row that failed"),
    ):
        sheet.flag_cells(bad, "rejected", name, f"{cause}.", rule)
    message = "A time of 0. If it ended before some time, give that as `time_end`."
    sheet.flag(exact & (lower <= 0), "rejected", "zero_time", message)
    watched = (entered >= 0) & np.where(exact, entered < lower, entered <= lower)
    sheet.flag_cells(~entry.blank & ~watched, "rejected", "entry", "must lie between 0 and the time.")
    if "count" in sheet.columns:
        sheet.flag(count.blank, "repaired", "no_count", "No count; taken as 1.")
    planned = rows.assign(planned=np.isin(state, ("renewal", "stop")))
    if not only_repairs and is_cumulative(sheet, planned[sheet.live], of_repairs=tells_of_repairs(sheet)):
        sheet = sheet.read_as(cumulative=True)
        rows = as_gaps(sheet, planned, state == "stop").drop(columns="planned")
    return sheet, {"lifetimes": pd.concat([rows[~repair_only], repairs[repairs["time"] > 0]])}


def _doubt_unit(sheet: Sheet, name: str, unit: str) -> None:
    text = (
        f"Nothing tells the unit of {sheet.header(name)}, so results say {unit}. (If it is no time, "
        'put life_unit = "km" or the like at the top of the project file.)'
    )
    units = [Option({"duration_unit": each}) for each in ("hours", "days", "months", "years")]
    sheet.account.ask("assumed_unit", text, [Option({}, "leave it open"), *units], suggested=True, doubt=True)


LIFETIMES = Kind(
    "lifetimes",
    _read,
    [Lifetimes],
    required=[["time", "repair_time"]],
    needs_time_unit=True,
    combine=lambda batch, rows: drop_repeats(batch, rows, Identity()),
)
