"""The chance of a stop, the expected stops and the mean time to the first, from two simulations.

A vital unit's first failure stops the system, whatever the others do. So the chance of no stop is the
product of the vital units' own chances, which are known, and that of the rest, which is simulated.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import isfinite

import numpy as np

from ramflow.internal import Array, check_chance, quiet
from ramflow.internal.roots import crossings
from ramflow.systems._blocks import Block, NotComputable
from ramflow.systems._quadrature import areas
from ramflow.systems._repair.dynamics import Dynamics
from ramflow.systems._repair.estimates import SimulatedFigures, converge, cumulative_hazard
from ramflow.systems._repair.guide import Guide
from ramflow.systems._repair.hazards import NEVER, Hazards
from ramflow.systems._repair.paths import StopCounts
from ramflow.systems._repair.plant import Plant
from ramflow.systems._repair.schedule import long_run, within
from ramflow.systems._repair.splitting import Experiment

ACCURACY = 0.035
_MOST_FAILURES, _MOST_UNITS = 5000, 2000
_LEAST_CHANCE = 1e-25  # less comes only from the ends of the tables
_LONGEST = 75.0  # ln of a time; the tables hold no smaller hazard than this implies


@dataclass(frozen=True)
class RepairFigures:
    """What to expect of a system whose failed units are repaired, counted from now.

    Each error is that of the simulation: the half-width of a 95% interval, as a share of the figure. It is 0
    for an exact figure, and infinite where stops are so rare that none was found. It does not cover any
    doubt about the units' own distributions.

    Attributes:
        failure_probability: The chance that the system stops within the horizon; 1 if it is stopped now.
        mean_time_to_stop: The mean time until it first stops. It is infinite if it may never do so.
        expected_stops: The expected number of stops that begin within the horizon.
        failure_probability_error: The error of `failure_probability`.
        mean_time_to_stop_error: The error of `mean_time_to_stop`.
        expected_stops_error: The error of `expected_stops`.
    """

    failure_probability: float
    mean_time_to_stop: float
    expected_stops: float
    failure_probability_error: float
    mean_time_to_stop_error: float
    expected_stops_error: float


@quiet
def with_repair(system: Block, horizon: float, accuracy: float, seed: int) -> RepairFigures:
    if not (isfinite(horizon) and horizon > 0):
        raise ValueError(f"horizon must be finite and positive, not {horizon}")
    check_chance("accuracy", accuracy)
    if len(system.units) > _MOST_UNITS:
        raise NotComputable(
            f"It has {len(system.units):,} units, and the repairs of at most {_MOST_UNITS:,} are simulated. "
            "Make its large parts systems of their own."
        )
    plant, generator = Plant(system, float(horizon)), np.random.default_rng(seed)
    near = _within_horizon(plant, float(horizon), accuracy, generator)
    (chance, stops), (chance_error, stops_error) = near.values.tolist(), near.errors.tolist()
    if plant.stopped:
        return RepairFigures(1.0, 0.0, stops, 0.0, 0.0, stops_error)
    far = _mean_time(plant, accuracy, generator)
    return RepairFigures(
        chance, far.values.item(), max(stops, chance), chance_error, far.errors.item(), stops_error
    )


def _within_horizon(
    plant: Plant, horizon: float, accuracy: float, generator: np.random.Generator
) -> SimulatedFigures:
    first, later = [each.first for each in plant.profiles], [each.later for each in plant.profiles]
    hazards = Hazards(first).at(np.arange(plant.size), np.array(horizon))
    renewals = np.where(hazards > 1, [horizon / each.typical for each in later], 0.0)
    counts = np.maximum(np.minimum(hazards, 2.0), renewals)
    rates = counts / horizon + plant.dormant_rate
    if (failures := rates.sum() * horizon) > _MOST_FAILURES:
        raise NotComputable(
            f"Its units fail about {failures:,.0f} times within the horizon, which is too often to simulate "
            "their repairs. Set a shorter horizon."
        )
    schedule = within(horizon)
    vital = -np.log1p(-np.array([each.chance for each in plant.profiles])[plant.vital]).sum()

    def figures(tally: StopCounts) -> Array:
        rest = cumulative_hazard(tally, schedule)(np.array([horizon]))
        chance = np.ones(len(rest)) if plant.stopped else -np.expm1(-vital - rest[:, 0])
        found = np.column_stack([chance, tally.stops / tally.futures])
        return found * (found[0] > _LEAST_CHANCE)

    experiment = Experiment(
        Dynamics(plant, first, later, generator), Guide(plant, rates, horizon), schedule, generator
    )
    return converge(experiment.batch, figures, accuracy)


def _mean_time(plant: Plant, accuracy: float, generator: np.random.Generator) -> SimulatedFigures:
    profiles, exact = plant.profiles, np.zeros(1)
    # Where some parts never fail, the system may come to hold only such parts, and then runs for ever.
    if not plant.can_stop(np.array([each.first.always_fails for each in profiles])):
        return SimulatedFigures(np.array([np.inf]), exact)
    tables = Hazards([each.first for each in profiles])

    def vital(t: Array) -> Array:
        return tables.at(np.flatnonzero(plant.vital)[:, None], t.reshape(1, -1)).sum(axis=0)

    def mean(total: Callable[[Array], Array]) -> Array:
        centre = float(crossings(lambda t: total(t[0])[:1], np.ones(1), ways=40, width=0.1).item())
        if centre > _LONGEST:
            return np.full((len(total(np.ones(1))), 1), np.inf)
        return areas(
            lambda t: np.exp(-total(t[0])), np.zeros(1), max(centre, -_LONGEST), order=9, tolerance=1e-4
        )

    if not plant.can_stop(np.array([each.first.can_fail for each in profiles]) & ~plant.vital):
        return SimulatedFigures(mean(lambda t: vital(t)[None])[0], exact)
    first = [NEVER if is_vital else each.first for is_vital, each in zip(plant.vital, profiles, strict=True)]
    later = [
        NEVER if is_vital else each.long_run for is_vital, each in zip(plant.vital, profiles, strict=True)
    ]
    rates = np.array([each.can_fail / each.typical for each in later]) + plant.dormant_rate
    guide = Guide(plant, rates, 1 / rates[rates > 0].min())
    schedule = long_run(plant, guide, vital)

    def figures(tally: StopCounts, linear: bool = False) -> Array:
        rest = cumulative_hazard(tally, schedule, linear)
        return mean(lambda t: vital(t) + rest(t))

    experiment = Experiment(Dynamics(plant, first, later, generator), guide, schedule, generator)
    found = converge(experiment.batch, figures, accuracy)
    if found.tally is None or schedule.measured.all() or not np.isfinite(found.values).all():
        return found
    # How much it matters which way the gaps are bridged is part of the error.
    bridging = figures(found.tally, linear=True)[0] / found.values - 1
    return SimulatedFigures(found.values, np.hypot(found.errors, bridging))
