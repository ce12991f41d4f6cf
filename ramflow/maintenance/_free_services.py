"""The number of evenly spaced services that makes a warranty cost least."""

from dataclasses import dataclass, replace

import numpy as np

from ramflow.internal import Array
from ramflow.maintenance._advice import Advice, decided
from ramflow.maintenance._calendar_replacement import CalendarReplacement
from ramflow.maintenance._replacement import Losses, Replacement
from ramflow.maintenance._search import NEARLY_BEST


@dataclass(frozen=True, eq=False)
class ServiceOptions:
    """The `claims` in a cover of this `length` with 0, 1, 2... services of this `effect`, and `draws`."""

    length: float
    claims: Array
    draws: Array
    effect: float

    def advise(self, losses: Losses) -> Advice:
        """The `losses` are those of one product."""
        numbers = np.arange(len(self.claims))
        intervals = self.length / (numbers + 1)
        rates, drawn = (
            losses.rate_of(np.array(np.broadcast_arrays(numbers[:, None], each, 0.0)) / self.length)
            for each in (self.claims[:, None], self.draws)
        )
        best = int(rates.argmin())
        near = np.where(best and rates[:, 0] <= NEARLY_BEST * rates[best], intervals, np.nan)
        better = (drawn[best] < drawn[0]).mean() if best and drawn.shape[1] > 1 else np.nan
        found = (intervals[best] if best else np.inf, rates[best], rates[best], rates[0], False)
        columns = map(np.atleast_1d, (*found, np.fmin.reduce(near), np.fmax.reduce(near), better))
        advice = decided(Replacement(*columns), losses, np.zeros(1))
        return replace(
            advice,
            why=advice.why if best else np.array(["no_service_pays"], object),
            policy=np.array([CalendarReplacement.name], object),
            method=np.array(["virtual_age"], object),
            curve_age=intervals[None, ::-1],
            curve_rate=rates.T[:, ::-1],
        )
