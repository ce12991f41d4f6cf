"""A small chart as SVG paths. The template draws it, and the style sheet gives each style its look."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ramflow.internal import Array
from tasks.presentation.report.figures.axes import Axis

WIDTH, HEIGHT = 340, 214
LEFT, TOP, PLOT_WIDTH, PLOT_HEIGHT = 48, 22, 276, 156
_FAR_OUTSIDE = 20  # plot sizes; an infinite value is drawn there, and clipped
_SMOOTH_STEPS = 100


@dataclass(frozen=True)
class Mark:
    style: str
    path: str
    legend: str


@dataclass
class Chart:
    """`caption` holds the sentences that say how to read it. `label` qualifies its title."""

    width: ClassVar[int] = WIDTH
    height: ClassVar[int] = HEIGHT

    title: str
    x: Axis
    y: Axis
    caption: list[str] = field(default_factory=list)
    label: str = ""
    marks: list[Mark] = field(default_factory=list)

    @property
    def x_ticks(self) -> list[tuple[float, str]]:
        return [(round(PLOT_WIDTH * float(self.x.share(value)), 1), text) for value, text in self.x.ticks]

    @property
    def y_ticks(self) -> list[tuple[float, str]]:
        return [
            (round(PLOT_HEIGHT * float(1 - self.y.share(value)), 1), text) for value, text in self.y.ticks
        ]

    def line(self, x: ArrayLike, y: ArrayLike, style: str = "line", legend: str = "") -> None:
        self._add(style, _joined(self._points(x, y)), legend)

    def steps(self, x: ArrayLike, y: ArrayLike, style: str, legend: str = "") -> None:
        """Level from each point to the x of the next."""
        self.line(np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1], style, legend)

    def band(self, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, legend: str) -> None:
        known = ~np.isnan(np.add(lower, upper))
        x, lower, upper = (np.asarray(each)[known] for each in (x, lower, upper))
        if (lower != upper).any():
            self._add("band", _joined(self._points(np.r_[x, x[::-1]], np.r_[lower, upper[::-1]])), legend)

    def dots(self, x: ArrayLike, y: ArrayLike, style: str = "dots", legend: str = "") -> None:
        """A dot is a line of no length with round ends."""
        self._add(style, "".join(f"M{x:.1f} {y:.1f}h0" for x, y in self._points(x, y)), legend)

    def bars(
        self, left: ArrayLike, right: ArrayLike, y: ArrayLike, style: str = "bars", legend: str = ""
    ) -> None:
        """A bar from the bottom to each y, with a gap between neighbours where there is room for one."""
        starts, ends = (PLOT_WIDTH * self.x.share(each) for each in (left, right))
        tops = PLOT_HEIGHT * (1 - self.y.share(y))
        gaps = np.where(ends - starts > 3, 0.1 * (ends - starts), 0)
        bars = np.column_stack([starts + gaps, tops, ends - gaps])[tops < PLOT_HEIGHT]
        path = "".join(f"M{a:.1f} {PLOT_HEIGHT}V{top:.1f}H{b:.1f}V{PLOT_HEIGHT}z" for a, top, b in bars)
        self._add(style, path, legend)

    def whiskers(self, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, legend: str) -> None:
        """A line from the lower to the upper bound at each x."""
        spans = zip(np.asarray(x), np.asarray(lower), np.asarray(upper), strict=True)
        self._add("whiskers", "".join(_joined(self._points([at, at], ends)) for at, *ends in spans), legend)

    def upright(self, x: ArrayLike, style: str, legend: str) -> None:
        """A line from the bottom to the top at each x."""
        places = self._points(x, np.full(np.shape(x), self.y.low))[:, 0]
        self._add(style, "".join(f"M{place:.1f} 0V{PLOT_HEIGHT}" for place in places), legend)

    def level(self, y: float, style: str, legend: str) -> None:
        self.line([self.x.low, self.x.high], [y, y], style, legend)

    def _points(self, x: ArrayLike, y: ArrayLike) -> Array:
        """In pixels. Of neighbours in one pixel only the first stays, so a million points stay small."""
        shares = np.column_stack([self.x.share(x), 1 - self.y.share(y)])
        points = shares[~np.isnan(shares).any(axis=1)].clip(-_FAR_OUTSIDE, _FAR_OUTSIDE)
        points *= (PLOT_WIDTH, PLOT_HEIGHT)
        pixels = np.floor(points.clip(-1, WIDTH))
        return points[np.diff(pixels, axis=0, prepend=np.inf).any(axis=1)]

    def _add(self, style: str, path: str, legend: str) -> None:
        if path:
            self.marks.append(Mark(style, path, legend))


def smooth(x: Array, y: Array) -> tuple[Array, Array]:
    """More points on a published curve, by monotone cubic interpolation of its positive values in logs."""
    from scipy.interpolate import PchipInterpolator  # slow to import, and not every page has a curve

    known = (x > 0) & (y > 0)
    logs, first = np.unique(np.log(x[known]), return_index=True)
    x, y = x[known][first], y[known][first]
    if len(x) < 3:
        return x, y
    between = np.union1d(x, x[0] + (x[-1] - x[0]) * np.linspace(0, 1, _SMOOTH_STEPS) ** 2)
    return between, np.exp(PchipInterpolator(logs, np.log(y))(np.log(between)))


def _joined(points: Array) -> str:
    return "M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in points) if len(points) > 1 else ""
