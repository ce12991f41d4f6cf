"""The one description of the future that components, systems, spares, the worklist and the backtest read."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ramflow.forecast._counts import PATHS, FailureCount, TotalPaths
from ramflow.forecast._futures import SCHEDULES
from ramflow.forecast._moments import MOST_PATHS, Moments
from ramflow.history import History
from ramflow.internal import Array, check_chance, quiet, tails

_AFFORDABLE_STEPS, _FEWEST_PATHS, _FEWEST_FOR_BOUNDS = 1_000_000, 16, 128
_HALVINGS = 16


class Forecast(ABC):
    """The future of many components, counted from now, as if all were running and repairs took no time.

    Times ahead are in calendar time, even where lives are on a meter. Results have a row for each
    component, which is NaN for one without a forecast. Get one from `learn_from_fleet`, `from_law` or
    `from_survivors`. The private methods that each kind supplies may change in any release.
    """

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def take(self, rows: Array) -> "Forecast":
        """The forecast of the components at the positions `rows`."""

    @abstractmethod
    def _log_reliability(self, ahead: Array) -> Array:
        """`ahead` and the result are shaped (component, time)."""

    @abstractmethod
    def _probability_quantiles(self, horizon: float, shares: Array) -> Array:
        """Quantiles of the chance of failing, over what the data leave open: (component, share)."""

    @abstractmethod
    def _count(self, horizon: float, levels: Array, paths: int) -> Array:
        """Mean, limit and coverage: (3, level, component). `levels` is (level, component)."""

    @abstractmethod
    def _moments(self, edges: Array, paths: int, seeds: Array) -> Moments:
        """The failures in the periods that end at the times `edges` ahead. Each row has its own seed."""

    @abstractmethod
    def _total_paths(self, horizon: float, paths: int, generator: np.random.Generator) -> TotalPaths:
        """Futures of the sum over components. Those that share a fit share its error on each path."""

    def _carried_on(self, edges: Array) -> tuple[Array, Array]:
        """See `carried_on`. Most kinds of forecast know neither renewals nor seasons."""
        return np.full((3, len(self), SCHEDULES), np.inf), np.ones((len(self), len(edges)))

    def with_uncertainty(self) -> "Forecast":
        """The forecast averaged over what the data leave open, where this one takes an estimate as true."""
        return self

    @quiet
    def log_reliability(self, ahead: ArrayLike) -> Array:
        """ln of the chance of no failure within each of the times `ahead`: a column for each time."""
        times = np.atleast_2d(np.asarray(ahead, dtype=float))
        return self._log_reliability(np.broadcast_to(times, (len(self), times.shape[1])))

    def failure_probability(self, horizon: float) -> Array:
        """The chance of at least one failure within the time `horizon`."""
        if not horizon >= 0:
            raise ValueError("horizon must not be negative")
        return 0.0 - np.expm1(self.log_reliability(horizon)[:, 0])

    @quiet
    def failure_probability_bounds(self, horizon: float, confidence: float = 0.9) -> tuple[Array, Array]:
        """Two-sided bounds, at `confidence`, on `failure_probability(horizon)`. A given law has none.

        Where the uncertainty is so skewed that the chance itself lies outside them, they widen to hold it.
        """
        lower, upper = self._probability_quantiles(horizon, tails(confidence)).T
        chance = self.failure_probability(horizon)
        return np.minimum(lower, chance), np.maximum(upper, chance)

    def _affordable_paths(self, horizon: float) -> int:
        """A power of two, such that simulating all components for the time `horizon` has a bounded cost."""
        pilot = self.take(np.unique(np.linspace(0, len(self) - 1, min(len(self), 256)).astype(np.int64)))
        counts = pilot._count(horizon, np.full((1, len(pilot)), 0.5), _FEWEST_PATHS)[0, 0]
        steps = len(self) * (1 + np.nan_to_num(counts).clip(max=256).sum() / max(len(pilot), 1))
        return int(
            np.clip(2 ** np.floor(np.log2(_AFFORDABLE_STEPS / max(steps, 1))), _FEWEST_PATHS, MOST_PATHS)
        )

    @quiet
    def expected_failures(self, horizon: float, confidence: float = 0.9) -> tuple[Array, Array, Array]:
        """Each component's expected failures, and lower and upper bounds on the number that will come.

        The cost is bounded, so a very large fleet is simulated on fewer paths than by `count`.

        Args:
            horizon: How far ahead to count.
            confidence: The least chance with which the number lies within its bounds.
        """
        check_horizon(horizon)
        levels = np.repeat(tails(confidence)[:, None], len(self), axis=1)
        paths, uncertain = max(self._affordable_paths(horizon), _FEWEST_FOR_BOUNDS), self.with_uncertainty()
        (mean, _), (lower, upper), _ = self._count(horizon, levels, paths)
        if uncertain is not self:
            lower, upper = uncertain._count(horizon, levels, paths)[1]
        return mean, np.minimum(lower, np.floor(mean)), np.maximum(upper, np.ceil(mean))

    @quiet
    def count(self, horizon: float, level: ArrayLike = 0.95, *, paths: int = PATHS) -> FailureCount:
        """Each component's failures.

        Args:
            horizon: How far ahead to count.
            level: The chance with which the limit must hold, for all components or for each.
            paths: The number of futures to simulate, where the count has no closed form. They are seeded.
        """
        _check(horizon, level, paths)
        return FailureCount(*self._count(horizon, np.broadcast_to(level, (1, len(self))), paths)[:, 0])

    @quiet
    def total_count(self, horizon: float, level: float = 0.95, *, paths: int = PATHS) -> FailureCount:
        """The failures of all components together. The arguments are those of `count`."""
        _check(horizon, level, paths)
        generator = np.random.default_rng(0)
        return self._total_paths(horizon, paths, generator).count(level, generator)

    @quiet
    def total_draws(self, horizon: float, *, paths: int = PATHS) -> Array:
        """Equally likely numbers of failures of all components together.

        They are seeded and in random order, and NaN if any component has no forecast.

        Args:
            horizon: How far ahead to count.
            paths: The number of futures to draw.
        """
        _check(horizon, 0.5, paths)
        generator = np.random.default_rng(0)
        return self._total_paths(horizon, paths, generator).draws(generator)


def check_horizon(horizon: float) -> None:
    if not (np.isfinite(horizon) and horizon > 0):
        raise ValueError("horizon must be finite and positive")


def _check(horizon: float, level: ArrayLike, paths: int) -> None:
    check_horizon(horizon)
    check_chance("level", level)
    if paths < 1:
        raise ValueError("paths must be at least 1")


class Forecaster(Protocol):
    """Turns a fleet's history into a forecast. A run and its backtest call the same one."""

    def __call__(self, history: History, own: Forecast, horizon: float) -> Forecast:
        """Forecast the components of `history`.

        Args:
            history: All that is known.
            own: The forecast of each component by its own fitted or given law.
            horizon: How far ahead the forecast matters most.
        """


