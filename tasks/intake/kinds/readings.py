"""Readings of odometers and hour meters, and the one cumulative series that they give for each component."""

import numpy as np
import pandas as pd

from ramflow.internal.arrays import Mask, first_of_each
from schemas.tables.intake import Readings
from tasks.intake.columns.candidates import best_of, free_candidates
from tasks.intake.fields.amounts import read_amounts, usable
from tasks.intake.fields.times import read_times
from tasks.intake.fields.units import are_convertible, life_factor, meter_unit_in, stated_life_unit
from tasks.intake.kind import Identity, InputBatch, Kind, Parsed
from tasks.intake.rows.names import read_names
from tasks.intake.rows.repeats import drop_repeats
from tasks.intake.sheets.account import IGNORED
from tasks.intake.sheets.sheet import Sheet, listed, strings
from tasks.intake.values.numbers import UNIT_SECONDS, Floats, parse_numbers
from tasks.intake.words.patterns import WEAK

# A last reading has a digit too many if it is several times the one before, at many times the usual rate.
_JUMP_IN_VALUE, _JUMP_IN_RATE = 3, 10
_LONGEST_DETOUR = 3


def choose_meter(sheet: Sheet, batch: InputBatch) -> Sheet:
    """With the column and the unit of the meter, if it has one that is to be read."""
    if "meter" in sheet.columns and "meter" not in sheet.settings.columns:
        sheet = sheet.with_columns(meter=_meter_column(sheet, batch.life_unit))
    if "meter" not in sheet.columns:
        return sheet
    unit = stated_life_unit(sheet, "meter") or meter_unit_in(sheet.headers[sheet.columns["meter"][0]])
    return sheet.read_as(meter_unit=unit)


def _meter_column(sheet: Sheet, life_unit: str | None) -> tuple[int, ...]:
    """Of an odometer and an hour meter, the one that lives are counted on."""
    found, ranks = sheet.columns["meter"], free_candidates(sheet, "meter")
    if life_unit is None:
        if sheet.kind == "events":
            # Nobody asked for the meter, so one that is doubtful or in mixed units must not stop the run.
            mixed = len(parse_numbers(sheet.contents[found[0]].text, "usage").labels) > 1
            if mixed or min(ranks.values()) >= WEAK:
                return ()
            sheet.account.note(f"with `life_unit`, lives would be counted on {sheet.header('meter')}")
        return found
    units = [meter_unit_in(each) for each in sheet.headers]
    fitting = [at for at in ranks if are_convertible(units[at], life_unit)]
    unstated = [at for at in ranks if units[at] is None]
    if life_unit in UNIT_SECONDS:
        unstated = sheet.with_words(unstated, lacking="odometer")
    if fitting or unstated:
        return best_of(sheet, "meter", {at: ranks[at] for at in fitting or unstated})
    if units[found[0]] is None:
        raise sheet.error(f"{sheet.header('meter')} is a distance, and the `life_unit` is {life_unit}.")
    return found


def read_meter(sheet: Sheet, batch: InputBatch) -> Floats:
    """The field `meter` in `life_unit`; NaN where it is blank or unusable."""
    (meter,) = read_amounts(sheet, meter="usage")
    values = meter.value * life_factor(sheet, "meter", sheet.reading.meter_unit, batch.life_unit)
    return values if sheet.kind == "readings" else usable(sheet, "meter", meter, values)


def _read(sheet: Sheet, batch: InputBatch) -> tuple[Sheet, Parsed]:
    sheet = choose_meter(read_names(sheet, "component"), batch)
    sheet, (date,) = read_times(sheet, batch.clock, "date")
    meter = read_meter(sheet, batch)
    sheet.flag_cells(~date.known, "rejected", "date", "is not a date.")
    sheet.flag_cells(~(meter >= 0), "rejected", "meter", "is not a number of 0 or more.")
    if batch.life_unit is None:
        advice = 'To count them on this meter, set its unit, as in life_unit = "km".'
        sheet.account.warn("unused_meter", f"Lives are counted in time. {advice}")
    rows = pd.DataFrame({"component": strings(sheet.names), "read_at": date.time, "meter": meter})
    return sheet, {"readings": rows}


