"""Axes: where a value lies between the ends, and which values get a label."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ramflow.internal import Array
from ramflow.internal.formatting import exact

Tick = tuple[float, str]

_MOST_STEPS = 5
_SUFFIXES = ((1e9, "bn"), (1e6, "M"))
# The roundest first: a later one is labelled only if there is room.
_SHARES = (0.5, 0.1, 0.9, 0.01, 0.99, 0.001, 0.999, 1e-4, 1e-5, 1e-6, 1e-7)
_SHARES_BETWEEN = (0.25, 0.75, 0.03, 0.003, 3e-4, 3e-5)
_CALENDAR = (
    *((f"{step}D", step, "%d %b") for step in (1, 2, 7, 14)),
    *((f"{step}MS", 30.4 * step, "%b %Y") for step in (1, 3, 6)),
    *((f"{step}YS", 365.0 * step, "%Y") for step in (1, 2, 3, 5, 10, 20, 50, 100, 500, 2000)),
)


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    ticks: tuple[Tick, ...]
    stretch: Callable[[Array], Array] = np.asarray

    def share(self, values: ArrayLike) -> Array:
        """0 at the low end and 1 at the high end."""
        low, high = self.stretch(np.array([self.low, self.high]))
        return (self.stretch(np.asarray(values, dtype=float)) - low) / (high - low)


def _label(value: float) -> str:
    if value and not 9.9e-5 <= abs(value) < 1e12:
        return f"{value:.4g}"
    size, suffix = next((each for each in _SUFFIXES if abs(value) >= each[0]), (1, ""))
    return exact(value / size) + suffix


def _percent_label(share: float) -> str:
    return f"{_label(100 * share)}%"


def linear(title: str, high: float, *, low: float = 0.0, percent: bool = False, whole: bool = False) -> Axis:
    """With ticks at round steps. `whole` keeps them on whole numbers."""
    high = high if math.isfinite(high) and high > low else low + 1
    rough = max((high - low) / _MOST_STEPS, 1.0 if whole else 1e-300)
    power = 10.0 ** math.floor(math.log10(rough))
    multiples = (1, 2, 2.5, 5, 10) if percent else (1, 2, 5, 10)
    step = next(each * power for each in multiples if each * power >= rough * (1 - 1e-9))
    values = step * np.arange(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)
    label = _percent_label if percent else _label
    return Axis(title, low, high, tuple((value, label(value)) for value in values))


def logarithmic(title: str, low: float, high: float) -> Axis:
    if high < 4 * low:
        return Axis(title, low, high, linear(title, high, low=low).ticks, np.log)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    values = [each * 10.0**power for each in (1, 5, 2) for power in powers]
    if high > 300 * low:
        values = values[: len(powers)]
    return _with_spaced_ticks(Axis(title, low, high, (), np.log), values, _label, gap=0.13)


def probability(title: str, low: float, high: float, stretch: Callable[[Array], Array]) -> Axis:
    shares = _SHARES + _SHARES_BETWEEN
    return _with_spaced_ticks(Axis(title, low, high, (), stretch), shares, _percent_label, gap=0.085)


def _with_spaced_ticks(
    axis: Axis, values: Iterable[float], label: Callable[[float], str], gap: float
) -> Axis:
    """The axis with a tick at each value that lies at least `gap` of its length from the others."""
    placed: dict[float, float] = {}
    for value in values:
        at = float(axis.share(value))
        if -1e-9 <= at <= 1 + 1e-9 and all(abs(at - other) >= gap for other in placed.values()):
            placed[value] = at
    return Axis(axis.title, axis.low, axis.high, tuple((v, label(v)) for v in sorted(placed)), axis.stretch)


def days(moments: ArrayLike | datetime) -> Array:
    """Dates as numbers, for a `calendar` axis."""
    return (np.asarray(moments, "datetime64[s]") - np.datetime64(0, "s")) / np.timedelta64(1, "D")


def calendar(first: datetime, last: datetime) -> Axis:
    low, high = float(days(first)), float(days(last))
    margin = max(0.02 * (high - low), 0.5)
    low, high = low - margin, high + margin
    frequency, _, pattern = next(each for each in _CALENDAR if (high - low) / each[1] <= _MOST_STEPS - 0.4)
    moments = pd.date_range(date(first.year, 1, 1), last.date() + timedelta(1), freq=frequency, unit="s")
    ticks = (
        (float(day), f"{moment:{pattern}}")
        for day, moment in zip(days(moments.to_numpy()), moments, strict=True)
        if low <= day <= high
    )
    return Axis("" if "%Y" in pattern else f"{last:%Y}", low, high, tuple(ticks))
