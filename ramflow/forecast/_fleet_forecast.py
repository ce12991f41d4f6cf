"""The forecast that the fleet model gives, blended with each component's own law."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ramflow.forecast._age_hazard import AgeHazard
from ramflow.forecast._counts import TotalPaths, averaging_to
from ramflow.forecast._drift import Drift
from ramflow.forecast._futures import FleetPaths, Paths, RenewedPaths
from ramflow.forecast._moments import Moments
from ramflow.forecast._own_record import OwnLaws
from ramflow.forecast._renewals import Uniforms
from ramflow.forecast._season import Season
from ramflow.forecast._simulated import SimulatedForecast
from ramflow.internal import Array, take_rows

_LEAST_VARIANCE = 1e-4


@dataclass(frozen=True, eq=False)
class FleetForecast(SimulatedForecast):
    """Each component fails at `hazard` times a gamma factor of mean `multiplier` and this `shape`.

    With the chance `own.weight` it follows its own law instead. `renewals` is the hazard of planned
    renewals, if the log has any, and `renewal_multiplier` each component's multiple of it.
    """

    age: Array
    use_rate: Array
    origin: Array
    multiplier: Array
    shape: Array
    renewal_multiplier: Array
    own: OwnLaws
    hazard: AgeHazard
    renewals: AgeHazard | None
    season: Season
    drift: Drift

    def __len__(self) -> int:
        return len(self.age)

    def take(self, rows: Array) -> "FleetForecast":
        arrays = ("age", "use_rate", "origin", "multiplier", "shape", "renewal_multiplier")
        return replace(take_rows(self, rows, *arrays), own=self.own.take(rows))

    def _unplanned(self, rows: Array) -> FleetPaths:
        shape = self.shape[rows]
        return FleetPaths(
            self.age[rows], shape, shape / self.multiplier[rows], self.origin[rows], self.hazard
        )

    @cached_property
    def _plans(self) -> FleetPaths:
        """A row of equally likely plans of renewal for each component; just one if there are no renewals."""
        paths = self._unplanned(np.arange(len(self))[:, None])
        return (
            paths
            if self.renewals is None
            else RenewedPaths.of(paths, self.renewals, self.renewal_multiplier[:, None])
        )

    def _carried_on(self, edges: Array) -> tuple[Array, Array]:
        waits, season = super()._carried_on(edges)
        season *= np.diff(self.season.elapsed(edges), prepend=0.0) / np.diff(edges, prepend=0.0)
        return self._plans.waits if isinstance(self._plans, RenewedPaths) else waits, season

    def _log_reliability(self, ahead: Array) -> Array:
        result, blended = np.empty(ahead.shape), np.flatnonzero(self.own.weight)
        own = self.own.take(blended)
        for column, time in enumerate((self.season.elapsed(ahead) * self.use_rate[:, None]).T[..., None]):
            logs = self._plans.log_reliability(time)
            result[:, column] = _log_mean(logs, np.array(1 / logs.shape[1]))
            if len(blended):
                by_own = _log_mean(own.paths(self.age[blended]).log_reliability(time[blended]), own.chances)
                both = np.column_stack([result[blended, column], by_own])
                result[blended, column] = _log_mean(both, np.column_stack([1 - own.weight, own.weight]))
        return result

    def _probability_quantiles(self, horizon: float, shares: Array) -> Array:
        """Of one gamma-distributed exposure with the same chance of failing and relative variance."""
        time = self.season.elapsed(np.array(horizon)) * self.use_rate[:, None]
        own, weight = self.own, self.own.weight[:, None]
        by_fleet = self.multiplier * self._plans.exposure(time).mean(axis=1)
        paths = own.paths(self.age)
        means = np.column_stack(
            [by_fleet, np.where(weight > 0, paths.exposure(time) * paths.shape / paths.rate, 0.0)]
        )
        shapes = np.column_stack([self.shape, np.broadcast_to(paths.shape.clip(1), paths.rate.shape)])
        chances = np.column_stack([1 - weight, weight * own.chances])
        mean_square = (chances * means**2 * (1 + 1 / shapes)).sum(axis=1)
        variance = mean_square / (chances * means).sum(axis=1) ** 2 - 1
        shape = 1 / np.fmax(variance, _LEAST_VARIANCE)[:, None]
        scale = np.expm1(-self.log_reliability(horizon) / shape)
        return -np.expm1(-scale * special.gammaincinv(shape, shares))

    def _futures(self, edges: Array, paths: int, uniform: Uniforms) -> tuple[Array, Array]:
        at, times = np.arange(len(self) * paths), self.season.elapsed(edges)
        row = at // paths
        first, counts = np.zeros(len(at)), np.zeros((len(at), len(edges)))
        by_own, share = uniform(-1, at) < self.own.weight[row], uniform(-2, at)

        def follow(chosen: Array, units: Paths) -> None:
            first[chosen], counts[chosen] = units.simulate(
                self.use_rate[row[chosen]], times, at[chosen], uniform
            )

        if by_own.any():
            follow(by_own, self.own.pick(self.age, row[by_own], share[by_own]))
        if isinstance(self._plans, RenewedPaths):
            follow(~by_own, self._plans.pick(row[~by_own], share[~by_own]))
        else:
            follow(~by_own, self._unplanned(row[~by_own]))
        first = averaging_to(self.failure_probability(edges[-1]), first.reshape(len(self), paths))
        return first, counts.reshape(len(self), paths, len(edges))

    def _moments(self, edges: Array, paths: int, seeds: Array) -> Moments:
        found = super()._moments(edges, paths, seeds)
        total, common = found.mean.sum(axis=0), self.drift.covariance(edges)
        # Each component's own factor allows for the fleet's present level already, so only pairs add that.
        alone = found.mean.T @ found.mean * np.minimum(np.expm1(self.drift.level), common)
        within = found.within + np.outer(total, total) * common - alone
        return replace(found, within=within, by_drift=total * (self.drift.continued(edges) - 1))

    def _total_paths(self, horizon: float, paths: int, generator: np.random.Generator) -> TotalPaths:
        moments = self._moments(np.array([horizon]), self._affordable_paths(horizon), np.arange(len(self)))
        return moments.total_paths(paths, generator)


def _log_mean(logs: Array, weights: Array) -> Array:
    """ln of each row's weighted mean of exp(`logs`), with all its digits both near 0 and far below."""
    if logs.shape[1] == 1:
        return logs[:, 0]
    near = np.log1p(np.maximum((weights * np.expm1(logs)).sum(axis=1), -1.0))
    top = logs.max(axis=1).clip(-1e300)
    return np.where(near > -1, near, top + np.log((weights * np.exp(logs - top[:, None])).sum(axis=1)))
