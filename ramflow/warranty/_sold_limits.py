"""Working out from the claims' ages or usages where the cover sold ended."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ramflow.internal import Array

# Dealers honour a few claims after the cover has ended, so a limit need hold only this share.
_HELD = 0.98
# Claims stop short if this many lie within this ratio of the greatest.
_CLAIMS_AT_EDGE = 10
_EDGE = 1.05


@dataclass(frozen=True, eq=False)
class ClaimRange:
    """The `values` of age or usage at the claims. Ages reach `oldest`, in steps of any `period`."""

    values: Array
    oldest: float = math.inf
    period: float = 0.0

    @property
    def abrupt_end(self) -> float | None:
        """Where claims stop short, as they do at a limit; None if they tail off."""
        values, top = self.values, float(self.values.max(initial=0.0))
        crowded = (values * _EDGE > top).sum() >= _CLAIMS_AT_EDGE and (values * _EDGE**4 < top).any()
        end = top + self.period / 2
        return end if crowded and end * _EDGE**2 < self.oldest else None

    @property
    def rounded_end(self) -> float:
        """The greatest value, rounded up to two significant digits. Infinite if there is none above zero."""
        if not self.values.any():
            return math.inf
        power = math.floor(math.log10(self.values.max())) - 1
        return float(round(math.ceil(self.values.max() / 10**power) * 10**power, -power))

    def _lies_within(self, limit: float) -> bool:
        return not self.values.size or bool((self.values <= limit).mean() >= _HELD)

    def widest_limit(self, listed: Sequence[float]) -> float:
        """The widest listed limit, or infinity if the claims overrun it."""
        return max(filter(self._lies_within, listed), default=math.inf)

    def likely_limit(self, listed: Sequence[float]) -> float:
        """The least listed limit that holds the claims, unless they stop short of it.

        Too low a guess only wastes data. Too high a one would count time after the cover as failure-free.
        """
        least, end = min(filter(self._lies_within, listed), default=math.inf), self.abrupt_end
        if end is not None and end * _EDGE < least:
            return end
        # Where nothing tells the limits apart, the widest gives the safer reserve.
        return self.widest_limit(listed) if self.oldest <= least or not self.values.size else least
