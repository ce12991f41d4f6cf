"""Failures and exposure by component and period, in which changes are looked for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ramflow.history._history import History
from ramflow.internal import Array, quiet
from ramflow.internal.arrays import Ints
from ramflow.internal.units import DAY, NO_TIME

_PERIODS = 120
_STRAY_SHARE = 0.01  # of the failures may lie long before the rest


@dataclass(frozen=True, eq=False)
class Subject:
    """The failures of the components at `rows`, or those of one `mode`. `level` says what `name` is."""

    level: str
    name: str
    rows: Array
    mode: str | None = None


@dataclass(frozen=True, eq=False)
class Counts:
    """A subject's `failures` and `exposure` as (component, period), and the `edges` of the periods."""

    failures: Array
    exposure: Array
    edges: Ints

    def between(self, first: int, last: int) -> "Counts":
        """From the edge `first` to the edge `last`."""
        return Counts(
            self.failures[:, first:last], self.exposure[:, first:last], self.edges[first : last + 1]
        )

    @cached_property
    def observed(self) -> Array:
        """The failures in each period."""
        return self.failures.sum(axis=0)

    @cached_property
    def expected(self) -> Array:
        """The failures in each period if each component kept to one rate.

        So a bad component that joins or leaves the fleet is no change.
        """
        expected = self._rates @ self.exposure
        return expected * self.observed.sum() / (expected.sum() or 1.0)

    @cached_property
    def _rates(self) -> Array:
        return shrunk_rates(self.failures.sum(axis=1), self.exposure.sum(axis=1))

    @cached_property
    @quiet
    def burst(self) -> float:
        """How many failures count as one, from the excess of pairs that share a component and a period."""
        observed, rates, exposure = self.observed, self._rates, self.exposure
        same = np.nan_to_num(np.einsum("i,ij,ij->j", rates**2, exposure, exposure) / (rates @ exposure) ** 2)
        pairs = np.einsum("ij,ij", self.failures, self.failures) - observed.sum()
        return max(1.0, float(1 + (pairs - same @ (observed * (observed - 1))) / observed.sum()))

    @quiet
    def step_size(self, at: int) -> float:
        """The rate after the edge `at` over that before, allowing for which components were there."""
        before, after = (self.observed[side].sum() / self.expected[side].sum() for side in sides(at))
        return float(after / before)


def sides(at: int) -> tuple[slice, slice]:
    """The periods before and after an edge."""
    return slice(at), slice(at, None)


@quiet
def shrunk_rates(failures: Array, exposure: Array) -> Array:
    """Each component's rate, drawn towards the common one.

    This is Buhlmann and Straub's credibility estimate. The less the components differ beyond chance, the
    less a component's own record counts.
    """
    total, seen = exposure.sum(), exposure > 0
    mean = failures.sum() / total if total else 0.0
    own = np.where(seen, failures / exposure, mean)
    excess = exposure @ (own - mean) ** 2 - (seen.sum() - 1) * mean
    variance = excess / (total - exposure @ exposure / total) if excess > 0 and seen.sum() > 1 else 0.0
    weight = np.nan_to_num(exposure * variance / (exposure * variance + mean))
    return mean + weight * (own - mean)


