"""Working out from the claims' ages or usages where the cover sold ended."""

import math
from collections.abc import Sequence

from ramflow.internal import Array

# Dealers honour a few claims after the cover has ended, so a limit need hold only this share.
_HELD = 0.98
# Claims stop short if this many lie within this ratio of the greatest.
_CLAIMS_AT_EDGE = 10
_EDGE = 1.05


def abrupt_end(values: Array, oldest: float = math.inf, period: float = 0.0) -> float | None:
    """The age or usage at which claims stop short, as they do at a limit; None if they tail off.

    If claims are dated only to a `period`, it is where the last of their periods ends.
    """
    top = float(values.max(initial=0.0))
    crowded = (values * _EDGE > top).sum() >= _CLAIMS_AT_EDGE and (values * _EDGE**4 < top).any()
    end = top + period / 2
    return end if crowded and end * _EDGE**2 < oldest else None


def widest_limit(listed: Sequence[float], values: Array) -> float:
    """The widest listed limit, or infinity if the claims overrun it."""
    widest = max(listed, default=math.inf)
    return widest if not values.size or (values <= widest).mean() >= _HELD else math.inf


def likely_limit(
    listed: Sequence[float], values: Array, oldest: float = math.inf, period: float = 0.0
) -> float:
    """The least listed limit that holds the claims, unless they stop short of it.

    Too low a guess only wastes data. Too high a one would read the silence after the cover as no failures.
    """
    if not values.size:
        return max(listed, default=math.inf)
    holding = min((each for each in listed if (values <= each).mean() >= _HELD), default=math.inf)
    end = abrupt_end(values, oldest, period)
    if end is not None and end * _EDGE < holding:
        return end
    # No unit is old enough to tell these limits apart, and the widest gives the safer reserve.
    return max(listed) if oldest <= holding < math.inf else holding


def rounded_up(value: float) -> float:
    """To two significant digits."""
    power = math.floor(math.log10(value)) - 1
    return float(round(math.ceil(value / 10**power) * 10**power, -power))
