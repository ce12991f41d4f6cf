"""The policy of overhauling at an interval, where a repair restores little or nothing."""

from dataclasses import replace

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.life import Law
from ramflow.life.internal import OVERHAUL
from ramflow.maintenance._advice import Advice, ReplacementTerms
from ramflow.maintenance._ageing_paths import long_run_failures
from ramflow.maintenance._parts import Parts
from ramflow.maintenance._periodic import PeriodicWork, best_interval
from ramflow.maintenance._repair_effects import RepairEffects
from ramflow.maintenance._replacement import Losses, Model

_CYCLE_FAILURES = np.geomspace(1e-4, 25, 64)[:, None]
_IN_SCALES = np.geomspace(0.05, 5, 24)


class Overhaul(PeriodicWork):
    """With minimal repair, a cycle has H(T) failures, the cumulative hazard (Barlow and Hunter, 1960).

    That holds for a given distribution. Otherwise the log says what repairs and overhauls restore.
    """

    name, timing, action, takes_a_spare = "overhaul", "every {}", "overhaul", False

    def advise(self, parts: Parts, rows: Array, terms: ReplacementTerms, model: Model) -> Advice:
        advice, losses = terms.without_advice(rows), terms.per_time(terms.losses)
        rows, current = rows[terms.priced[rows]], terms.current_interval
        advice.why[rows[~parts.given[rows]]] = "repairs_not_known"
        for batch in parts.batches(rows[parts.given[rows]], 1):
            advice.put(batch.rows, _by_law(batch.laws, losses[batch.rows], current[batch.rows]))
        fitted = rows[~parts.given[rows]]
        for effects in dict.fromkeys(filter(None, map(parts.repairs.get, fitted.tolist()))):
            at = fitted[[parts.repairs.get(row) is effects for row in fitted.tolist()]]
            advice.put(at, _by_effects(effects, losses[at], current[at]))
        # Without overhauls, failures come ever faster, so there is no rate of running to failure.
        advice.run_to_failure_rate[advice.action != "run_to_failure"] = np.nan
        unaided = np.fmax(terms.age, terms.operating_time)
        return replace(advice, since=np.where(np.isnan(terms.since_renewal), unaided, terms.since_renewal))


@quiet
def _by_law(laws: Law, losses: Losses, current: Array) -> Advice:
    first, last = laws.quantile(-np.expm1(-_CYCLE_FAILURES[[0, -1]]))
    last = np.fmax(np.where(np.isfinite(last), last, 1e4 * first), current)
    intervals = np.geomspace(np.fmax(first, 1e-6 * last), last, len(_CYCLE_FAILURES))
    failures = (-laws.log_reliability(intervals) / intervals)[..., None]
    advice = best_interval(intervals, failures, failures[-1], losses, current)
    return _measured_against(advice, 1 / laws.mean, "given")


def _by_effects(effects: RepairEffects, losses: Losses, current: Array) -> Advice:
    draws, size = effects.with_overhauls, len(current)
    intervals = float(np.median(draws.scale)) * _IN_SCALES
    failures = long_run_failures(draws, OVERHAUL, intervals, np.ones(1), {})
    failures = np.broadcast_to(failures[:, None], (len(intervals), size, failures.shape[1]))
    advice = best_interval(intervals[:, None].repeat(size, axis=1), failures, failures[-1], losses, current)
    advice = _measured_against(advice, np.full(size, draws.rate.mean()), "virtual_age")
    if effects.overhauls:
        logged = np.array([effects.overhauls / effects.use, draws.rate.mean(), 0.0])
        advice.current_rate[np.isnan(current)] = losses.rate_of(logged[:, None])[np.isnan(current)]
    return advice


def _measured_against(advice: Advice, rate: Array, method: str) -> Advice:
    """Availability starts from this `rate` of failures, which the component's distribution gives."""
    return replace(
        advice,
        method=np.full(len(rate), method, object),
        frequencies_unplanned=np.column_stack([0 * rate, rate, 0 * rate]),
    )