@dataclass(frozen=True, eq=False)
class Tally:
    """A history in periods. The first period holds what came before the bulk of the log, and may be empty."""

    history: History
    edges: Ints

    @staticmethod
    def of(history: History, dates: list[int]) -> "Tally":
        """Each of the `dates` that lies within the log is an edge."""
        (start, end), failed = history.observed, history.outages.start
        first, last = start[end > start].min(), end[end > start].max()
        bulk = (
            max(first, min(np.quantile(failed, _STRAY_SHARE, method="lower"), last - 1))
            if len(failed)
            else first
        )
        inner = np.linspace(bulk, last, _PERIODS, endpoint=False).astype(np.int64)
        if last - bulk >= _PERIODS * DAY:
            inner = inner // DAY * DAY
        inner = np.union1d(inner, np.array(dates, dtype=np.int64)).clip(first, last)
        return Tally(history, np.r_[first, np.union1d(inner, last)])

    def edge(self, date: int) -> int:
        """The first edge at or after a date."""
        return min(int(np.searchsorted(self.edges, date)), len(self.edges) - 1)

    def period(self, dates: Ints) -> Ints:
        return np.searchsorted(self.edges[1:-1], dates, "right")

    @cached_property
    def failure_modes(self) -> Ints:
        """For each of the history's outages, its position among the modes, or -1."""
        return self.history.log.mode[self.history.outages.event]

    @cached_property
    def failure_periods(self) -> Ints:
        return self.period(self.history.outages.start)

    def holds(self, subject: Subject) -> Array:
        """Which of the history's outages are the subject's."""
        history = self.history
        member = np.zeros(len(history.names), dtype=bool)
        member[subject.rows] = True
        own = member[history.outages.component]
        return own if subject.mode is None else own & self.is_mode(subject.mode)[self.failure_modes]

    def has_events_after(self, subject: Subject, date: int) -> bool:
        """Whether the log says anything at all of the subject's components after a date."""
        log = self.history.log
        return bool(np.isin(log.component[log.start > date], subject.rows).any())

    @cached_property
    def known(self) -> Array:
        """Whether each component was known to be there in each period, from a date or an earlier failure."""
        failed_before = self.failures.cumsum(axis=1) > self.failures
        return failed_before | (self.history.assets.watched_from != NO_TIME)[:, None]

    def is_mode(self, mode: str | None) -> Array:
        """For each of the history's modes and then for none, whether it is `mode`. None stands for any."""
        return np.array([mode in (None, each) for each in (*self.history.modes, "")])

    @cached_property
    def failures(self) -> Array:
        return self._table(self.history.outages.component, self.failure_periods)

    @cached_property
    def totals(self) -> Array:
        """Each component's failures."""
        return np.bincount(self.history.outages.component, minlength=len(self.history.names)).astype(float)

    @cached_property
    @quiet
    def exposure(self) -> Array:
        """Operating time, or use where lives are on a meter. An unknown rate of use counts as the mean."""
        history = self.history
        (start, end), time = history.observed, self._operating_time()
        watched = np.flatnonzero(end > start)
        if history.meters is None:
            return time
        moments = self.edges.clip(start[watched, None], end[watched, None])
        readings = history.meters.at(history.assets.meter[watched].repeat(len(self.edges)), moments.ravel())
        use = time * history.assets.use_rate[:, None]
        metered = np.diff(readings.reshape(moments.shape)).clip(0)
        use[watched] = np.where(np.isnan(metered), use[watched], metered)
        known = ~np.isnan(use)
        return np.where(known, use, time * np.nan_to_num(use[known].sum() / time[known].sum(), nan=1.0))

    def counts(self, subject: Subject) -> Counts:
        failures = self.failures
        if subject.mode is not None:
            own = self.is_mode(subject.mode)[self.failure_modes]
            failures = self._table(self.history.outages.component[own], self.failure_periods[own])
        rows = slice(None) if len(subject.rows) == len(failures) else subject.rows
        return Counts(failures[rows], self.exposure[rows], self.edges)

    def _table(self, component: Ints, period: Ints) -> Array:
        counts = np.zeros((len(self.history.names), len(self.edges) - 1))
        np.add.at(counts.ravel(), component.astype(np.int64) * counts.shape[1] + period, 1.0)
        return counts

    def _operating_time(self) -> Array:
        """In each period: the time since each start of running, less that since each stop."""
        history, (start, end) = self.history, self.history.observed
        running, elapsed = (np.zeros((len(start), len(self.edges) - 1)) for _ in range(2))

        def add(component: Ints, moment: Ints, sign: float) -> None:
            period = self.period(moment)
            cell = component.astype(np.int64) * running.shape[1] + period
            np.add.at(running.ravel(), cell, sign)
            np.add.at(elapsed.ravel(), cell, sign * (moment - self.edges[period]))

        watched = np.flatnonzero(end > start)
        add(watched, start[watched], 1.0)
        add(watched, end[watched], -1.0)
        for block in history.timeline.blocks():
            down = block.time_down(end)
            add(block.component[down.entry], down.start, -1.0)
            add(block.component[down.entry], down.end, 1.0)
        time = np.cumsum(running, axis=1, out=running)
        time *= np.diff(self.edges)
        time -= elapsed
        return np.divide(time.clip(0, out=time), history.unit, out=time)
