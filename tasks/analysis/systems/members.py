"""What a system needs to know of its components."""

from dataclasses import dataclass

import numpy as np

from ramflow.history import ComponentState, History
from ramflow.internal import Array, quiet
from ramflow.internal.families import parameter_names
from ramflow.life import Law, law
from ramflow.systems import Unit
from tasks.analysis.advice import fit_doubts, maintenance_terms
from tasks.analysis.fits.results import Estimates
from tasks.analysis.forecast.results import Forecasts
from tasks.model.histories import Histories


@dataclass(frozen=True, eq=False)
class Members:
    """Arrays that follow `state.names`. NaN is unknown.

    `availability` follows from a distribution and a repair time. `likely_availability` is never unknown:
    where one of those is missing, it is the best that the log and the forecast allow. `no_upper_bound`
    marks a mean life that the data do not bound, and `mean_beyond_data` one that is too far out to be given.
    """

    state: ComponentState
    units: Array
    has_law: Array
    has_forecast: Array
    lacks_use_rate: Array
    law_failures: Array
    doubts: Array
    rate_assumed: Array
    no_upper_bound: Array
    mean_beyond_data: Array
    fleet_forecast: Array
    repair_time: Array
    availability: Array
    likely_availability: Array
    reliability_now: Array

    def take(self, rows: Array) -> "Members":
        return Members(*(each.take(rows) for each in vars(self).values()))

    def named(self, which: Array) -> tuple[str, ...]:
        return tuple(self.state.names[which])

    def by_name(self, values: Array) -> dict[str, float]:
        return dict(zip(self.state.names, values.tolist(), strict=True))


@quiet
def member_availability(failure_time: Array, history: Histories, fits: Estimates) -> Array:
    """Each component's long-run share of time up if it runs to failure, and is down for `failure_time`."""
    return 1 / (1 + failure_time * history.state.use_rate / fits.metrics.mttf)


def members_of(rows: Array, history: Histories, fits: Estimates, forecast: Forecasts) -> Members:
    """The components at the positions `rows`."""
    state, metrics, forecasts = history.state.take(rows), fits.metrics, forecast.when_running.take(rows)
    laws = [fits.laws.get(name) for name in state.names]
    fitted = np.array([each is not None for each in laws])
    constant = [each is not None and each.draws.distribution == "exponential" for each in laws]
    in_use, chance = state.use_rate > 0, forecasts.failure_probability(history.horizon)
    failure_time = maintenance_terms(history, fits).failure_time
    outage, mttr = failure_time[rows], metrics.mttr[rows]
    # In a log of whole days, outages may all be 0 although the repairs took some time.
    repair_time = np.select(
        [(each > 0) & np.isfinite(each) for each in (outage, mttr)], [outage, mttr], np.nan
    )
    availability = member_availability(failure_time, history, fits)[rows]
    down_for, back_in = (each[rows] for each in _work_under_way(history.history))
    repairs = repair_laws(fits, state.names)

    def unit(at: int) -> Unit:
        own = laws[at] if in_use[at] else None
        uncertain = own is not None and any(np.ptp(values) > 0 for values in own.draws.parameters.values())
        timed = not np.isnan(repair_time[at])
        return Unit(
            state.names[at],
            None if own is None else own.law,
            age=None if np.isnan(state.age[at]) else float(state.age[at]),
            down=bool(state.down[at]),
            draws=own.draws if own and uncertain else None,
            process=None if own is None else own.process,
            forecast=None if np.isnan(chance[at]) else forecasts.take(np.array([at])),
            use_rate=float(state.use_rate[at]) if in_use[at] else 1.0,
            back_in=float(back_in[at]) if state.in_planned_work[at] else 0.0,
            repair=repairs.get(state.names[at]) if timed else None,
            mean_repair_time=float(repair_time[at]) if timed else None,
            down_for=float(down_for[at]),
        )

    return Members(
        state=state,
        units=np.array([unit(at) for at in range(len(rows))], dtype=object),
        has_law=fitted & in_use,
        has_forecast=~np.isnan(chance),
        lacks_use_rate=fitted & ~in_use,
        law_failures=metrics.law_failures[rows],
        doubts=fit_doubts(history, fits)[rows],
        rate_assumed=(metrics.shape_open | metrics.few_failures)[rows] & constant,
        no_upper_bound=metrics.no_upper_bound[rows],
        mean_beyond_data=metrics.mean_beyond_data[rows],
        fleet_forecast=forecast.model[rows] == "fleet",
        repair_time=repair_time,
        availability=availability,
        likely_availability=_likely_availability(history, rows, availability, chance, repair_time),
        reliability_now=metrics.reliability_now[rows],
    )


def _work_under_way(history: History) -> tuple[Array, Array]:
    """For each component, how long its open outage has lasted, and how long its planned work has to go."""
    outages, timeline = history.outages, history.timeline
    down_for, back_in = np.zeros((2, len(history.names)))
    down_for[outages.component[outages.open]] = history.now - outages.start[outages.open]
    ends = history.log.end[timeline.row[timeline.open]].clip(min=history.now)
    np.maximum.at(back_in, timeline.component[timeline.open], ends - history.now)
    return down_for / history.unit, back_in / history.unit


def repair_laws(fits: Estimates, names: Array) -> dict[str, Law]:
    """The chosen distributions of the time to repair, where they have a mean."""
    chosen = fits.repair_fits[fits.repair_fits["component"].isin(names)]
    laws = {}
    for row in chosen.to_dict("records"):
        parameters = {name: row[name] for name in parameter_names(row["distribution"])}
        try:
            laws[row["component"]] = law(row["distribution"], **parameters)
        except ValueError:  # a fit so poor that a parameter is NULL; the mean outage then serves alone
            continue
    return {name: each for name, each in laws.items() if 0 < each.mean < np.inf}


@quiet
def _likely_availability(
    history: Histories, rows: Array, availability: Array, chance: Array, repair_time: Array
) -> Array:
    """Where `availability` is unknown, the log's; failing that, from the `chance` of failing in the horizon.

    A component that has no forecast is given half a failure more than it had. One that has no repair time
    takes the others' mean, or else stays down for the horizon.
    """
    state, horizon = history.state.take(rows), history.horizon
    start, end = (each[rows] for each in history.history.observed)
    rate = (state.failures + 0.5) / np.where(end > start, (end - start) / history.history.unit, np.nan)
    chance = np.where(np.isnan(chance), -np.expm1(-rate * horizon), chance)
    lost = _filled(chance, 0.5) * np.minimum(_filled(repair_time, horizon) / horizon, 1.0)
    logged = state.observed_availability + state.planned_share
    return np.select([availability < 1, logged < 1 - 1e-12], [availability, logged], 1 - lost)


def _filled(values: Array, default: float) -> Array:
    """Unknown values become the mean of the others, or `default` if all are unknown."""
    unknown = np.isnan(values)
    return np.where(unknown, default if unknown.all() else values[~unknown].mean(), values)
