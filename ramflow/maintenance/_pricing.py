"""What a policy leads to: planned jobs, failures and time down, over a horizon or in the long run.

A forecast is the baseline. It was learnt under the practice that the log shows, and carries the log's
planned renewals on. Another policy changes its failures by a ratio, which comes from simulating the part's
law under both with the same random numbers. So the policy `AS_LOGGED` gives the forecast itself.

A forecast may expect more failures than the law explains. Those are simulated as coming at random, so that
no policy is credited with preventing them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from zlib import crc32

import numpy as np
from scipy import special

from ramflow.forecast import Forecast
from ramflow.forecast._forecast import carried_on
from ramflow.forecast._outlook import FailuresAhead, outlook
from ramflow.internal import Array, quiet
from ramflow.life import Law, exponential
from ramflow.life._sobol import DRAWS
from ramflow.maintenance._advice import Advice
from ramflow.maintenance._parts import Parts
from ramflow.maintenance._policy import AS_LOGGED, Policy
from ramflow.maintenance._replacement import Losses
from ramflow.maintenance._simulation import PolicySimulation, UnitsInService, affordable_paths

_FEWEST_PATHS = 128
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

    def with_horizon(self, horizon: float) -> "PolicyPricer":
        """The same forecast, cut into periods of another length."""
        return replace(self, horizon=horizon, expected=self.forecast.expected_failures(horizon)[0])

    def within_horizon(self, policy: Policy) -> PolicyOutcome:
        return self._outcome(policy, self.expected[:, None])

    def outlook(self, policy: Policy, periods: int, confidence: float) -> tuple[FailuresAhead, Array]:
        """The failures of all parts together, and the planned jobs that the policy adds in each period."""
        baseline = outlook(self.forecast, self.horizon, periods, confidence, first_period=self.expected)
        found, first = self._outcome(policy, baseline.by_component), self.within_horizon(policy)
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
    def _outcome(self, policy: Policy, baseline: Array) -> PolicyOutcome:
        edges = self.horizon * np.arange(1.0, baseline.shape[1] + 1)
        planned, failures, span = 0 * baseline, baseline.copy(), edges[-1] * self.use_rate
        rows = np.flatnonzero((policy.kind != AS_LOGGED) & (self.expected >= 0) & (span > 0))
        if not len(rows):
            return PolicyOutcome(planned, failures, rows, np.zeros((0, 1)))
        logged, season = carried_on(self.forecast, edges)
        first_job = np.fmin(policy.next_job(self.units.oldest(len(span))), logged.min(axis=(0, 2)))
        rows = rows[first_job[rows] <= span[rows]]
        units = self.units.of(rows, max(_FEWEST_UNITS, _UNITS_OF_LOTS // max(self.units.lots(rows), 1)))
        in_service = np.bincount(self.units.part, self.units.count).clip(1)
        renewals = span / policy.interval + baseline.sum(axis=1) / in_service
        paths = affordable_paths(renewals[units.part], _FEWEST_PATHS)
        demand = np.zeros((len(rows), paths))
        for at, causes in self._causes(rows, min(paths, DRAWS)):
            simulation = PolicySimulation(units, at, self.use_rate[at], logged[:, at], edges, paths)
            as_logged = Policy.as_logged(len(at))
            expected = baseline[at].sum(axis=1)
            before = (season[at] * simulation.counts(causes, as_logged).failures).sum(axis=1)
            if (excess := (expected - before).clip(0) * self.beyond_law[at]).any():
                causes = [*causes, _at_random(excess / span[at] / season[at].mean(axis=1), min(paths, DRAWS))]
                before = (season[at] * simulation.counts(causes, as_logged).failures).sum(axis=1)
            after, known = simulation.counts(causes, policy.take(at)), before > 0
            # The ratio is taken over all periods, since the two policies put their failures at other times.
            failures[at[known]] = (season[at] * after.failures * (expected / before)[:, None])[known]
            planned[at], demand[np.searchsorted(rows, at)] = after.planned, after.paths
        return PolicyOutcome(planned, failures, rows, demand)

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