@dataclass(frozen=True, eq=False)
class CombinedForecast(Forecast):
    """Forecasts of different kinds, each for the components at its rows. Other rows have no forecast."""

    size: int
    parts: Sequence[tuple[Array, Forecast]]

    def __len__(self) -> int:
        return self.size

    def take(self, rows: Array) -> "CombinedForecast":
        (number, place), parts = self._places[:, rows], []
        for each in np.unique(number[number >= 0]).tolist():
            served = np.flatnonzero(number == each)
            parts.append((served, self.parts[each][1].take(place[served])))
        return CombinedForecast(len(number), parts)

    @cached_property
    def _places(self) -> Array:
        """For each row, the number of its part or -1, and its place in that."""
        places = np.full((2, self.size), -1)
        for number, (rows, _) in enumerate(self.parts):
            places[0, rows], places[1, rows] = number, np.arange(len(rows))
        return places

    def with_uncertainty(self) -> "CombinedForecast":
        parts = [(rows, part.with_uncertainty()) for rows, part in self.parts]
        changed = any(new is not old for (_, new), (_, old) in zip(parts, self.parts, strict=True))
        return replace(self, parts=parts) if changed else self

    def _carried_on(self, edges: Array) -> tuple[Array, Array]:
        waits, season = super()._carried_on(edges)
        for rows, part in self.parts:
            waits[:, rows], season[rows] = part._carried_on(edges)
        return waits, season

    def _gathered(self, columns: int, figures: Callable[[Array, Forecast], Array]) -> Array:
        result = np.full((self.size, columns), np.nan)
        for rows, part in self.parts:
            result[rows] = figures(rows, part)
        return result

    def _log_reliability(self, ahead: Array) -> Array:
        return self._gathered(ahead.shape[1], lambda rows, part: part._log_reliability(ahead[rows]))

    def _probability_quantiles(self, horizon: float, shares: Array) -> Array:
        return self._gathered(len(shares), lambda _, part: part._probability_quantiles(horizon, shares))

    def _count(self, horizon: float, levels: Array, paths: int) -> Array:
        result = np.full((3, *levels.shape), np.nan)
        for rows, part in self.parts:
            result[..., rows] = part._count(horizon, levels[:, rows], paths)
        return result

    def _moments(self, edges: Array, paths: int, seeds: Array) -> Moments:
        """The total is that of the components with a forecast."""
        mean = np.full((self.size, len(edges)), np.nan)
        within, departures = np.zeros((len(edges), len(edges))), np.zeros((MOST_PATHS, len(edges)))
        by_drift = np.zeros(len(edges))
        for rows, part in self.parts:
            found = part._moments(edges, paths, seeds[rows])
            mean[rows], within, departures = found.mean, within + found.within, departures + found.departures
            by_drift += found.by_drift
        return Moments(mean, within, departures, by_drift)

    def _total_paths(self, horizon: float, paths: int, generator: np.random.Generator) -> TotalPaths:
        complete = sum(len(rows) for rows, _ in self.parts) == self.size
        start = TotalPaths(np.full(paths, 0.0 if complete else np.nan))
        return sum((part._total_paths(horizon, paths, generator) for _, part in self.parts), start)


