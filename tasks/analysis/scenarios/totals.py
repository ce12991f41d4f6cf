"""The figures of some components together in one year, and how they differ from those of another."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ramflow.forecast.internal import CountSpread
from ramflow.internal import Array, Caveat, quiet
from tasks.analysis.scenarios.practice import AMOUNTS, COST, DOWNTIME
from tasks.analysis.scenarios.year import FAILURES, JOBS, MAJOR, Year

# A change gets no bounds if components whose wear is unknown have more than this share of the failures.
_MUCH = 0.2


@dataclass(frozen=True)
class Total:
    """An expected `value`, and what makes its difference from another uncertain.

    Attributes:
        by_level: How far it rises if the failure rate, or what a failure takes, is higher by its standard
            error.
        variance: What the policies' effects and the simulation add.
    """

    value: float
    by_level: float = 0.0
    variance: float = 0.0

    def less(self, other: "Total") -> tuple[float, float]:
        """The difference and its standard error. An error in the level is the same in both."""
        variance = (self.by_level - other.by_level) ** 2 + self.variance + other.variance
        return self.value - other.value, np.sqrt(variance)


@dataclass(frozen=True, eq=False)
class Totals:
    """For the `members` of a `year`, each of which has so much `time` in it.

    `spread` is that of their failures. `amount_errors` are the relative variances of the log's mean amounts.
    """

    year: Year
    members: Array
    time: Array
    spread: CountSpread
    amount_errors: Array

    @cached_property
    @quiet
    def _taken(self) -> Array:
        """The downtime and cost of all members together, as (amount, event).

        A unit cannot fail while it is down, so a downtime of x times its `time` is cut to x / (1 + x) of it.
        """
        taken = self.year.totals(self.members)
        taken[DOWNTIME] /= 1 + np.nan_to_num(taken[DOWNTIME].sum(axis=0) / self.time)
        return np.asarray(taken.sum(axis=2))

    @cached_property
    def _unknown(self) -> Array:
        """For each amount, the members with a forecast for whose failures it is unknown."""
        return np.asarray(np.isnan(self.year.takes[:, MAJOR, self.members]) & self._forecast)

    @cached_property
    def _forecast(self) -> Array:
        """Which members have a forecast."""
        fails = (self.year.counts[FAILURES, self.members] != 0).any(axis=0)
        return ~np.isnan(self.year.running[self.members]) | fails

    @cached_property
    def failures(self) -> Total:
        count = self.year.counts[FAILURES, self.members].sum() if self._forecast.any() else np.nan
        weights = np.zeros((len(self.year.counts), len(self.members)))
        weights[FAILURES] = 1.0
        return Total(count, count * self.level_error(), self.year.variance(self.members, weights))

    def level_error(self, amount: int | None = None) -> float:
        return float(
            np.sqrt(self.spread.relative_variance + (0.0 if amount is None else self.amount_errors[amount]))
        )

    def of_failures(self, amount: int) -> float:
        return (
            np.nan
            if (self._unknown[amount] == self._forecast).all()
            else float(self._taken[amount, FAILURES].sum())
        )

    def of_jobs(self, amount: int) -> float:
        taken, unpriced = self._taken[amount, JOBS].sum(), self.year.unpriced[amount, self.members].sum()
        return np.nan if unpriced and not taken else float(taken)

    def total(self, amount: int) -> Total:
        return self._totals[amount]

    @cached_property
    def _totals(self) -> list[Total]:
        """Every later scenario asks for those of today's again."""
        return [self._total(amount) for amount in range(len(AMOUNTS))]

    def _total(self, amount: int) -> Total:
        failures = self.of_failures(amount)
        variance = self.year.variance(self.members, self.year.takes[amount][:, self.members])
        return Total(
            failures + np.nan_to_num(self.of_jobs(amount)), failures * self.level_error(amount), variance
        )

    @property
    def time_with_downtime(self) -> float:
        """The time of the members whose downtime is counted."""
        return self.time @ (self._forecast & ~self._unknown[DOWNTIME])

    @property
    def unpriced_jobs(self) -> float:
        return float(self.year.unpriced[COST, self.members].sum())

    @property
    def rests_on_unknown_wear(self) -> bool:
        failures = self.year.counts[MAJOR, self.members]
        return bool(failures @ self.year.wear_not_known[self.members] > _MUCH * failures.sum())

    def caveats(self) -> Iterator[Caveat]:
        year, members = self.year, self.members

        def naming(code: str, which: Array, **values: object) -> list[Caveat]:
            return [Caveat(code, names=tuple(year.names[members[which]]), **values)] if which.any() else []

        yield from naming("without_forecast", ~self._forecast)
        yield from naming("wear_not_known", year.wear_not_known[members])
        yield from (each.caveat for each in year.effects if each.caveat and np.isin(each.rows, members).any())
        for key, which in year.practice.without_effect.items():
            yield from naming("nothing_to_change", which[year.source[members]], key=key)
        for amount, name in enumerate(AMOUNTS):
            if not np.isnan(self.of_failures(amount)):
                yield from naming("failures_not_priced", self._unknown[amount], amount=name)
                yield from naming("jobs_not_priced", year.unpriced[amount, members] > 0, amount=name)
