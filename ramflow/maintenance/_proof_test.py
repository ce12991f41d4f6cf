"""The policy of testing standby or protective equipment, whose failures stay hidden until then."""

from dataclasses import replace

import numpy as np
from scipy import special

from ramflow.internal import Array, quiet
from ramflow.maintenance._advice import Advice, ReplacementTerms
from ramflow.maintenance._parts import Parts
from ramflow.maintenance._periodic import PeriodicWork
from ramflow.maintenance._replacement import Model

_DRAWS, _STEPS = 256, 50


class ProofTest(PeriodicWork):
    """The longest interval T that keeps `min_availability`. At the rate l, that is (1 - exp(-lT))/(lT).

    A test finds a failure, but renews nothing. So the rate is that of the long run, whatever the shape.
    See Rausand and Hoyland, System Reliability Theory (2004), chapter 10.
    """

    name, timing, action, takes_a_spare = "test", "every {}", "test", False

    def advise(self, parts: Parts, rows: Array, terms: ReplacementTerms, model: Model) -> Advice:
        advice = Advice.none(len(parts))
        advice.why[rows] = "no_distribution"
        for batch in parts.batches(rows, _DRAWS):
            at = batch.rows
            as_fitted = (parts.as_fitted | parts.given)[at]
            rates = np.where(as_fitted[:, None], 1 / batch.laws.mean[:, None], 1 / batch.causes[0].mean)
            found = _advice(rates, terms.min_availability[at], terms.current_interval[at])
            method = np.select([parts.given[at], as_fitted], ["given", "best_fit"], "posterior_average")
            advice.put(at, replace(found, method=method.astype(object)))
        return replace(advice, since=terms.since_stop)


@quiet
def _advice(rates: Array, wanted: Array, current: Array) -> Advice:
    """`rates` are (part, draw)."""

    def unavailability(interval: Array) -> Array:
        return 1 - special.exprel(-rates * interval[:, None]).mean(axis=1)

    # This start is short of the root, and so is each step, as the unavailability is concave.
    interval = 2 * (1 - wanted) / rates.mean(axis=1)
    for _ in range(_STEPS):
        interval = interval * (1 - wanted) / unavailability(interval)
    known, size, mean = np.isfinite(interval), len(wanted), rates.mean(axis=1)
    frequencies = np.column_stack([0 * mean, mean, 0 * mean])
    return replace(
        Advice.none(size),
        action=np.where(known, "replace", "").astype(object),
        why=np.where(known, "availability_limit", "no_distribution").astype(object),
        objective=np.full(size, "downtime", object),
        age=interval,
        rate=unavailability(interval),
        actual_rate=unavailability(interval),
        current_rate=unavailability(current),
        frequencies=frequencies,
        frequencies_today=frequencies,
        frequencies_unplanned=frequencies,
    )
