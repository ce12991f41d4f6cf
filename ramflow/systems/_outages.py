"""A system's time down and stops, from how often its units go down and for how long."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ramflow.internal import Array, quiet
from ramflow.life import Law, exponential
from ramflow.systems._blocks import Block, Unit
from ramflow.systems._repair.time_down import time_down, units_interact
from ramflow.systems._system import System

_RAREST = 1e-9  # failures in the span; a unit needs some rate to be simulated


@dataclass(frozen=True)
class Interaction:
    """The factors by which crews and standby blocks change the odds of being down, and the stops.

    `error` is the simulation's, as the half-width of a 95% interval over the figure.
    """

    odds: float = 1.0
    stops: float = 1.0
    error: float = 0.0


@dataclass(frozen=True, eq=False)
class SystemOutages:
    """Arrays follow `names`.

    Attributes:
        rate: Each unit's failures per unit of time while it runs.
        failure_time: How long one keeps it down.
        planned: Its time in planned work for each unit of time that it runs.
    """

    system: System
    names: Array
    rate: Array
    failure_time: Array
    planned: Array

    @property
    def _up(self) -> Array:
        return np.asarray(1 / (1 + self.rate * self.failure_time + self.planned))

    def _by_name(self, values: Array) -> dict[str, float]:
        return dict(zip(self.names.tolist(), values.tolist(), strict=True))

    def share_down(self, interaction: Interaction) -> float:
        up = self.system.probability(self._by_name(self._up))
        return interaction.odds * (1 - up) / (interaction.odds * (1 - up) + up)

    def stop_rate(self, interaction: Interaction) -> float:
        """The failures per unit of time that stop the system."""
        slopes = self.system.birnbaum(self._by_name(self._up))
        return interaction.stops * float(self.rate * self._up @ [slopes[name] for name in self.names])

    @property
    def diagram(self) -> object:
        """A key that is equal for systems with the same blocks and the same names."""
        return _outline(self.system)

    @quiet
    def interaction(self, span: float, repairs: Mapping[str, Law]) -> Interaction:
        """The effect of crews and standby blocks, found by simulating failures at steady rates.

        `repairs` are the distributions of repair times, where known. It raises NotComputable for a system
        that cannot be simulated.
        """
        if not units_interact(self.system) or not (self.rate * self.failure_time).any():
            return Interaction()
        rates = self._by_name(self.rate.clip(_RAREST / span))
        times = self._by_name(self.failure_time.clip(1e-6 * self.failure_time.max()))
        found = time_down(
            self.system._with_units(
                lambda unit: replace(
                    unit,
                    law=exponential(rates[str(unit.name)]),
                    repair=repairs.get(str(unit.name)),
                    mean_repair_time=times[str(unit.name)],
                )
            ),
            span,
        )
        down, stops = found.values
        apart = replace(self, planned=0 * self.planned)
        share = np.float64(apart.share_down(Interaction()))
        factors = np.array([down / (1 - down) * (1 - share) / share, stops / apart.stop_rate(Interaction())])
        # Where stops are too rare to find or to reckon, the units are taken to be independent.
        return (
            Interaction(factors[0], factors[1], found.errors[0])
            if (np.isfinite(factors) & (factors > 0)).all()
            else Interaction()
        )


def _outline(part: Block | Unit) -> object:
    if isinstance(part, Unit):
        return part.name
    return part.kind, part.k, part.switch, part.dormant_rate, part.crews, tuple(map(_outline, part.members))
