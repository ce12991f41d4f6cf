"""Policies side by side over one period, on common random numbers.

Each draw of a part's law has two independent halves of the paths. Luck differs between the halves, and the
law does not. So their covariance measures how far the data leave an expected difference open.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from ramflow.internal import Array, quiet, spread
from ramflow.internal.arrays import found_in
from ramflow.maintenance._policy import Policy
from ramflow.maintenance._pricing import PAIRED_DRAWS, PolicyPricer

_WELL_MEASURED = 20  # simulated failures, from which a ratio to them is steady


@dataclass(frozen=True, eq=False)
class PolicyCounts:
    """Each part's expected `planned` jobs, with the renewals that the log carries on, and its `failures`.

    `change` has equally likely changes in both from today, as (2, row, half, draw), for the parts at `rows`.
    """

    planned: Array
    failures: Array
    rows: Array
    change: Array

    def variance(self, members: Array, per_job: Array, per_failure: Array) -> float:
        """The variance of the expected change in the `members`' total loss, at these losses per event."""
        own, at = found_in(self.rows, members)
        weights = np.nan_to_num([per_job[own], per_failure[own]])
        first, second = np.tensordot(weights, self.change[:, at], 2)
        simulation_error = np.var(first - second) / 4 / len(first)
        return float(max(np.cov(first, second)[0, 1], 0.0) + simulation_error)


class PolicyComparison:
    """Prices any of the `policies` against that of `today`, whose `failures` in the period are known."""

    def __init__(
        self, pricer: PolicyPricer, today: Policy, failures: Array, policies: Sequence[Policy]
    ) -> None:
        self._pricer, self._today, self._failures = pricer, today, failures
        self._baseline, policies = pricer.expected[:, None], [today, *policies]
        # Every renewal that the log carries on is a departure from having none, so all those are counted.
        replacements = [Policy.none(len(failures)), *(each.replacements() for each in policies)]
        simulated = reduce(np.union1d, (pricer.departing(each, 1) for each in replacements))
        shortest = np.min([each.interval for each in replacements], axis=0)
        self._batches = pricer.calibrated(simulated, self._baseline, shortest, paired=True)
        self._paths = self._batches[0].simulation.paths if self._batches else 2 * PAIRED_DRAWS
        scheduled = np.any([each.differs_from(each.replacements()) for each in policies], axis=0)
        self._rows = np.union1d(simulated, np.flatnonzero(scheduled))
        size = (2, len(self._rows), 2, min(self._paths // 2, PAIRED_DRAWS))
        self._before = self._drawn(today, np.ones(len(failures), bool), np.zeros(size))

    @quiet
    def counts(self, policy: Policy) -> PolicyCounts:
        """A part whose policy is today's keeps today's figures exactly."""
        rows, drawn = self._rows, self._drawn(policy, policy.differs_from(self._today), self._before.copy())
        planned, failures = 0 * self._failures, self._failures.copy()
        (planned[rows], after), before = drawn.mean(axis=(2, 3)), self._before[1].mean(axis=(1, 2))
        steady = before * self._paths >= _WELL_MEASURED
        failures[rows] = np.select(
            [after == before, steady], [failures[rows], failures[rows] * after / before], after
        )
        drawn -= self._before
        return PolicyCounts(planned, failures, rows, np.nan_to_num(drawn, copy=False))

    @quiet
    def _drawn(self, policy: Policy, wanted: Array, drawn: Array) -> Array:
        """`drawn`, with the jobs and failures of the `wanted` parts filled in."""
        draws, own = drawn.shape[-1], wanted[self._rows]
        drawn[0, own], drawn[1, own] = 0.0, self._baseline[self._rows[own], :, None]
        depends_on_age = self._pricer.parts.has_shape | self._pricer.parts.has_wearing_modes
        replacements = policy.replacements()
        batches = (each.take(some) for each in self._batches if (some := wanted[each.simulation.rows]).any())
        for batch, counts in spread(batches, lambda each: partial(each.counts, replacements)):
            at, scale = np.searchsorted(self._rows, batch.simulation.rows), batch.scale * batch.season[:, 0]
            planned, failures = counts.by_path.reshape(2, len(at), 2, -1, draws).mean(axis=3)
            known = np.isfinite(scale) & depends_on_age[batch.simulation.rows]
            drawn[0, at], drawn[1, at[known]] = planned, (failures * scale[:, None, None])[known]
        for rows, jobs, failures in self._pricer.scheduled(policy, self._baseline):
            at, own = np.searchsorted(self._rows, rows), wanted[rows]
            in_turn = np.arange(draws) % failures.shape[-1]
            drawn[0, at[own]], drawn[1, at[own]] = jobs[own, :, None], failures[own][..., in_turn]
        return drawn
