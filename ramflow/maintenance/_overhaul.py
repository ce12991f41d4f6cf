"""The policy of overhauling at an interval, where a repair restores little or nothing."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.life import Law
from ramflow.maintenance._advice import Advice, ReplacementTerms
from ramflow.maintenance._parts import Parts
from ramflow.maintenance._periodic import PeriodicWork, best_interval, jobs_done
from ramflow.maintenance._repair_effects import RepairEffects
from ramflow.maintenance._replacement import Losses, Model

_CYCLE_FAILURES = np.geomspace(1e-4, 25, 64)[:, None]
_DRAWS = 64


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
        for effects, at in _fitted(parts, rows):
            advice.put(at, _by_effects(effects, losses[at], current[at]))
        # Without overhauls, failures come ever faster, so there is no rate of running to failure.
        advice.run_to_failure_rate[advice.action != "run_to_failure"] = np.nan
        return replace(advice, since=terms.since_planned_renewal(overhauled=True))

    @quiet
    def failures(
        self, parts: Parts, rows: Array, interval: Array, since: Array, use: Array, forecast: Array
    ) -> Array:
        """The failures by a given distribution, or else the forecast's, changed by the repair effects."""
        found = forecast[..., None].repeat(_DRAWS, axis=2)
        for batch in parts.batches(rows[parts.given[rows]], 1):
            at = np.searchsorted(rows, batch.rows)
            found[at] = _by_period(partial(_cumulative_hazard, batch.laws), interval[at], since[at], use[at])
        for effects, members in _fitted(parts, rows):
            at, in_cycle = np.searchsorted(rows, members), partial(_in_cycle, effects)
            logged = np.full(len(at), effects.use / effects.overhauls if effects.overhauls else np.inf)
            before, after = (
                _by_period(in_cycle, each, since[at], use[at]) for each in (logged, interval[at])
            )
            found[at] = after * (forecast[at].sum(axis=1) / before.mean(axis=2).sum(axis=1))[:, None, None]
        return found


def _fitted(parts: Parts, rows: Array) -> Iterator[tuple[RepairEffects, Array]]:
    """Each fit of repair effects, with those of the `rows` that it stands for."""
    rows = rows[~parts.given[rows]]
    for effects in dict.fromkeys(filter(None, map(parts.repairs.get, rows.tolist()))):
        yield effects, rows[[parts.repairs.get(row) is effects for row in rows.tolist()]]


def _cumulative_hazard(laws: Law, use: Array) -> Array:
    return -laws[:, None].log_reliability(use)[..., None]


def _in_cycle(effects: RepairEffects, use: Array) -> Array:
    """The failures within so much `use` after an overhaul, with a last axis of draws."""
    intervals, rates = effects.by_interval
    drawn = rates.T[np.linspace(0, rates.shape[1] - 1, _DRAWS).astype(int)]
    return use[..., None] * np.stack([np.interp(use, intervals, each) for each in drawn], axis=-1)


def _by_period(in_cycle: Callable[[Array], Array], interval: Array, since: Array, use: Array) -> Array:
    """The failures in what is left of the present cycle, in whole cycles, and in the last one."""
    jobs, first = jobs_done(interval, since, use), (interval - since).clip(0)[:, None]
    cycle, whole = np.where(np.isfinite(interval), interval, 0.0)[:, None], (jobs - 1).clip(0)
    total = in_cycle(since[:, None] + np.minimum(use, first)) - in_cycle(since[:, None])
    total += whole[..., None] * in_cycle(cycle) + in_cycle((use - first - whole * cycle).clip(0))
    return np.diff(total, axis=1, prepend=0.0).clip(0)


@quiet
def _by_law(laws: Law, losses: Losses, current: Array) -> Advice:
    first, last = laws.quantile(-np.expm1(-_CYCLE_FAILURES[[0, -1]]))
    last = np.fmax(np.where(np.isfinite(last), last, 1e4 * first), current)
    intervals = np.geomspace(np.fmax(first, 1e-6 * last), last, len(_CYCLE_FAILURES))
    failures = (-laws.log_reliability(intervals) / intervals)[..., None]
    advice = best_interval(intervals, failures, failures[-1], losses, current)
    return _measured_against(advice, 1 / laws.mean, "given")


def _by_effects(effects: RepairEffects, losses: Losses, current: Array) -> Advice:
    draws, size, (intervals, failures) = effects.draws, len(current), effects.by_interval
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
