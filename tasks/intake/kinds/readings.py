"""Readings of odometers and hour meters, and the one cumulative series that they give for each component."""

import numpy as np
import pandas as pd

from ramflow.history.internal import NO_TIME, Mask, first_of_each
from schemas.tables.intake import Readings
from tasks.intake.columns.candidates import best_of, free_columns
from tasks.intake.columns.patterns import WEAK
from tasks.intake.columns.words import mentions
from tasks.intake.kind import Batch, Identity, Kind, Parsed
from tasks.intake.rows.names import read_names
from tasks.intake.rows.repeats import drop_repeats
from tasks.intake.sheet import IGNORED, Rule, Sheet, flag_all, listed, strings
from tasks.intake.values.fields import read_amounts, read_moments, usable
from tasks.intake.values.numbers import UNIT_SECONDS, Floats, parse_numbers
from tasks.intake.values.units import (
    are_convertible,
    life_factor,
    life_unit_in,
    stated_life_unit,
    time_unit_in,
)

# A last reading has a digit too many if it is several times the one before, at many times the usual rate.
_JUMP_IN_VALUE, _JUMP_IN_RATE = 3, 10
_LONGEST_DETOUR = 3


def _unit_of(sheet: Sheet, at: int) -> str | None:
    return life_unit_in(sheet.headers[at]) or time_unit_in(sheet.headers[at])


def choose_meter(sheet: Sheet, batch: Batch) -> None:
    """Of an odometer and an hour meter, take the one that lives are counted on."""
    if "meter" in sheet.settings.columns or "meter" not in sheet.columns:
        return
    free = free_columns(sheet, "meter")
    ranks = {at: rank for at, rank in sheet.candidates["meter"].items() if at in free}
    if batch.life_unit is None:
        # Nobody asked for the meter, so one that is doubtful or in mixed units must not stop the run.
        mixed = len(parse_numbers(sheet.contents[sheet.columns["meter"][0]].text, "usage").labels) > 1
        if sheet.kind == "events" and (min(ranks.values()) >= WEAK or mixed):
            del sheet.columns["meter"]
        elif sheet.kind == "events":
            sheet.notes.append(f"with `life_unit`, lives would be counted on {sheet.header('meter')}")
        return
    in_time = batch.life_unit in UNIT_SECONDS
    fitting = {
        at: rank for at, rank in ranks.items() if are_convertible(_unit_of(sheet, at), batch.life_unit)
    }
    unstated = {
        at: rank
        for at, rank in ranks.items()
        if _unit_of(sheet, at) is None and not (in_time and mentions(sheet.headers[at], "odometer"))
    }
    if fitting or unstated:
        sheet.columns["meter"] = best_of(sheet, "meter", fitting or unstated)
    elif _unit_of(sheet, sheet.columns["meter"][0]) is None:
        raise sheet.error(f"{sheet.header('meter')} is a distance, and the `life_unit` is {batch.life_unit}.")


def read_meter(sheet: Sheet, batch: Batch) -> Floats:
    """The field `meter` in `life_unit`; NaN where it is blank or unusable."""
    (meter,) = read_amounts(sheet, meter="usage")
    unit = stated_life_unit(sheet, "meter") or _unit_of(sheet, sheet.columns["meter"][0])
    sheet.meter_unit = unit
    values = meter.value * life_factor(sheet, "meter", unit, batch.life_unit)
    return values if sheet.kind == "readings" else usable(sheet, "meter", meter, values)


def _read(sheet: Sheet, batch: Batch) -> Parsed:
    read_names(sheet, "component")
    choose_meter(sheet, batch)
    (date,) = read_moments(sheet, batch.clock, "date")
    rows = pd.DataFrame(
        {"component": strings(sheet.names), "read_at": date.time, "meter": read_meter(sheet, batch)}
    )
    no_date = ('"', sheet.text("date"), f'" under {sheet.header("date")} is not a date.')
    no_meter = ('"', sheet.text("meter"), f'" under {sheet.header("meter")} is not a number of 0 or more.')
    sheet.check(
        rows.assign(dated=date.time != NO_TIME, read=rows["meter"] >= 0),
        [
            Rule("bad_date", "dated", no_date, lambda ok: ok),
            Rule("bad_meter", "read", no_meter, lambda ok: ok),
        ],
    )
    if batch.life_unit is None:
        message = (
            'Lives are counted in time. To count them on this meter, set its unit, as in life_unit = "km".'
        )
        sheet.warnings.append(("unused_meter", message))
    return {"readings": rows}


def _is_listed(batch: Batch, readings: pd.DataFrame) -> Mask:
    """True for the rows of `readings` inputs. The others are events, which count in any case."""
    return np.array([each.kind == "readings" for each in batch.sheets])[readings["sheet"].to_numpy()]


def _combine(batch: Batch, readings: pd.DataFrame) -> pd.DataFrame:
    own = _is_listed(batch, readings)
    once = drop_repeats(batch.sheets, readings[own], READINGS.identity)
    return pd.concat([once, readings[~own]], ignore_index=True)