def parts_of(forecast: Forecast, wanted: Array) -> Iterator[tuple[Array, Forecast]]:
    """The forecasts of one kind that `forecast` is made of, with their rows, for the mask `wanted`."""
    if isinstance(forecast, CombinedForecast):
        for rows, part in forecast.parts:
            yield from ((rows[inner], each) for inner, each in parts_of(part, wanted[rows]))
    elif len(rows := np.flatnonzero(wanted)):
        yield rows, forecast if wanted.all() else forecast.take(rows)


def carried_on(forecast: Forecast, edges: Array) -> tuple[Array, Array]:
    """The planned renewals and the seasons that a forecast carries on from the log.

    The first is equally likely waits for the next renewal, in the unit of age, as (3, component, wait): from
    now, from a failure, and from a renewal. The second is the season's factor on the failure rate of each
    (component, period), for the periods that end at the `edges`.
    """
    return forecast._carried_on(edges)


def median_time_to_failure(forecast: Forecast, ahead: Array, probability: Array) -> Array:
    """When each component's chance of having failed reaches a half; NaN if not by the last time `ahead`.

    `probability` is that chance at each of those rising times. The median is found by bisection between
    the two that enclose it, so it never contradicts them.
    """
    reached = probability >= 0.5
    rows, median = np.flatnonzero(reached.any(axis=1)), np.full(len(forecast), np.nan)
    if len(rows):
        first, forecast = reached[rows].argmax(axis=1), forecast.take(rows)
        before, after = np.append(0.0, ahead)[first], ahead[first]
        for _ in range(_HALVINGS):
            middle = (before + after) / 2
            passed = forecast.log_reliability(middle[:, None])[:, 0] <= np.log(0.5)
            before, after = np.where(passed, before, middle), np.where(passed, middle, after)
        median[rows] = (before + after) / 2
    return median
