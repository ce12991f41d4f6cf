"""What a system needs to know of its components."""

from dataclasses import dataclass

import numpy as np

from ramflow.history import ComponentState
from ramflow.internal import Array
from ramflow.systems import Unit
from schemas.project import Project
from tasks.intervals import fit_doubts, has_caveat, maintenance_terms
from tasks.records import Estimates, Forecasts, Histories


@dataclass(frozen=True, eq=False)
class Members:
    """Arrays that follow `state.names`. NaN is unknown."""

    state: ComponentState
    units: Array
    has_law: Array
    law_failures: Array
    doubts: Array
    rate_assumed: Array
    availability: Array
    reliability_now: Array
    failure_probability: Array

    def take(self, rows: Array) -> "Members":
        return Members(*(each.take(rows) for each in vars(self).values()))

    def named(self, which: Array) -> tuple[str, ...]:
        return tuple(self.state.names[which])

    def by_name(self, values: Array) -> dict[str, float]:
        return dict(zip(self.state.names, values.tolist(), strict=True))


def members_of(
    rows: Array, project: Project, history: Histories, fits: Estimates, forecast: Forecasts
) -> Members:
    """The components at the positions `rows`."""
    state, metrics = history.state.take(rows), fits.metrics
    laws = [fits.laws.get(name) for name in state.names]
    constant = [each is not None and each.draws.distribution == "exponential" for each in laws]
    failure_time = maintenance_terms(project, history, fits).failure_time
    availability = np.where(
        np.isnan(metrics.availability), 1 / (1 + failure_time / metrics.mttf), metrics.availability
    )
    return Members(
        state=state,
        units=np.array([_unit(row, history.state, fits, forecast) for row in rows], dtype=object),
        has_law=np.array([each is not None for each in laws]),
        law_failures=metrics.law_failures[rows],
        doubts=fit_doubts(history, fits)[rows],
        rate_assumed=has_caveat(fits, "shape_open", "few_failures")[rows] & constant,
        availability=availability[rows],
        reliability_now=metrics.reliability_now[rows],
        failure_probability=forecast.failure_probability[rows],
    )


def _unit(row: int, state: ComponentState, fits: Estimates, forecast: Forecasts) -> Unit:
    name = state.names[row]
    if (fitted := fits.laws.get(name)) is None:
        return Unit(name)
    uncertain = any(np.ptp(values) > 0 for values in fitted.draws.parameters.values())
    return Unit(
        name,
        fitted.law,
        age=None if np.isnan(state.age[row]) else float(state.age[row]),
        down=bool(state.down[row]),
        draws=fitted.draws if uncertain else None,
        process=fitted.process,
        forecast=forecast.forecast.take(np.array([row])),
    )
