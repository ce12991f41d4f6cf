"""The demand of the components that are replaced at a set age within the horizon."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ramflow.internal import Array, quiet
from ramflow.life import Law, exponential
from ramflow.life.internal import DRAWS
from ramflow.maintenance.internal import Units, simulate_demand
from tasks.analysis.advice import Policies, life_batches
from tasks.analysis.forecast.results import Forecasts
from tasks.model.histories import Histories

_AFFORDABLE_CYCLES = 1_500_000
_FEWEST_PATHS, _MOST_PATHS = 128, 8192
_UNITS_OF_LOTS, _FEWEST_UNITS = 8000, 50
# Failures that the forecast expects beyond the component's own law have a gamma rate of this shape.
_EXCESS_SHAPE = 2.0


@dataclass(frozen=True, eq=False)
class PlannedDemand:
    """For the components at the sorted `rows`: mean replacements and failures, and paths of their sum."""

    rows: Array
    replacements: Array
    failures: Array
    paths: Array


def planned_ages(advice: Policies) -> Array:
    """The advised age; where there is no advice to follow, today's interval; infinite for none."""
    followed, today = advice.followed, np.nan_to_num(advice.terms.current_interval, nan=np.inf)
    return np.where((followed.action == "") | (followed.action == "unproven"), today, followed.planned_age)


def affordable_paths(events: Array, fewest: int) -> int:
    """A power of two, such that simulating so many `events` for each of some units has a bounded cost."""
    work = max((1 + np.nan_to_num(events).clip(max=1000)).sum(), 1.0)
    return int(np.clip(2 ** np.floor(np.log2(_AFFORDABLE_CYCLES / work)), fewest, _MOST_PATHS))


@quiet
def planned_demand(history: Histories, forecast: Forecasts, advice: Policies) -> PlannedDemand:
    state, survivors, planned_age = history.state, forecast.survivors, planned_ages(advice)
    span, oldest = history.horizon * state.use_rate, state.starting_age.copy()
    np.maximum.at(oldest, survivors.lot, survivors.age)
    rows = np.flatnonzero((oldest + span >= planned_age) & (forecast.expected_failures >= 0) & (span > 0))
    most = max(_FEWEST_UNITS, _UNITS_OF_LOTS // max((forecast.units_in_service[rows] > 1).sum(), 1))
    cycles = np.repeat((span / planned_age)[rows], np.minimum(forecast.units_in_service[rows], most))
    paths = affordable_paths(cycles, _FEWEST_PATHS)
    replacements, failures = np.zeros((2, len(rows), paths))

    draws, lives = min(paths, DRAWS), advice.lives
    batches = [(each.rows, each.causes) for each in life_batches(rows, lives.laws, lives.wear, draws)]
    if without_law := [row for row in rows.tolist() if lives.laws[row] is None]:
        batches.append((np.array(without_law), []))
    for at, causes in batches:
        units = _units(at, history, forecast, most)
        if (beyond_law := np.isin(forecast.model[at], ["fleet", "trend"])).any():
            excess = forecast.expected_failures[at] * beyond_law
            if causes:
                unplanned = simulate_demand(causes, units, np.full(len(at), np.inf), span[at], paths // 4)
                excess = excess - unplanned[1].mean(axis=1)
            causes = [*causes, _at_random(excess / span[at], draws)]
        place = np.searchsorted(rows, at)
        replacements[place], failures[place] = simulate_demand(
            causes, units, planned_age[at], span[at], paths
        )
    return PlannedDemand(rows, replacements.mean(axis=1), failures.mean(axis=1), replacements + failures)


def _units(rows: Array, history: Histories, forecast: Forecasts, most: int) -> Units:
    """A lot's survivors, and one unit for any other component. `rows` are sorted."""
    survivors = forecast.survivors
    in_lot, alone = np.isin(survivors.lot, rows), rows[~np.isin(rows, survivors.lot)]
    return Units.of(
        np.searchsorted(rows, np.concatenate([survivors.lot[in_lot], alone])),
        np.concatenate([survivors.age[in_lot], history.state.starting_age[alone]]),
        np.concatenate([survivors.units[in_lot], np.ones(len(alone))]),
        most,
    )


def _at_random(rate: Array, draws: int) -> Law:
    """Failures that no replacement prevents, with draws for the doubt on their `rate`."""
    shares = (np.random.default_rng(0).permutation(draws) + 0.5) / draws
    factor = special.gammaincinv(_EXCESS_SHAPE, shares) / _EXCESS_SHAPE
    return exponential(np.clip(np.nan_to_num(rate), 1e-200, 1e200)[:, None] * factor)
