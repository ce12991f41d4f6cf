"""Figures for one moment or one horizon: a chance per unit, put through the structure."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from math import isclose, isfinite, log1p

import numpy as np

from ramflow.life import exponential
from ramflow.systems._blocks import Block, State, Unit
from ramflow.systems._density import FINE, ROUGH, Precision
from ramflow.systems._gates import birnbaum, evaluate
from ramflow.systems._lives import ForecastLife, UnitLife, View, as_forecast, as_new, life_of, structure
from ramflow.systems._standby import Steps
from ramflow.systems._structure import Leaf, Rescue, Switch

# Importance in a standby block takes two more sets of tables for each of its units.
_MOST_FINE_UNITS = 4


@dataclass(frozen=True)
class Importance:
    """What one unit means to the system over a horizon.

    `birnbaum` is the system's chance of failing if the unit fails at once, less that if it cannot fail.
    `criticality` is the share of the system's chance of failing that would go if the unit could not fail.
    """

    birnbaum: float
    criticality: float


def _works(chance: float) -> State:
    return State(np.array(chance), np.array(1 - chance))


def _check(chances: Mapping[str, float], name: str | None) -> float:
    if name is None or name not in chances:
        raise ValueError("every unit needs a name" if name is None else f'no chance is given for "{name}"')
    if not 0 <= chances[name] <= 1:
        raise ValueError(f'the chance for "{name}" must lie between 0 and 1, not {chances[name]}')
    return float(chances[name])


def _at_a_moment(block: Block, chance: Callable[[Unit], float]) -> tuple[float, dict[int, State]]:
    structure(block)  # refuses a spare that is shared, which a moment's view would count twice

    def state(_: int, leaf: Leaf) -> State:
        assert isinstance(leaf, Unit | Switch)
        return _works(leaf.chance if isinstance(leaf, Switch) else chance(leaf))

    states: dict[int, State] = {}
    return float(evaluate(structure(block, in_time=False), state, states).up), states


def probability(block: Block, chances: Mapping[str, float]) -> float:
    return _at_a_moment(block, lambda unit: _check(chances, unit.name))[0]


def reliability_now(block: Block) -> float:
    return _at_a_moment(
        block, lambda u: 0.0 if u._stopped else float(as_new(u).law.reliability(u.age or 0.0))
    )[0]


def slopes(block: Block, chances: Mapping[str, float]) -> dict[str, float]:
    _, states = _at_a_moment(block, lambda unit: _check(chances, unit.name))
    graph = structure(block, in_time=False)
    found = dict.fromkeys(block._names, 0.0)
    for number, slope in birnbaum(graph, states).items():
        if isinstance(node := graph.nodes[number], Unit) and node.name is not None:
            found[node.name] = min(slope, 1.0)
    return found


def downtime_shares(block: Block, availability: Mapping[str, float]) -> dict[str, float]:
    """Each unit's unavailability times its Birnbaum importance, scaled to add up to 1; NaN if never down."""
    lost = {name: slope * (1 - availability[name]) for name, slope in slopes(block, availability).items()}
    total = sum(lost.values())
    return {name: each / total if total else np.nan for name, each in lost.items()}


def outage_impact(
    block: Block, availability: Mapping[str, float], stopped: Iterable[str]
) -> dict[str, float]:
    """The chance that each unit's outage stops the system: in the long run or, if greater, today.

    `stopped` names the units that are not running today.
    """
    usual, idle = slopes(block, availability), dict.fromkeys(stopped, 0.0)
    today = slopes(block, {**availability, **idle}) if idle else usual
    return {name: max(usual[name], today[name]) for name in usual}


def _matching(horizon: float, chances: Mapping[str, float]) -> View:
    """Each unit as it is, its hazard scaled so that it fails within the horizon with the given chance."""

    def view(unit: Unit) -> UnitLife | ForecastLife:
        life = as_forecast(unit)
        if unit.name not in chances or life.down:
            return life
        own = life.at(np.full((1, 1), horizon)).failed.item()
        wanted = _check(chances, unit.name)
        if isclose(own, wanted, rel_tol=1e-9):
            return life
        hazard = max(-log1p(-min(wanted, 1 - 1e-15)), 1e-30)
        factor = hazard / -log1p(-own) if 0 < own < 1 else np.inf
        return (
            life._replace(factor=factor) if 1e-2 < factor < 1e2 else UnitLife(exponential(hazard / horizon))
        )

    return view


