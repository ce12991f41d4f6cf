"""A product's claims and time in service, by month of sale, calendar month and band of age."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ramflow.internal import Array
from ramflow.warranty._exposure import time_at_ages
from ramflow.warranty._fleet import Fleet, lots
from ramflow.warranty._lag import ReportingLag

_EDGES = np.linspace(0, 1, 21) ** 1.4


@dataclass(frozen=True, eq=False)
class ClaimMonths:
    """Months are numbered from that of the first sale.

    Attributes:
        starts: How long ago each month began.
        edges: Those of the bands of age.
        time: The time in service that is on record, as (month of sale, month, band).
        sale_month: That of each claim's unit.
        month: That in which each claim arose.
        band: That of each claim's age.
    """

    starts: Array
    edges: Array
    time: Array
    sale_month: Array
    month: Array
    band: Array

    @classmethod
    def of(cls, units: Fleet, lag: ReportingLag, ago: Array, starts: Array) -> Self:
        """The claims arose so long `ago`."""
        watched, count = lots(units.watched, units.count)
        edges = min(watched.max(), units.cover.age_limit) * _EDGES
        by_sale = (month_of(starts, watched) == np.arange(len(starts))[:, None]) * count
        since = np.stack([by_sale @ time_at_ages(edges, watched, lag, each) for each in (*starts, 0.0)], 1)
        time, band = (-np.diff(since, axis=1)).clip(0), np.searchsorted(edges[1:-1], units.age)
        return cls(starts, edges, time, month_of(starts, ago + units.age), month_of(starts, ago), band)

    def counts(self, claims: Array) -> Array:
        """The number of the claims that the mask `claims` selects, in the shape of `time`."""
        counts = np.zeros(self.time.shape)
        np.add.at(counts, (self.sale_month[claims], self.month[claims], self.band[claims]), 1)
        return counts


def month_of(starts: Array, ago: Array) -> Array:
    return np.maximum(np.searchsorted(-starts, -ago, side="right") - 1, 0)