def _is_listed(batch: InputBatch, readings: pd.DataFrame) -> Mask:
    """True for the rows of `readings` inputs. The others are events, which count in any case."""
    return batch.of_rows(readings, lambda sheet: sheet.kind == "readings")


def _combine(batch: InputBatch, readings: pd.DataFrame) -> pd.DataFrame:
    own = _is_listed(batch, readings)
    once = drop_repeats(batch, readings[own], READINGS.identity)
    return pd.concat([once, readings[~own]], ignore_index=True)


def _review(batch: InputBatch, readings: pd.DataFrame) -> pd.DataFrame:
    readings = readings.sort_values(["component", "read_at", "meter"], kind="stable", ignore_index=True)
    time, meter = readings["read_at"].to_numpy(float), readings["meter"].to_numpy()
    first = first_of_each(pd.factorize(readings["component"])[0])
    before = np.roll(meter, 1)
    suspect = ~first & ((meter < before) | (np.roll(first, -1) & (meter > _JUMP_IN_VALUE * before)))
    edges = np.append(np.flatnonzero(first), len(first))
    cumulative, replaced = meter.copy(), np.zeros(len(meter), bool)
    for number in np.unique(np.cumsum(first)[suspect] - 1):
        rows = slice(edges[number], edges[number + 1])
        cumulative[rows], replaced[rows] = _cumulative_use(time[rows], meter[rows])

    wrong, own = np.isnan(cumulative), _is_listed(batch, readings)
    message = (
        "The meter runs backwards or jumps here, against the readings around it; this reading is left out."
    )
    batch.flag(readings[wrong & own], "meter_backwards", message, IGNORED)
    batch.flag(readings[wrong & ~own], "meter_backwards", message)
    message = (
        "The meter drops here and goes on from there, so it is taken to have been replaced. "
        "The use since the reading before is estimated from the usual rate."
    )
    batch.flag(readings[replaced], "meter_replaced", message, severity="repaired")
    _warn_of_unknown_names(batch, readings[own])
    credible = readings.assign(cumulative=cumulative)[~wrong]
    return credible.drop_duplicates(["component", "read_at"], keep="last")


def _cumulative_use(time: Floats, meter: Floats) -> tuple[Floats, Mask]:
    """One component's cumulative use, NaN where a reading is not credible, and where a new meter begins."""
    steps, gaps = np.diff(meter), np.diff(time)
    usual = (steps >= 0) & (gaps > 0)
    rate = float(np.median(steps[usual] / gaps[usual])) if usual.any() else 0.0
    kept, replaced = _credible(time, meter, rate), np.zeros(len(meter), bool)
    if len(kept) > _LONGEST_DETOUR:
        before, last = kept[-2:]
        expected = rate * max(time[last] - time[before], float(np.median(gaps)))
        jumps = meter[last] > _JUMP_IN_VALUE * meter[before]
        if jumps and meter[last] - meter[before] > _JUMP_IN_RATE * expected > 0:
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


def _warn_of_unknown_names(batch: InputBatch, readings: pd.DataFrame) -> None:
    known = set(batch.project.components)
    for table in batch.parsed.keys() & {"events", "assets", "lifetimes"}:
        for _, names in batch.parsed[table].filter(["component", "parent"]).items():
            known.update(names.unique())
    unknown = readings[~readings["component"].isin(known)]
    for _, rows in unknown.groupby("sheet"):
        names = listed(list(rows["component"].unique()))
        batch.warn(rows, "not_in_log", f"In no log or register, so their readings are not used: {names}.")


def warn_of_unmetered(batch: InputBatch, events: pd.DataFrame) -> None:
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
    names = [each for each in bare["component"].unique() if batch.project.component(each).use_rate is None]
    if names:
        message = (
            f"Fewer than two meter readings, so their lives in {batch.life_unit} are not known "
            f"({len(names):,}): {listed(names, 6)}. Add readings, or set `use_rate` under [components]."
        )
        batch.warn(bare, "no_meter", message)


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
