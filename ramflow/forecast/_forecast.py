"""The one description of the future that components, systems, spares, the worklist and the backtest read."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ramflow.forecast._counts import PATHS, FailureCount, TotalPaths
from ramflow.history import History
from ramflow.internal import Array, quiet


class Forecast(ABC):
    """The future of many components, counted from now, as if all were running and repairs took no time.

    Results have a row for each component, which is NaN for one without a forecast. A new kind of
    forecast supplies the abstract methods, and the public figures follow from them.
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
    def _count(self, horizon: float, level: Array, paths: int) -> Array:
        """Mean, limit and coverage: (3, component)."""

    @abstractmethod
    def _total_paths(self, horizon: float, paths: int, generator: np.random.Generator) -> TotalPaths:
        """Futures of the sum over components. Those that share a fit share its error on each path."""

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
        return 0.0 - np.expm1(self.log_reliability(horizon)[:, 0])

    @quiet
    def failure_probability_bounds(self, horizon: float, confidence: float = 0.9) -> tuple[Array, Array]:
        """Two-sided bounds, at `confidence`, on `failure_probability(horizon)`. A given law has none."""
        lower, upper = self._probability_quantiles(horizon, np.array([1 - confidence, 1 + confidence]) / 2).T
        return lower, upper

    @quiet
    def count(self, horizon: float, level: ArrayLike = 0.95, *, paths: int = PATHS) -> FailureCount:
        """Each component's failures.

        Args:
            horizon: How far ahead to count.
            level: The chance with which the limit must hold, for all components or for each.
            paths: The number of futures to simulate, where the count has no closed form. They are seeded.
        """
        _check(horizon, level, paths)
        return FailureCount(*self._count(horizon, np.broadcast_to(level, len(self)), paths))

    @quiet
    def total_count(self, horizon: float, level: float = 0.95, *, paths: int = PATHS) -> FailureCount:
        """The failures of all components together. The arguments are those of `count`."""
        _check(horizon, level, paths)
        generator = np.random.default_rng(0)
        return self._total_paths(horizon, paths, generator).count(level, generator)


def _check(horizon: float, level: ArrayLike, paths: int) -> None:
    if not (np.isfinite(horizon) and horizon > 0):
        raise ValueError("horizon must be finite and positive")
    if not (np.greater(level, 0) & np.less(level, 1)).all():
        raise ValueError("level must lie between 0 and 1")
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
        rows, parts = np.arange(self.size)[rows], []
        for own_rows, part in self.parts:
            place = np.full(self.size, -1)
            place[own_rows] = np.arange(len(own_rows))
            if len(served := np.flatnonzero(place[rows] >= 0)):
                parts.append((served, part.take(place[rows[served]])))
        return CombinedForecast(len(rows), parts)

    def with_uncertainty(self) -> "CombinedForecast":
        return replace(self, parts=[(rows, part.with_uncertainty()) for rows, part in self.parts])

    def _gathered(self, columns: int, figures: Callable[[Array, Forecast], Array]) -> Array:
        result = np.full((self.size, columns), np.nan)
        for rows, part in self.parts:
            result[rows] = figures(rows, part)
        return result

    def _log_reliability(self, ahead: Array) -> Array:
        return self._gathered(ahead.shape[1], lambda rows, part: part._log_reliability(ahead[rows]))

    def _probability_quantiles(self, horizon: float, shares: Array) -> Array:
        return self._gathered(len(shares), lambda _, part: part._probability_quantiles(horizon, shares))

    def _count(self, horizon: float, level: Array, paths: int) -> Array:
        return self._gathered(3, lambda rows, part: part._count(horizon, level[rows], paths).T).T

    def _total_paths(self, horizon: float, paths: int, generator: np.random.Generator) -> TotalPaths:
        complete = sum(len(rows) for rows, _ in self.parts) == self.size
        start = TotalPaths(np.full(paths, 0.0 if complete else np.nan))
        return sum((part._total_paths(horizon, paths, generator) for _, part in self.parts), start)
