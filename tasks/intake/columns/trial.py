"""Choosing between readings of a sheet, by the log that each gives on a sample of the rows.

Each choice of columns has a cost: how little its headers speak for it, plus the flaws of its log. The
cheapest is taken. If another costs little more and gives a different log, the file's owner is asked.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from ramflow.internal.arrays import Ints, Mask
from ramflow.internal.units import DAY, NO_TIME, SECOND
from tasks.intake.questions import Option
from tasks.intake.sheets.reading import Columns
from tasks.intake.sheets.sheet import Sheet
from tasks.intake.values.dates import Order
from tasks.intake.values.numbers import UNIT_SECONDS, Floats
from tasks.intake.words.vocabulary import header_unit

# The columns of some fields, where none means that a field has none, and the cost of their headers.
Choice = tuple[Columns, float]

# A rival within the first margin is a question, and one within the second a doubt.
_ASK_WITHIN, _DOUBT_WITHIN = 0.75, 1.75
# A reading with a flaw that costs this much is never offered.
GRAVE = 2.5
# What is added to the cost of a header that another outranks.
OUTRANKED = 1.8
MOST_TRIALS = 60  # those with the best headers
ONE_DAY = DAY / SECOND
_ORDERS: tuple[Order, Order] = "day", "month"
_CLEAR_LEAD, _MOST_OPTIONS = 0.45, 8


@dataclass(frozen=True)
class Flaw:
    """A way in which a log is unlike a maintenance log. One that `asks` is never passed over unasked."""

    cost: float
    text: str = ""
    asks: bool = False


@dataclass(frozen=True, eq=False)
class SampleLog:
    """The `rows` of the sample as a sheet's columns give them. Times are in seconds, and NaN if unknown."""

    sheet: Sheet
    rows: Mask

    @classmethod
    def of_all_rows(cls, sheet: Sheet) -> Self:
        return cls(sheet, np.ones(len(sheet.cells.sampled), bool))

    @cached_property
    def names(self) -> Ints:
        """A number for each row's component or product, or -1 if it has none."""
        columns = self.sheet.columns.get("component") or self.sheet.columns.get("product", ())
        names = np.zeros(self.rows.sum(), np.int64)
        for at in columns:
            part = self.sheet.contents[at].codes[self.rows]
            # A system whose rows never name a part is a component itself.
            lost = (names < 0) | ((part < 0) & (np.isin(names, names[part >= 0]) | (at == columns[0])))
            names = np.where(lost, -1, pd.factorize(names * (len(self.rows) + 1) + part)[0])
        return names

    @property
    def components(self) -> int:
        return len(np.unique(self.names[self.names >= 0]))

    @cached_property
    def _order(self) -> Order | None:
        """Of day and month. None if it matters and nothing settles it."""
        if self.sheet.given_order:
            return self.sheet.given_order
        dated = [each.dates.days for each in self.sheet.contents if each.look == "date"]
        day, month = (sum(np.sum(each[order] != NO_TIME) for each in dated) for order in _ORDERS)
        if day == month and any((each["day"] != each["month"]).any() for each in dated):
            return None
        return "day" if day >= month else "month"

    def moments(self, columns: Sequence[int]) -> Floats:
        """The sum of a date and a time of day, or either alone."""
        if len(columns) not in (1, 2) or not self._order:
            return np.full(self.rows.sum(), np.nan)
        first, *time = (self.sheet.contents[at] for at in columns)
        dates = first.times_of_day if first.look == "time" else first.dates.local(self._order)
        later = sum(np.maximum(each.times_of_day, 0) for each in time)
        return np.where(dates == NO_TIME, np.nan, (dates + later) / SECOND)[self.rows]

    @cached_property
    def start(self) -> Floats:
        return self.moments(self.sheet.columns.get("start", ()))

    @cached_property
    def to_end(self) -> Floats:
        columns = self.sheet.columns.get("end", ())
        length = self.moments(columns) - self.start
        return length % ONE_DAY if columns and self.sheet.contents[columns[0]].look == "time" else length

    @cached_property
    def stated(self) -> Floats:
        """The duration. Where its unit or decimal mark is open, in the one that fits the ends best."""
        if "duration" not in self.sheet.columns:
            return np.full(self.rows.sum(), np.nan)
        (at,), settings = self.sheet.columns["duration"], self.sheet.settings
        column, unit = self.sheet.contents[at], header_unit(self.sheet.headers[at]) or settings.duration_unit
        is_timed = column.states_units or ":" in column.shown
        units = ["seconds"] if is_timed else [unit] if unit else ["hours", *UNIT_SECONDS]
        marks = [column.numbers_with(each) for each in ([settings.decimal] if settings.decimal else ".,")]
        fits = (values[self.rows] * UNIT_SECONDS[unit] for values in marks for unit in units)
        return max(fits, key=lambda each: np.isclose(each, self.to_end, rtol=0.1).sum())

    @cached_property
    def in_whole_days(self) -> bool:
        return not (np.nan_to_num([self.start, self.to_end]) % ONE_DAY).any()

    @cached_property
    def length(self) -> Floats:
        """As in a run, timestamps win over a stated length, and that wins over bare dates."""
        first, second = (self.stated, self.to_end) if self.in_whole_days else (self.to_end, self.stated)
        return np.where(first >= 0, first, np.where(second >= 0, second, np.nan))


