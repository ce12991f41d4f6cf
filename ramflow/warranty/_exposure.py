"""Claims and the units that could have made them, by band of age. This needs no model."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ramflow.internal import Array
from ramflow.warranty._fleet import Fleet, lots
from ramflow.warranty._lag import ReportingLag, time_on_record

# Narrower at first, where the rate of claims changes fastest.
_EDGES = np.linspace(0, 1, 49)[1:-1] ** 1.4


@dataclass(frozen=True, eq=False)
class AgeBands:
    """Between neighbouring `edges`: the `claims` on record, and the mean number of units `at_risk`.

    A unit counts by the chance that a claim of it would be on record by now. Units that have passed a
    usage limit still count, so claims over units is the rate per unit sold. `band` places each claim.
    """

    edges: Array
    band: Array
    claims: Array
    at_risk: Array

    @classmethod
    def of(
        cls, units: Fleet, lag: ReportingLag, resolution: float = 0.0, *, zero_apart: bool = False
    ) -> Self:
        """Ages were rounded to steps of `resolution`, so edges lie halfway between the steps.

        Which claims are rounded to zero depends on more than their age, so these share the next step's band
        unless `zero_apart`.
        """
        oldest = min(float(units.watched.max() - lag.delays[0]), units.cover.age_limit)
        if not oldest > 0:
            raise ValueError("no unit has been in service long enough for a claim to be on record")
        inner = oldest * _EDGES
        if resolution:
            # The steps may be at 0, 1, 2 or at 1/2, 3/2, 5/2.
            offset = 0.5 if np.cos(2 * np.pi * units.age / resolution).mean() > 0 else 0.0
            first = 0 if zero_apart and offset else 1
            inner = np.unique(np.maximum(np.floor(inner / resolution), first) + offset) * resolution
        edges = np.concatenate([[0.0], inner[inner < oldest - resolution / 2], [oldest]])
        band = np.searchsorted(edges[1:-1], units.age)
        claims = np.bincount(band, minlength=edges.size - 1)
        return cls(edges, band, claims, units_at_risk(edges, units.watched, units.count, lag))

    @property
    def mean_claims(self) -> Array:
        """Nelson's mean cumulative claims per unit, at each edge."""
        return np.append(0.0, np.cumsum(self.claims / self.at_risk))


def units_at_risk(edges: Array, watched: Array, count: Array, lag: ReportingLag) -> Array:
    watched, count = lots(watched, count)
    return count @ time_at_ages(edges, watched, lag) / np.diff(edges)


def time_at_ages(edges: Array, watched: Array, lag: ReportingLag, within: float = np.inf) -> Array:
    """As (unit, band), the time on record that a unit spent between the `edges`, `within` so long ago."""
    return -np.diff(time_on_record(lag, np.minimum(watched[:, None] - edges, within)))


def clustering(units: Fleet, bands: AgeBands, lag: ReportingLag) -> float:
    """The variance of the number of claims over its Poisson value: above 1 if some units claim repeatedly.

    It is the robust variance of Lawless and Nadeau (1995), Technometrics 37, and needs named units.
    """
    if not (units.linked and units.age.size):
        return 1.0
    residuals = -np.interp(time_on_record(lag, units.watched), bands.edges, bands.mean_claims)
    np.add.at(residuals, units.claimant, 1)
    return max(1.0, float(units.count @ residuals**2) / units.age.size)
