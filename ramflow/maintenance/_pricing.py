"""What a policy leads to: planned jobs, failures and time down, over a horizon or in the long run.

A forecast is the baseline. It was learnt under the practice that the log shows, and carries the log's
planned renewals on. Another policy changes its failures by a ratio, which comes from simulating the part's
law under both with the same random numbers. So the policy `AS_LOGGED` gives the forecast itself.

A forecast may expect more failures than the law explains. Those are simulated as coming at random, so that
no policy is credited with preventing them.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from zlib import crc32

import numpy as np
from scipy import special

from ramflow.forecast import Forecast
from ramflow.forecast._forecast import carried_on
from ramflow.forecast._futures import SCHEDULES
from ramflow.forecast._moments import batches
from ramflow.forecast._outlook import FailuresAhead, outlook
from ramflow.internal import Array, quiet, spread, take_rows
from ramflow.life import Law, exponential
from ramflow.life._sobol import DRAWS
from ramflow.maintenance._advice import Advice
from ramflow.maintenance._parts import Parts
from ramflow.maintenance._periodic import jobs_done
from ramflow.maintenance._policy import AS_LOGGED, POLICY_KINDS, Policy
from ramflow.maintenance._replacement import Losses
from ramflow.maintenance._simulation import (
    PolicySimulation,
    SimulatedCounts,
    UnitsInService,
    affordable_paths,
)

_FEWEST_PATHS = 128
# A comparison runs many simulations, and is read in totals. So each gets a share of the usual paths.
PAIRED_DRAWS, _PAIRED_PATHS, _PAIRED_COST = 128, (32, 2**15), 4
_UNITS_OF_LOTS, _FEWEST_UNITS = 8000, 50
# Failures that the forecast expects beyond the part's own law have a gamma rate of this shape.
_EXCESS_SHAPE = 2.0


@dataclass(frozen=True, eq=False)
class PolicyOutcome:
    """The expected `planned` jobs and `failures` of each (part, period); NaN without a forecast.

    `changed` has the sorted rows of the parts for which the policy departs from the log. For each of those,
    `paths` has equally likely numbers of both together, over all periods.
    """

    planned: Array
    failures: Array
    changed: Array
    paths: Array


@dataclass(frozen=True, eq=False)
class Calibrated:
    """A `simulation` whose failures under the practice `as_logged` stand for those of the `baseline`."""

    simulation: PolicySimulation
    causes: list[Law]
    as_logged: SimulatedCounts
    season: Array
    baseline: Array

    @staticmethod
    def of(
        simulation: PolicySimulation,
        causes: list[Law],
        draws: int,
        season: Array,
        baseline: Array,
        beyond_law: Array,
    ) -> "Calibrated":
        """Where the forecast goes `beyond_law`, what the `causes` do not explain comes at random."""
        logged, span = Policy.as_logged(len(simulation.rows)), simulation.edges[-1] * simulation.use_rate
        as_logged = simulation.counts(causes, logged)
        explained = (season * as_logged.failures).sum(axis=1)
        if (excess := (baseline.sum(axis=1) - explained).clip(0) * beyond_law).any():
            causes = [*causes, _at_random(excess / span / season.mean(axis=1), draws)]
            as_logged = simulation.counts(causes, logged)
        return Calibrated(simulation, causes, as_logged, season, baseline)

    @property
    @quiet
    def scale(self) -> Array:
        """The forecast's failures for each simulated one; not finite if none was simulated.

        It is taken over all periods, since two policies put their failures at other times.
        """
        return np.asarray(self.baseline.sum(axis=1) / (self.season * self.as_logged.failures).sum(axis=1))

    def take(self, chosen: Array) -> "Calibrated":
        """For those of its parts that the mask has `chosen`. They keep their random numbers."""
        if chosen.all():
            return self
        at, counts = np.flatnonzero(chosen), self.as_logged
        simulation = take_rows(self.simulation, at, "rows", "use_rate")
        return Calibrated(
            replace(simulation, logged=simulation.logged[:, at]),
            [each[at] for each in self.causes],
            SimulatedCounts(counts.planned[at], counts.failures[at], counts.by_path[:, at]),
            self.season[at],
            self.baseline[at],
        )

    def counts(self, policy: Policy) -> SimulatedCounts:
        """Under a `policy` for the whole fleet."""
        own = policy.take(self.simulation.rows)
        return self.as_logged if (own.kind == AS_LOGGED).all() else self.simulation.counts(self.causes, own)

    @quiet
    def failures(self, counts: SimulatedCounts) -> Array:
        scale = self.scale[:, None]
        return np.where(np.isfinite(scale), self.season * counts.failures * scale, self.baseline)


@dataclass(frozen=True, eq=False)
class PolicyPricer:
    """Prices any policy for a fleet. Arrays have an entry for each part.

    Attributes:
        parts: What is known of their lives.
        forecast: Their future under the practice that the log shows.
        horizon: The length of a period.
        expected: The forecast's failures in the first period; NaN without a forecast.
        beyond_law: Whether the forecast rests on more than the part's law, and so may expect more.
        units: The units in service: one for each part, or many for a lot.
        use_rate: How fast each part ages.
    """

    parts: Parts
    forecast: Forecast
    horizon: float
    expected: Array
    beyond_law: Array
    units: UnitsInService
    use_rate: Array

    def with_horizon(self, horizon: float, rows: Array | None = None) -> "PolicyPricer":
        """The same forecast, cut into periods of another length. With `rows`, only those parts keep one."""
        if rows is None:
            return replace(self, horizon=horizon, expected=self.forecast.expected_failures(horizon)[0])
        expected = np.full(len(self.parts), np.nan)
        expected[rows] = self.forecast.take(rows).expected_failures(horizon)[0]
        return replace(self, horizon=horizon, expected=expected)

    def within_horizon(self, policy: Policy) -> PolicyOutcome:
        return self.outcome(policy, self.expected[:, None])

    def outlook(self, policy: Policy, periods: int, confidence: float) -> tuple[FailuresAhead, Array]:
        """The failures of all parts together, and the planned jobs that the policy adds in each period."""
        baseline = outlook(self.forecast, self.horizon, periods, confidence, first_period=self.expected)
        found, first = self.outcome(policy, baseline.by_component), self.within_horizon(policy)
        found.planned[:, :1], found.failures[:, :1] = first.planned, first.failures
        return baseline.changed_to(found.failures), np.nansum(found.planned, axis=0)

    @staticmethod
    @quiet
    def availability(unplanned: Array, advice: Advice, frequencies: Array, downtimes: Losses) -> Array:
        """The long-run share of time up at `frequencies`, which are among those of the `advice`.

        The time down of running to failure, 1 - `unplanned`, changes by the share that the advice reckons.
        So output never gains more than the saving that the advice states.
        """
        ratio = downtimes.rate_of(frequencies.T) / downtimes.rate_of(advice.frequencies_unplanned.T)
        return np.clip(1 - (1 - unplanned) * ratio, 0.0, 1.0)

    @quiet
    def outcome(self, policy: Policy, baseline: Array) -> PolicyOutcome:
        """In the periods for which `baseline` has the forecast's failures, as (part, period)."""
        planned, failures, replacements = 0 * baseline, baseline.copy(), policy.replacements()
        for at, jobs, drawn in self.scheduled(policy, baseline):
            planned[at], failures[at] = jobs, drawn.mean(axis=2)
        rows = self.departing(replacements, baseline.shape[1])
        if not len(rows):
            return PolicyOutcome(planned, failures, rows, np.zeros((0, 1)))
        calibrated = self.calibrated(rows, baseline, policy.interval)
        demand = np.zeros((len(rows), calibrated[0].simulation.paths))
        for each, after in spread(calibrated, lambda each: partial(each.counts, replacements)):
            at = each.simulation.rows
            failures[at], planned[at] = each.failures(after), after.planned
            demand[np.searchsorted(rows, at)] = after.paths
        return PolicyOutcome(planned, failures, rows, demand)

    def scheduled(self, policy: Policy, baseline: Array) -> Iterator[tuple[Array, Array, Array]]:
        """For each kind of job that takes no spare: its parts, their jobs by period, and their `failures`."""
        for kind in POLICY_KINDS:
            rows = np.flatnonzero((policy.kind == kind.name) & self._running)
            if len(rows) and not kind.takes_a_spare:
                use = np.outer(self.use_rate[rows], self._edges(baseline.shape[1]))
                plan = policy.interval[rows], policy.since[rows], use
                jobs = np.diff(jobs_done(*plan), axis=1, prepend=0.0)
                yield rows, jobs, kind.failures(self.parts, rows, *plan, baseline[rows])

    @quiet
    def departing(self, replacements: Policy, periods: int) -> Array:
        """The parts for which a policy of replacement departs from the log within so many periods."""
        rows, edges = np.flatnonzero((replacements.kind != AS_LOGGED) & self._running), self._edges(periods)
        if not len(rows):
            return rows
        first_job = np.fmin(replacements.next_job(self.units.oldest(len(self.parts))), self._next_logged)
        return rows[(first_job <= edges[-1] * self.use_rate)[rows]]

    @quiet
    def calibrated(
        self, rows: Array, baseline: Array, interval: Array, paired: bool = False
    ) -> list[Calibrated]:
        """Simulations of the parts at `rows`, in batches, with paths enough for jobs at this `interval`.

        `paired` ones are for one period, and give each draw of a law several paths.
        """
        if not len(rows):
            return []
        edges = self._edges(baseline.shape[1])
        span = edges[-1] * self.use_rate
        units = self.units.of(rows, max(_FEWEST_UNITS, _UNITS_OF_LOTS // max(self.units.lots(rows), 1)))
        in_service = np.bincount(self.units.part, self.units.count).clip(1)
        renewals = span / interval + baseline.sum(axis=1) / in_service
        if paired:
            paths = affordable_paths(_PAIRED_COST * (1 + renewals[units.part]) - 1, *_PAIRED_PATHS)
            draws = min(paths // 2, PAIRED_DRAWS)
        else:
            paths = affordable_paths(renewals[units.part], _FEWEST_PATHS)
            draws = min(paths, DRAWS)

        def job(batch: tuple[Array, list[Law]]) -> Callable[[], Calibrated]:
            at, causes = batch
            logged, season = carried_on(self.forecast.take(at), edges)
            simulation = PolicySimulation(units, at, self.use_rate[at], logged, edges, paths, paired)
            return partial(
                Calibrated.of, simulation, causes, draws, season, baseline[at], self.beyond_law[at]
            )

        return [found for _, found in spread(self._causes(rows, draws), job)]

    @cached_property
    def _next_logged(self) -> Array:
        """For each part, the shortest wait for a renewal that the log carries on."""
        parts = (self.forecast.take(rows) for rows in batches(len(self.parts), SCHEDULES))
        return np.concatenate([carried_on(each, self._edges(1))[0].min(axis=(0, 2)) for each in parts])

    @property
    def _running(self) -> Array:
        return np.asarray((self.expected >= 0) & (self.use_rate > 0))

    def _edges(self, periods: int) -> Array:
        return self.horizon * np.arange(1.0, periods + 1)

    def _causes(self, rows: Array, draws: int) -> Iterator[tuple[Array, list[Law]]]:
        """Batches of parts, with the laws that the advice rests on. A part without a law has no causes."""
        parts, averaged = self.parts, self.parts.averaged[rows]
        for batch in parts.batches(rows[~averaged], draws):
            yield batch.rows, batch.causes
        order = np.random.default_rng(0).permutation(draws)
        for batch in parts.batches(rows[averaged], draws):
            # The prior sorts the draws by shape. Only parts that share a shape may go on sharing its error.
            fitted = (parts.laws[row] for row in batch.rows.tolist())
            shift = np.array([crc32(each.shape_name.encode()) for each in fitted if each])[:, None]
            shuffled = np.arange(len(shift))[:, None], order[(shift + np.arange(draws)) % draws]
            yield batch.rows, [each[shuffled] for each in parts.under_prior(batch.causes, draws)]
        if without_law := [row for row in rows.tolist() if parts.laws[row] is None]:
            yield np.array(without_law), []


def _at_random(rate: Array, draws: int) -> Law:
    """Failures that no replacement prevents, with draws for the doubt on their `rate`."""
    shares = (np.random.default_rng(0).permutation(draws) + 0.5) / draws
    factor = special.gammaincinv(_EXCESS_SHAPE, shares) / _EXCESS_SHAPE
    return exponential(np.clip(np.nan_to_num(rate), 1e-200, 1e200)[:, None] * factor)
