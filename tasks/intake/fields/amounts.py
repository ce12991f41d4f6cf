"""A sheet's numbers: counts, money, usage and durations."""

from dataclasses import dataclass, replace

import numpy as np

from ramflow.internal.arrays import Mask
from tasks.intake.fields.units import duration_text, stated_multiple
from tasks.intake.questions import Option
from tasks.intake.sheets.sheet import Sheet, listed
from tasks.intake.values.numbers import UNIT_SECONDS, Floats, Mark, Numbers, Quantity, parse_numbers

_LIVES = ("time", "time_end", "entry")
_MOST_COUNT = 1e9


@dataclass(frozen=True)
class Amounts:
    """A column of numbers, NaN where the cell is `blank` or unreadable.

    `timed` cells state their unit and are in seconds. `step` is what the last digit is worth.
    """

    value: Floats
    blank: Mask
    timed: Mask
    step: Floats

    def seconds(self, unit: str) -> Floats:
        return np.where(self.timed, self.value, self.value * UNIT_SECONDS[unit])


def read_amounts(sheet: Sheet, **fields: Quantity) -> list[Amounts]:
    """The number fields. An absent field is blank throughout, and a cost in several columns is their sum."""
    alone = {name: _each_column(sheet, name) for name in fields if name in sheet.columns}
    parsed = {name: [_parse(each, name, fields[name]) for each in views] for name, views in alone.items()}
    beside = {name: numbers[0] for name, numbers in parsed.items()}
    size = len(sheet.grid)
    nothing = np.broadcast_to(np.nan, size)
    amounts = dict.fromkeys(fields, Amounts(nothing, np.ones(size, bool), np.zeros(size, bool), nothing))
    for name, views in alone.items():
        parts = zip(views, parsed[name], strict=True)
        amounts[name] = _sum(
            [_amounts(each, name, beside | {name: own}, fields[name]) for each, own in parts]
        )
    return list(amounts.values())


def _each_column(sheet: Sheet, name: str) -> list[Sheet]:
    """The sheet once for each column of a cost, with that column alone. Other fields have no parts."""
    return [sheet.with_columns(cost=[at]) for at in sheet.columns[name]] if name == "cost" else [sheet]


def _parse(sheet: Sheet, name: str, quantity: Quantity) -> Numbers:
    text = duration_text(sheet, name) if quantity == "duration" else sheet.text(name)
    return parse_numbers(text, quantity, sheet.grid.is_numeric(sheet.columns[name][0]))


def _amounts(sheet: Sheet, name: str, columns: dict[str, Numbers], quantity: Quantity) -> Amounts:
    """The values of the field `name`. The other `columns` may show its decimal mark."""
    numbers = columns[name]
    if len(numbers.labels) > 1:
        labels = listed(sorted(numbers.labels))
        raise sheet.error(f"{sheet.header(name)} mixes {labels}. Convert them to one.")
    mark = sheet.settings.decimal or _decimal_mark(sheet, name, columns, quantity)
    value, decimals = numbers.values[mark], numbers.decimals[mark]
    if not sheet.settings.decimal:  # a cell that can be read in one way only is read in that way
        other: Mark = "," if mark == "." else "."
        decimals = np.where(np.isnan(value), numbers.decimals[other], decimals)
        value = np.where(np.isnan(value), numbers.values[other], value)
    step = 10.0 ** -decimals.astype(float)
    if (multiple := stated_multiple(sheet, name)) > 1:
        sheet.account.note(f"{sheet.header(name)} is multiplied by {multiple:,}")
        value, step = np.where(numbers.timed, value, np.round(value * multiple, 6)), step * multiple
    return Amounts(value, numbers.blank, numbers.timed, step)


def _sum(parts: list[Amounts]) -> Amounts:
    if len(parts) == 1:
        return parts[0]
    blank = np.all([each.blank for each in parts], axis=0)
    total = np.sum([np.where(each.blank, 0, each.value) for each in parts], axis=0)
    return replace(parts[0], value=np.where(blank, np.nan, total), blank=blank)


def _decimal_mark(sheet: Sheet, name: str, columns: dict[str, Numbers], quantity: Quantity) -> Mark:
    numbers, live = columns[name], sheet.live
    doubtful = numbers.ambiguous() & live
    if not doubtful.any():
        return "."
    marks = numbers.marks(live) or {mark for each in columns.values() for mark in each.marks(live)}
    row = int(doubtful.argmax())
    cell = str(sheet.text(name)[row])
    is_length = quantity == "duration" or name in _LIVES
    if not marks and (quantity == "count" or name == "meter") and stated_multiple(sheet, name) == 1:
        marks = {"," if "." in cell else "."}
    elif not marks and is_length and sheet.grid.separator == "," and "." in cell:
        # Between commas, a column that has three decimals throughout was written by a program.
        marks = {"."} if (doubtful | numbers.blank)[live].all() else marks
    if len(marks) != 1:
        readings = " or ".join(f"{numbers.values[mark][row]:g}" for mark in numbers.values)
        text = f'"{cell}" under {sheet.header(name)} may be {readings}. Which is the `decimal` mark?'
        options = [Option({"decimal": mark}, f"{each[row]:g}") for mark, each in numbers.values.items()]
        sheet.account.ask("decimal", text, options, line=int(sheet.grid.line[row]))
        return "."
    sheet.account.inferred["decimal"] = mark = marks.pop()
    sheet.account.note(f'the decimal mark in {sheet.header(name)} is "{mark}"')
    return mark


def usable(sheet: Sheet, name: str, amounts: Amounts, value: Floats | None = None) -> Floats:
    """An optional field's values. One that is unreadable or negative is left out, with a warning."""
    value = amounts.value if value is None else value
    bad = ~amounts.blank & ~(value >= 0)
    sheet.flag_cells(bad, "warning", name, "is not a number of 0 or more; the row is used without it.")
    return np.where(bad, np.nan, value)


def is_count(count: Floats) -> Mask:
    return (count >= 0) & (count <= _MOST_COUNT) & (count == np.floor(count))
