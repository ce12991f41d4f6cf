"""The policy of replacing a part by the calendar, whatever its age."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ramflow.forecast._replaced_units import renewal_sequence
from ramflow.internal import Array, quiet, spread
from ramflow.life import Law
from ramflow.maintenance._advice import Advice, ReplacementTerms
from ramflow.maintenance._parts import PartBatch, Parts
from ramflow.maintenance._periodic import PeriodicWork, best_interval
from ramflow.maintenance._replacement import Losses, Model

_STEPS, _DRAWS_WEIGHED, _DRAWS_KEPT = 96, 256, 64


class CalendarReplacement(PeriodicWork):
    """Block replacement (Barlow and Proschan, 1965): a cycle has M(T) failures, the renewal function."""

    name, timing = "replace_by_calendar", "every {}, whatever its age"

    def advise(self, parts: Parts, rows: Array, terms: ReplacementTerms, model: Model) -> Advice:
        advice, losses = terms.without_advice(rows), terms.per_time(terms.losses)

        def job(batch: PartBatch) -> Callable[[], Advice]:
            at, draws = batch.rows, batch.laws[:, None]
            if parts.averaged[at[0]]:
                draws = parts.under_prior(batch.causes, _DRAWS_KEPT)[0]
            return partial(_advice, batch.laws, draws, losses[at], terms.current_interval[at])

        for method, among in (("best_fit", ~parts.averaged), ("posterior_average", parts.averaged)):
            for batch, found in spread(
                parts.batches(rows[(among & terms.priced)[rows]], _DRAWS_WEIGHED), job
            ):
                methods = np.where(parts.given[batch.rows], "given", method).astype(object)
                advice.put(batch.rows, replace(found, method=methods))
        return replace(advice, since=terms.since_planned_renewal(overhauled=False))


@quiet
def _advice(laws: Law, draws: Law, losses: Losses, current: Array) -> Advice:
    # The cheaper the job, the fewer fail before the best interval.
    longest = laws.quantile(np.minimum(0.95, 12 * losses.preventive / losses.failure))
    step = np.fmax(np.where(np.isfinite(longest), longest, laws.quantile(1e-3)), 1.1 * current) / _STEPS
    intervals = step * (np.arange(_STEPS)[:, None] + 0.5)
    renewals = np.moveaxis(renewal_sequence(draws, step, _STEPS).cumsum(axis=2) - 1, 2, 0)
    return best_interval(intervals, renewals / intervals[..., None], 1 / draws.mean, losses, current)
