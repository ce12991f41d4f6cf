"""Nevada charts: a row for each period of sale with its count, and a column for each period of return.

Each row becomes a sale, and each return a claim dated in the middle of its period.
"""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa

from ramflow.internal import Array
from ramflow.internal.arrays import Ints, Mask
from ramflow.internal.units import DAY, NO_TIME, SECONDS
from tasks.intake.cells.grid import is_blank, matching
from tasks.intake.columns.chart_layout import are_periods, parse_periods, return_columns, stated_months
from tasks.intake.fields.amounts import is_count, read_amounts
from tasks.intake.kind import InputBatch, Kind, Parsed
from tasks.intake.records import ChartPeriods
from tasks.intake.rows.names import read_names
from tasks.intake.rows.observed_period import as_datetime
from tasks.intake.sheets.reading import Columns
from tasks.intake.sheets.sheet import Sheet, listed, strings
from tasks.intake.values.dates import Undecided, decide_order
from tasks.intake.values.numbers import parse_numbers
from tasks.intake.words.patterns import is_headed, sure_rank
from tasks.intake.words.vocabulary import plain_forms

_MOST_RETURNS = 5_000_000
_SAMPLE = 50
_MONTHS_IN_PERIOD = (1, 3, 6, 12)
_SHORTEST_MONTH = 28
_STEPS_THAT_SHOW_TOTALS = 20
_COUNT_WORDS = re.compile("ship|sold|sales|volume|quantity|qty|units|inservice")


@dataclass(frozen=True)
class _Calendar:
    """Equal periods of so many months (`unit` "M") or days ("D"), numbered from the one at `origin`."""

    unit: str
    length: int
    origin: int

    @classmethod
    def of(cls, days: Ints, months: int | None) -> Self:
        """Periods of months follow the calendar. A shorter one begins on the day that it is named by."""
        step = int(np.diff(np.sort(days)).min())
        if step < _SHORTEST_MONTH and not months:
            return cls("D", max(step, 1), int(days.min()))
        length = months or min(_MONTHS_IN_PERIOD, key=lambda each: abs(each * 30.4 - step))
        return cls("M", length, 0)

    @property
    def seconds(self) -> float:
        return self.length * SECONDS["months" if self.unit == "M" else "days"]

    def number(self, days: Ints) -> Ints:
        steps = days.astype("datetime64[D]").astype(f"datetime64[{self.unit}]").astype(np.int64)
        return (steps - self.origin) // self.length

    def first_day(self, number: Ints) -> Ints:
        firsts = (number * self.length + self.origin).astype(f"datetime64[{self.unit}]")
        return firsts.astype("datetime64[D]").astype(np.int64)

    def last_day(self, number: Ints) -> Ints:
        return self.first_day(number + 1) - 1

    def middle_day(self, number: Ints) -> Ints:
        return (self.first_day(number) + self.last_day(number)) // 2


def _return_columns(sheet: Sheet) -> list[int]:
    return return_columns(sheet.headers, [cell.strip() for cell in sheet.grid.cells[0].as_py()])


def _recognises(sheet: Sheet) -> bool:
    """A register or a log may have a column for each year too, but its rows name components."""
    if not (returns := _return_columns(sheet)):
        return False
    return not any(sure_rank(each, "events", "component") in (0, 1) for each in sheet.headers[: returns[0]])


def _locate(sheet: Sheet) -> Columns:
    """The columns before the returns: the product by its header, the others by what they hold."""
    if not (returns := _return_columns(sheet)):
        raise sheet.error(
            "a Nevada chart needs a column of periods of sale, a column of units sold, and then two or more "
            f"columns headed by periods such as 2024-03. The header is {listed(sheet.headers)}."
        )
    columns, rows = dict(sheet.columns), sheet.grid.take(slice(0, _SAMPLE))
    keys = {at: plain_forms(sheet.headers[at]) for at in range(returns[0])}
    cells = {at: [cell for cell in rows.column(at).to_pylist() if cell] for at in keys}

    def free() -> list[int]:
        return [at for at in keys if (at,) not in columns.values() and cells[at]]

    named = [at for at in free() if is_headed(sheet.headers[at], "sales", "product")]
    if named and not (sheet.settings.product or "product" in sheet.settings.columns):
        columns["product"] = (named[0],)
    if "sold" not in columns:
        dated = [at for at in free() if are_periods(cells[at]).mean() >= 0.5]
        # A count of 2000 looks like a year.
        unlike_counts = [at for at in dated if not cells[at][0].isdigit()]
        columns["sold"] = _only(sheet, "sold", unlike_counts or dated[:1])
    if "count" not in columns:
        counts = [at for at in free() if cells[at][0][0].isdigit()]
        headed = [at for at in counts if is_headed(sheet.headers[at], "sales", "count")]
        likely = [at for at in counts if _COUNT_WORDS.search(keys[at][0])]
        columns["count"] = _only(sheet, "count", headed or likely or counts)
    return columns