def mostly(holds: Mask, values: Floats, share: float = 0.5) -> bool:
    """Whether something holds for more than a share of the `values` that are known."""
    return bool(holds.sum() > share * np.isfinite(values).sum())


@dataclass(frozen=True)
class Decision:
    """What is to be chosen, and how its choices are judged.

    Attributes:
        topic: That of the question `text`. `doubt` is its topic as a mere doubt.
        differ: Whether two logs differ by enough to change the results.
        is_doubt: Whether a less likely log, the second, is worth a warning beside the first.
        describe: What a log comes to, to be shown beside its setting.
        is_plain: Whether a log is filled in for the user if it is clearly the cheapest.
    """

    topic: str
    doubt: str
    text: str
    flaws: Callable[[SampleLog], Iterable[Flaw]]
    differ: Callable[[SampleLog, SampleLog], bool]
    is_doubt: Callable[[SampleLog, SampleLog], bool]
    describe: Callable[[SampleLog], str]
    is_plain: Callable[[SampleLog], bool] = lambda log: False


@dataclass(frozen=True)
class _Trial:
    columns: Columns
    header_cost: float
    log: SampleLog
    flaws: list[Flaw]

    @property
    def cost(self) -> float:
        return round(self.header_cost + sum(each.cost for each in self.flaws), 6)

    @property
    def is_sound(self) -> bool:
        return all(each.cost < GRAVE for each in self.flaws)

    def option(self, decision: Decision) -> Option:
        columns = {name: self.log.sheet.setting_of(name) for name in self.columns}
        return Option({"columns": columns}, decision.describe(self.log))


def choose(
    sheet: Sheet, decision: Decision, choices: Sequence[Choice], rows: Mask | None = None, *, ask: bool = True
) -> Sheet:
    """The sheet with the cheapest choice; of equals, the first. Only the sheet's `rows` are judged."""
    if len(choices) < 2:
        return sheet.with_columns(**choices[0][0]) if choices else sheet
    sampled = (sheet.live if rows is None or not rows.any() else rows)[sheet.cells.sampled]
    trials = []
    for columns, cost in sorted(choices, key=lambda each: each[1])[:MOST_TRIALS]:
        log = SampleLog(sheet.with_columns(**columns), sampled | ~sampled.any())
        trials.append(_Trial(columns, cost, log, list(decision.flaws(log))))
    best, *others = sorted(trials, key=lambda each: each.cost)
    rivals: list[_Trial] = []
    for each in others:
        is_wanted = each.is_sound and (len(rivals) < _MOST_OPTIONS or not any(each.columns.values()))
        if is_wanted and all(decision.differ(known.log, each.log) for known in (best, *rivals)):
            rivals.append(each)
    if ask:
        _ask(decision, best, rivals, by_header=min(trials, key=lambda each: each.header_cost))
    return best.log.sheet


def _ask(decision: Decision, best: _Trial, rivals: Sequence[_Trial], by_header: _Trial) -> None:
    account, lead = best.log.sheet.account, rivals[0].cost - best.cost if rivals else np.inf
    asking = [each for each in by_header.flaws if each.asks]
    told = [each.text for each in asking if by_header.cost - sum(each.cost for each in asking) <= best.cost]
    near = [each for each in rivals if each.cost - best.cost <= _DOUBT_WITHIN]
    if lead <= _ASK_WITHIN or told:
        # The choice of no column comes last, and is never crowded out.
        some = [each for each in (best, *rivals) if any(each.columns.values())]
        offered = [*some[:_MOST_OPTIONS], *(each for each in (best, *rivals) if each not in some)]
        is_plain = (decision.is_plain(best.log) and not told) or not by_header.is_sound
        text, options = " ".join([*told[:1], decision.text]), [each.option(decision) for each in offered]
        account.ask(decision.topic, text, options, suggested=is_plain and lead >= _CLEAR_LEAD)
    elif doubts := [each for each in near if decision.is_doubt(best.log, each.log)]:
        options = [each.option(decision) for each in (*doubts[:_MOST_OPTIONS], best)]
        text = f"{decision.text} As it is read now: {options[-1].label.rstrip(', .')}."
        account.ask(decision.doubt, text, options, doubt=True)
