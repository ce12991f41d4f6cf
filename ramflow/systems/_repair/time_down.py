"""The share of time for which a system is down, where its units wait for a crew or for their turn."""

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.systems._blocks import Block
from ramflow.systems._repair.dynamics import Dynamics
from ramflow.systems._repair.estimates import SimulatedFigures, converge
from ramflow.systems._repair.guide import Guide
from ramflow.systems._repair.paths import StopCounts
from ramflow.systems._repair.plant import Plant
from ramflow.systems._repair.schedule import within
from ramflow.systems._repair.splitting import Experiment

_ACCURACY = 0.015
_REPAIRS, _MOST_FAILURES = 60, 200  # the length of a future, in the longest repair and in failures
_WARM_UP = 0.2  # the share of a future that is left out, since it starts with every unit up


def units_interact(block: Block) -> bool:
    """Whether any unit's time down depends on another's, through crews or a standby block."""
    inner = (each for each in block.members if isinstance(each, Block))
    return block._has_spares or (block.crews or np.inf) < len(block.units) or any(map(units_interact, inner))


@quiet
def time_down(system: Block, span: float) -> SimulatedFigures:
    """The share of a `span` of time for which the system is down, and its stops per unit of time.

    Each unit needs a law and a mean repair time, and all start as new.
    """
    plant, generator = Plant(system, span), np.random.default_rng(0)
    lives, repair = [each.later for each in plant.profiles], max(each.repair.mean for each in plant.profiles)
    rates = np.array([each.can_fail / each.typical for each in lives]) + plant.dormant_rate
    span = max(min(max(span, _REPAIRS * repair), _MOST_FAILURES / rates.sum()), repair / _WARM_UP)
    schedule = within(span)
    first = int(schedule.edges.searchsorted(_WARM_UP * span))

    def figures(tally: StopCounts) -> Array:
        down = tally.time_down[:, first:].sum(axis=1) / (span - schedule.edges[first])
        return np.column_stack([down, tally.stops / span]) / tally.futures[:, None]

    experiment = Experiment(
        Dynamics(plant, lives, lives, generator), Guide(plant, rates, span), schedule, generator
    )
    return converge(experiment.batch, figures, _ACCURACY)