def _only(sheet: Sheet, field: str, positions: list[int]) -> tuple[int, ...]:
    if len(positions) != 1:
        headers = listed([sheet.headers[at] for at in positions])
        found = f"Each of {headers} could be" if positions else "None is"
        what = "period of sale" if field == "sold" else "number of units sold"
        raise sheet.error(
            f"a Nevada chart needs one column with the {what}, before the returns. {found} that. "
            f'Name it, as in columns = {{ {field} = "..." }}.'
        )
    return (positions[0],)


def _read(sheet: Sheet, batch: InputBatch) -> tuple[Sheet, Parsed]:
    positions = _filled_return_columns(sheet)
    # Counts repeat as names do, so they are marked as in use while the product is looked for.
    sheet = sheet.with_columns(returns=range(positions[0], len(sheet.headers)))
    sheet = read_names(sheet, "product").with_columns(returns=())
    calendar, returned, sold = _periods(sheet, positions)
    order = np.argsort(returned)
    positions, returned = [positions[at] for at in order], returned[order]
    (count,) = read_amounts(sheet, count="count")
    counts, blank = _returns(sheet, positions)
    ages = returned - sold[:, None]
    for at, early in zip(positions, ((counts > 0) & (ages < 0)).T, strict=True):
        message = f'There are returns under "{sheet.headers[at]}", before the units were sold.'
        sheet.flag(early, "rejected", "claimed_before_sold", message)
    sheet.account.ignore((count.value == 0) & ~counts.any(axis=1), "count of 0")
    whole = is_count(count.value) & (count.value > 0)
    sheet.flag_cells(~whole, "rejected", "count", "is not a whole number of units, 1 or more.")

    over = _finished(sheet, batch, positions, calendar.last_day(returned))
    sheet.account.ignore(sold > returned[over][-1], "sold after the last period of return")
    counts = np.where(sheet.live[:, None] & over, counts, 0)
    _warn_of_doubts(sheet, counts, count.value, ages, over)
    at_end = _sold_at_end(sheet, counts, blank, ages)
    sale = (calendar.last_day(sold) if at_end else calendar.middle_day(sold)) * DAY
    last_day = int(calendar.last_day(returned[over])[-1]) * DAY
    sheet.account.extend_to(last_day)
    batch.charts[sheet.file] = ChartPeriods(timedelta(seconds=calendar.seconds), as_datetime(last_day))

    if counts.sum() > _MOST_RETURNS:
        raise sheet.error(f"{counts.sum():,.0f} returns, and the limit is {_MOST_RETURNS:,}.")
    row, column = np.divmod(np.repeat(np.arange(counts.size), counts.astype(int).ravel()), len(positions))
    units = pd.DataFrame({"product": strings(sheet.names), "unit": pd.Series(dtype="str"), "sold": sale})
    claims = units.iloc[row].assign(
        claimed=calendar.middle_day(returned)[column] * DAY,
        # In periods of equal length, so that claims of one age in the chart have one age here.
        age=(ages[row, column] - at_end / 2) * calendar.seconds,
        usage=np.nan,
        reported=NO_TIME,
        cost=np.nan,
    )
    return sheet, {"sales": units.assign(count=count.value), "claims": claims}


def _filled_return_columns(sheet: Sheet) -> list[int]:
    """Without the empty columns at the right, which a template has for the periods to come."""
    positions = _return_columns(sheet)
    for at, header in enumerate(sheet.headers):
        if at > positions[0] and at not in positions and header:
            if at < positions[-1]:
                raise sheet.error(f'"{header}" stands among the periods of return, and is none or a repeat.')
            sheet.account.note(f'"{header}" is no period, and is left out')
    filled = [at for at in positions if (~is_blank(sheet.grid.column(at)) & sheet.live).any()]
    kept = positions[: max(positions.index(filled[-1]) + 1, 2)] if filled else positions
    if len(kept) < len(positions):
        sheet.account.note(f'the empty columns after "{sheet.headers[kept[-1]]}" are periods still to come')
    return kept