def _after(horizon: float, leaf: Leaf, view: View, precision: Precision = FINE) -> State:
    block = leaf.block if isinstance(leaf, Rescue) else leaf
    stepped = isinstance(block, Block) and any(unit.forecast is not None for unit in block.units)
    state = life_of(leaf, view, Steps(horizon) if stepped else precision)(np.full((1, 1), horizon), False)
    return State(state.up[0, 0], state.failed[0, 0])


def _over(block: Block, horizon: float, chances: Mapping[str, float]) -> tuple[float, dict[int, State]]:
    if not (isfinite(horizon) and horizon > 0):
        raise ValueError(f"horizon must be finite and positive, not {horizon}")
    if unknown := sorted(set(chances) - set(block._names)):
        raise ValueError(f'there is no unit named "{unknown[0]}"')
    view = _matching(float(horizon), chances)

    def state(_: int, leaf: Leaf) -> State:
        if isinstance(leaf, Unit) and leaf.name in chances and not leaf._stopped:
            failed = _check(chances, leaf.name)
            return State(np.array(1 - failed), np.array(failed))
        return _after(float(horizon), leaf, view)

    states: dict[int, State] = {}
    return float(evaluate(structure(block), state, states).failed), states


def failure_probability(block: Block, horizon: float, chances: Mapping[str, float]) -> float:
    return _over(block, horizon, chances)[0]


def importance(block: Block, horizon: float, chances: Mapping[str, float]) -> dict[str, Importance]:
    failed, states = _over(block, horizon, chances)
    graph = structure(block)
    slope = birnbaum(graph, states)
    effects = dict.fromkeys(block._names, (0.0, 0.0))
    for number, leaf in graph.leaves.items():
        if isinstance(leaf, Unit) and leaf.name is not None:
            effects[leaf.name] = slope[number], slope[number] * float(states[number].failed)
        elif isinstance(leaf, Block):
            found = _by_replacing(leaf, leaf._names, float(horizon), _matching(horizon, chances))
            for name, (swing, share) in found.items():
                effects[name] = slope[number] * swing, slope[number] * share * float(states[number].failed)
    for leaf in graph.leaves.values():
        if isinstance(leaf, Rescue):
            found = _by_replacing(block, leaf.block._names, float(horizon), _matching(horizon, chances))
            effects |= {name: (swing, share * failed) for name, (swing, share) in found.items()}
    return {
        name: Importance(min(swing, 1.0), min(removed / failed, 1.0) if failed else np.nan)
        for name, (swing, removed) in effects.items()
    }


def _by_replacing(
    block: Block, names: tuple[str, ...], horizon: float, view: View
) -> dict[str, tuple[float, float]]:
    """Birnbaum importance and criticality to this block, from each unit failing at once, or never."""
    precision = FINE if len(names) <= _MOST_FINE_UNITS else ROUGH
    lives = {unit: view(unit) for unit in block.units}
    key = (names, horizon, *lives.values())

    def failed(name: str | None, rate: float) -> float:
        life = UnitLife(exponential(rate / horizon))
        changed = {unit: life for unit in lives if name is not None and unit.name == name}
        return float(_after(horizon, block, (lives | changed).__getitem__, precision).failed)

    if key not in block._lives:
        as_is = failed(None, 1.0)
        ends = {name: (failed(name, 1e12), failed(name, 1e-30)) for name in names}
        block._lives[key] = {
            name: (max(worst - best, 0.0), max(1 - best / as_is, 0.0) if as_is else 0.0)
            for name, (worst, best) in ends.items()
        }
    found: dict[str, tuple[float, float]] = block._lives[key]
    return found