def _review(batch: Batch, readings: pd.DataFrame) -> pd.DataFrame:
    readings = readings.sort_values(["component", "read_at", "meter"], kind="stable", ignore_index=True)
    time, meter = readings["read_at"].to_numpy(float), readings["meter"].to_numpy()
    first = first_of_each(pd.factorize(readings["component"])[0])
    before = np.roll(meter, 1)
    suspect = ~first & ((meter < before) | (np.roll(first, -1) & (meter > _JUMP_IN_VALUE * before)))
    edges = np.append(np.flatnonzero(first), len(first))
    cumulative, replaced = meter.copy(), np.zeros(len(meter), bool)
    for number in np.unique(np.cumsum(first)[suspect] - 1):
        rows = slice(edges[number], edges[number + 1])
        cumulative[rows], replaced[rows] = _carry_on(time[rows], meter[rows])

    wrong, own = np.isnan(cumulative), _is_listed(batch, readings)
    message = (
        "The meter runs backwards or jumps here, against the readings around it; this reading is left out."
    )
    flag_all(batch.sheets, readings[wrong & own], "warning", "meter_backwards", message, IGNORED)
    flag_all(batch.sheets, readings[wrong & ~own], "warning", "meter_backwards", message)
    message = (
        "The meter drops here and goes on from there, so it is taken to have been replaced. "
        "The use since the reading before is estimated from the usual rate."
    )
    flag_all(batch.sheets, readings[replaced], "repaired", "meter_replaced", message)
    _warn_of_strangers(batch, readings[own])
    return readings.assign(cumulative=cumulative)[~wrong].drop_duplicates(
        ["component", "read_at"], keep="last"
    )


def _carry_on(time: Floats, meter: Floats) -> tuple[Floats, Mask]:
    """One component's cumulative use, NaN where a reading is not credible, and where a new meter begins."""
    steps, gaps = np.diff(meter), np.diff(time)
    usual = (steps >= 0) & (gaps > 0)
    rate = float(np.median(steps[usual] / gaps[usual])) if usual.any() else 0.0
    kept, replaced = _credible(time, meter, rate), np.zeros(len(meter), bool)
    if len(kept) > _LONGEST_DETOUR:
        before, last = kept[-2:]
        expected = rate * max(time[last] - time[before], float(np.median(gaps)))
        if (
            meter[last] > _JUMP_IN_VALUE * meter[before]
            and meter[last] - meter[before] > _JUMP_IN_RATE * expected > 0
        ):
            kept.pop()
    use, expected_use = np.diff(meter[kept]), rate * np.diff(time[kept])
    replaced[kept[1:]] = use < 0
    # A meter that began at zero has been driven at least as far as it shows; a second-hand one says nothing.
    shown = np.where(meter[kept[1:]] <= 2 * expected_use, meter[kept[1:]], 0) if rate else meter[kept[1:]]
    carried = np.where(use < 0, np.maximum(expected_use, shown) - use, 0)
    cumulative = np.full(len(meter), np.nan)
    cumulative[kept] = meter[kept] + np.append(0, np.cumsum(carried))
    return np.where(np.isnan(cumulative), np.nan, np.fmax.accumulate(cumulative)), replaced


def _credible(time: Floats, meter: Floats, rate: float) -> list[int]:
    """The readings to keep. Where the meter drops, it has dipped, or spiked just before, or been replaced."""
    kept = [0]
    for at in range(1, len(meter)):
        last = kept[-1]
        if meter[at] >= meter[last]:
            kept.append(at)
            continue
        ahead = meter[at + 1 : at + 1 + _LONGEST_DETOUR]
        recovers = bool((ahead >= meter[last]).any())
        base = next((each for each in kept[: -2 - _LONGEST_DETOUR : -1] if meter[each] <= meter[at]), None)
        if base is not None:
            high, low = (
                abs(meter[each] - meter[base] - rate * (time[each] - time[base])) for each in (last, at)
            )
            if high > low:
                kept[kept.index(base, max(0, len(kept) - 1 - _LONGEST_DETOUR)) + 1 :] = [at]
                continue
        if not recovers and (ahead > meter[at]).any() and meter[at] < ahead[0]:
            # A first reading that all others contradict is likelier a slip than the last of an old meter.
            kept = [*kept, at] if len(kept) > 1 else [at]
    return kept


def _warn_of_strangers(batch: Batch, readings: pd.DataFrame) -> None:
    known = {
        name
        for table in ("events", "assets", "lifetimes")
        for column in ("component", "parent")
        if column in (rows := batch.parsed.get(table, ()))
        for name in rows[column].unique()
    }
    strangers = readings[~readings["component"].isin(known | set(batch.project.components))]
    for number, names in strangers.groupby("sheet")["component"]:
        message = f"In no log or register, so their readings are not used: {listed(list(names.unique()))}."
        batch.sheets[int(number)].warnings.append(("not_in_log", message))


def warn_of_unmetered(batch: Batch, events: pd.DataFrame) -> None:
    """With a `life_unit`, a component needs two readings or a `use_rate` to have any lifetime."""
    if batch.life_unit is None or events.empty:
        return
    readings = batch.parsed.get("readings")
    counts = pd.Series() if readings is None else readings.groupby("component")["read_at"].nunique()
    metered = counts.index[counts > 1]
    bare = events[~events["component"].isin(metered)]
    for table in (events, batch.parsed.get("assets", pd.DataFrame())):
        if "parent" in table:
            bare = bare[~bare["component"].isin(table.loc[table["parent"].isin(metered), "component"])]
    if names := [
        each for each in bare["component"].unique() if batch.project.component(each).use_rate is None
    ]:
        message = (
            f"Fewer than two meter readings, so their lives in {batch.life_unit} are not known "
            f"({len(names):,}): "
            f"{listed(names, 6)}. Add readings, or set `use_rate` under [components]."
        )
        batch.sheets[bare["sheet"].iloc[0]].warnings.append(("no_meter", message))


READINGS = Kind(
    "readings",
    _read,
    [Readings],
    required=[["date"], ["meter"]],
    identity=Identity(["component", "read_at"], ["read_at"]),
    dated_by=["read_at"],
    combine=_combine,
    review=_review,
)