def _periods(sheet: Sheet, positions: list[int]) -> tuple[_Calendar, Ints, Ints]:
    """The chart's calendar, and in it the period of each column and of each row."""
    heads = [sheet.headers[at] for at in positions]
    labels = [*heads, *sheet.text("sold").to_pylist()]
    dates = parse_periods(labels)
    try:
        order = sheet.given_order or decide_order([dates], np.append(np.ones(len(heads), bool), sheet.live))
    except Undecided as doubt:
        raise sheet.error(f'"{labels[doubt.row]}" {doubt}') from None
    moments = dates.local(order)
    unread, days = moments == NO_TIME, np.where(moments == NO_TIME, 0, moments // DAY)
    if unread[: len(heads)].any():
        raise sheet.error(f'"{heads[unread.argmax()]}" is not a period, read with the {order} first.')
    calendar = _Calendar.of(days[: len(heads)], stated_months(heads[0]))
    returned, sold = np.split(calendar.number(days), [len(heads)])
    rising = np.argsort(returned, kind="stable")
    if (uneven := np.flatnonzero(np.diff(returned[rising]) != 1)).size:
        before, after = (heads[at] for at in rising[uneven[0] : uneven[0] + 2])
        cause = f'the periods of return go from "{before}" to "{after}".'
        raise sheet.error(f"{cause} Each needs one column, even if it had no returns.")
    lengths = np.array([stated_months(each) or 0 for each in labels[len(heads) :]]) * SECONDS["months"]
    sheet.flag_cells(unread[len(heads) :], "rejected", "sold", "is not a period such as 2024-03.")
    sheet.flag_cells(lengths > calendar.seconds, "rejected", "sold", "is longer than the periods of return.")
    return calendar, returned, sold


def _returns(sheet: Sheet, positions: list[int]) -> tuple[Array, Mask]:
    """The counts, and which cells are blank. A row with a bad cell is rejected whole, its sales too."""
    texts = [sheet.grid.column(at) for at in positions]
    cells = pa.concat_arrays(texts)
    numbers = parse_numbers(cells, "count", np.concatenate([sheet.grid.is_numeric(at) for at in positions]))
    # 1,200 and 1.200 are both whole numbers under one decimal mark only.
    marks = [sheet.settings.decimal] if sheet.settings.decimal else list(numbers.values)
    values = np.fmax.reduce([numbers.values[mark] for mark in marks])
    blank = numbers.blank | matching(cells, r"^\p{Pd}*$")
    good = blank | is_count(values)
    for at, text, bad in zip(positions, texts, ~good.reshape(len(positions), -1), strict=True):
        cause = f'" under "{sheet.headers[at]}" is not a whole number of returns.'
        sheet.flag(bad, "rejected", "bad_returns", '"', text.take, cause)
    counts = np.where(good & ~blank, values, 0)
    return counts.reshape(len(positions), -1).T, blank.reshape(len(positions), -1).T


def _finished(sheet: Sheet, batch: InputBatch, positions: list[int], last_days: Ints) -> Mask:
    """The periods that are over by `as_of`, or by today. The returns of any other may be incomplete."""
    given = batch.project.as_of
    until = f"{given if isinstance(given, date) else date.today():%Y-%m-%d}"
    over = last_days <= np.datetime64(until).astype(np.int64)
    if not over.any():
        advice = "If the dates are right, set a later `as_of`."
        raise sheet.error(f"no period of return is over by {until}. {advice}")
    if not over.all():
        first = sheet.headers[positions[int(over.sum())]]
        message = f'The returns from "{first}" on are left out, because that period is not over by {until}.'
        sheet.account.warn("unfinished_period", message)
    return over


def _sold_at_end(sheet: Sheet, counts: Array, blank: Mask, ages: Ints) -> bool:
    """Whether units enter service as their period ends, which is so if none can be returned within it."""
    own, before = (sheet.live[:, None] & each for each in (ages == 0, ages < 0))
    # A zero there is a count, unless zeros also fill the periods before the sale.
    written = own.any() and not blank[own].all() and blank[before].all()
    at_end = not (counts[own].any() or written)
    if at_end:
        sheet.account.note("nothing is returned in its period of sale, so units enter service at its end")
    else:
        sheet.account.note("units enter service in the middle of their period of sale")
    return at_end


def _warn_of_doubts(sheet: Sheet, counts: Array, sold: Array, ages: Ints, over: Mask) -> None:
    message = "More returns than units sold. That is right only if units come back repeatedly."
    sheet.flag(counts.sum(axis=1) > sold, "warning", "more_returns_than_sales", message)
    message = "Sold well before the first period of return. The periods between count as free of returns."
    sheet.flag(ages[:, 0] > 1, "warning", "returns_start_late", message)
    steps = np.diff(counts)[(counts[:, :-1] > 0) & over[1:]]
    if steps.size >= _STEPS_THAT_SHOW_TOTALS and steps.min() >= 0 < steps.max():
        message = (
            "No row's returns ever fall. If they are running totals, claims are overstated many times: each "
            "cell should hold the returns of its own period alone."
        )
        sheet.account.warn("running_totals", message)


NEVADA = Kind("nevada", _read, recognises=_recognises, locate=_locate)
