"""The table `performance` as every screen shows it: totals, recent months, and the bad actors."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from ramflow.internal import Array
from ramflow.internal.formatting import chance, counted, figure, in_sentence, percent
from schemas.tables.history import Performance
from tasks.presentation.results import Results, column_values

NEARLY_ALL = 0.95  # of the failures; a figure that rests on fewer says so
_WINDOWS = (12, 6, 3)
_WHOLE_MONTH = 0.85  # of its neighbour's observed time; February has 0.9 of January's
_ENOUGH_STATED = 0.5  # of the failures must have a cost, or a length, to compare by it


@dataclass(frozen=True, eq=False)
class Measure:
    """A column of `performance` by month: the sum of `parts`, or their ratio to the sum of `weights`.

    A sum is unknown where most of its `failures` fell in months for which the log states no part.
    """

    column: str
    title: str
    show: Callable[[float | None], str]
    overall: float | None
    parts: Array
    weights: Array | None = None
    failures: Array | None = None

    def over(self, months: int) -> Array:
        """Its value in each moving window of so many months, with NaN where it is unknown."""

        def sums(values: Array) -> Array:
            return np.convolve(np.nan_to_num(values), np.ones(months), "valid")

        if self.weights is None:
            total = sums(self.parts)
            if self.failures is None:
                return total
            stated = sums(np.where(np.isnan(self.parts), 0, self.failures))
            return np.where(stated < _ENOUGH_STATED * sums(self.failures), np.nan, total)
        weights = sums(np.where(np.isnan(self.parts), 0, self.weights))
        return sums(self.parts) / np.where(weights > 0, weights, np.nan)

    def before_and_last(self, months: int) -> list[str]:
        values = self.over(months)[[-1 - months, -1]]
        return [self.show(None if np.isnan(value) else float(value)) for value in values]


@dataclass(frozen=True, eq=False)
class Record:
    """The whole log of the fleet, a parent or a component, and its whole months.

    The last `window` months are compared with as many before them; it is 0 if there are too few.
    """

    total: Performance
    months: list[Performance]
    measures: list[Measure]
    window: int

    @classmethod
    def read(cls, results: Results, level: str = "fleet", name: str = "fleet") -> Self | None:
        clause = "WHERE level = ? AND name = ? ORDER BY period_start NULLS FIRST"
        if not (rows := results.rows(Performance, clause, level, name)):
            return None
        # A component has no row for a quiet month.
        total, months = rows[0], [] if level == "component" else _whole_months(rows[1:])
        failures, operating, observed = column_values(months, "failures", "operating_time", "observed_time")
        timed, mttr, downtime, cost = column_values(months, "timed_failures", "mttr", "downtime", "cost")
        # A month whose failures have no ends has no availability, though it has operating time.
        up = np.where(np.isnan(downtime), np.nan, operating)
        measures = [
            Measure("failures", "Failures", figure, total.failures, failures),
            Measure("mtbf", "MTBF", results.time, total.mtbf or None, operating, failures),
            Measure("mttr", "MTTR", results.time, total.mttr, mttr * timed, timed),
            Measure("availability", "Availability", percent, total.availability, up, observed),
            Measure("downtime", "Downtime", results.time, total.downtime, downtime, failures=failures),
            Measure("cost", "Cost", results.money, total.cost, cost, failures=failures),
        ]
        window = next((each for each in _WINDOWS if 2 * each <= len(months)), 0)
        return cls(total, months, [each for each in measures if each.overall is not None], window)

    @property
    def windows(self) -> tuple[str, str]:
        return f"{self.window} months before", f"Last {self.window} months"


def _whole_months(months: list[Performance]) -> list[Performance]:
    """The months, less a first or last one that the log covers only in part, which would look quiet."""
    if len(months) < 2:
        return []
    first, last = (
        months[end].observed_time < _WHOLE_MONTH * months[inner].observed_time
        for end, inner in ((0, 1), (-1, -2))
    )
    return months[first : len(months) - last]


def untimed_share(record: Record) -> float:
    """The share of the failures that have no length, if there are enough to flatter the availability."""
    total = record.total
    if total.availability is None or total.timed_failures >= NEARLY_ALL * total.failures:
        return 0.0
    return 1 - total.timed_failures / total.failures


@dataclass(frozen=True)
class BadActor:
    name: str
    value: float
    share: float
    cumulative_share: float
    trend: str | None


@dataclass(frozen=True)
class Pareto:
    """The worst of one level by one column. Shares are of the level's total; `unnamed` has no name."""

    level: str
    column: str
    worst: list[BadActor]
    others: int
    unnamed: float

    def show(self, results: Results, value: float) -> str:
        if self.column == "failures":
            return counted(int(value), "failure")
        return results.money(value) if self.column == "cost" else results.time(value)

    def leader(self, results: Results) -> str:
        """As in "Pump 3: 12 days, 31% of all downtime"."""
        first = self.worst[0]
        whole = "all" if self.column == "failures" else f"all {self.column}"
        return (
            f"{in_sentence(first.name)}: {self.show(results, first.value)}, {chance(first.share)} of {whole}"
        )


def pareto(results: Results, level: str, column: str, most: int, parent: str | None = None) -> Pareto | None:
    """The worst of a level, or of the components of one `parent`. None if there are not two to compare."""
    within = "AND name IN (SELECT component FROM components WHERE parent = $2)" if parent else ""
    found = results.query(
        f"""SELECT name, {column}, trend, sum({column}) OVER (), count(name) OVER ()
        FROM performance WHERE level = $1 AND period_start IS NULL AND {column} > 0 {within}
        ORDER BY name IS NOT NULL, {column} DESC, name LIMIT {most + 1}""",
        *filter(None, (level, parent)),
    )
    if not found or found[0][-1] < 2:
        return None
    *_, total, names = found[0]
    unnamed = found.pop(0)[1] if found[0][0] is None else 0.0
    worst, so_far = [], 0.0
    for name, value, trend, *_ in found[:most]:
        so_far += value
        worst.append(BadActor(name, value, value / total, round(so_far / total, 12), trend))
    return Pareto(level, column, worst, names - len(worst), unnamed / total)


def costliest(results: Results, level: str, most: int) -> Pareto | None:
    """The worst by cost if the log states it for most failures, or else by downtime, or else by count."""
    columns = (column for column, share in results.stated_shares.items() if share >= _ENOUGH_STATED)
    return next(filter(None, (pareto(results, level, column, most) for column in columns)), None)
