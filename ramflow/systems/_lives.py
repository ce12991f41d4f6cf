"""A block's life as a function of time, from a view of its units: new, at their ages, or as drawn."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ramflow.forecast import Forecast
from ramflow.internal import Array
from ramflow.life import Law
from ramflow.systems._blocks import Block, NotComputable, State, Unit
from ramflow.systems._density import FINE, ROUGH, Precision
from ramflow.systems._gates import evaluate, tally_size
from ramflow.systems._standby import Life, Steps, standby_life, stepped_standby_life
from ramflow.systems._structure import Gate, Leaf, Rescue, Structure, Switch, structure_of

_MOST_VALUES = 4_000_000
_CACHED_VALUES = 60_000


class UnitLife(NamedTuple):
    """`law` from `age` on, its hazard times `factor`. With `rows`, that many of a row of laws.

    `law` and `age` are on a meter that gains `use_rate` per unit of time.
    """

    law: Law
    age: float | None = None
    down: bool = False
    factor: float = 1.0
    rows: int = 0
    use_rate: float = 1.0

    def at(self, t: Array, density: bool = False) -> State:
        if self.down:
            return State(np.zeros_like(t), np.ones_like(t), np.zeros_like(t) if density else None)
        law = self.law[: self.rows, None] if self.rows else self.law
        t = t * self.use_rate
        if self.age is None:
            log_up = law.log_reliability(t)
        else:
            t = t + self.age
            log_up = np.fmin(law.log_reliability(t) - law.log_reliability(self.age), 0.0)
        if self.factor != 1:
            log_up = self.factor * log_up
        up = np.exp(log_up)
        slope = np.where(up > 0, self.factor * self.use_rate * law.hazard(t) * up, 0.0) if density else None
        return State(up, 0.0 - np.expm1(log_up), slope)


class ForecastLife(NamedTuple):
    """A unit's time to its next failure by its forecast, the hazard times `factor`. It has no density."""

    forecast: Forecast
    down: bool = False
    factor: float = 1.0
    rows: int = 0

    def at(self, t: Array, density: bool = False) -> State:
        if self.down:
            return State(np.zeros_like(t), np.ones_like(t))
        log_up = self.factor * _log_reliability(self.forecast, t.tobytes())
        return State(np.exp(log_up), 0.0 - np.expm1(log_up))


@lru_cache(maxsize=256)
def _log_reliability(forecast: Forecast, times: bytes) -> Array:
    """Importance asks for the same times again and again, and a forecast can be slow to give them."""
    return log_reliability_of_one(forecast, np.frombuffer(times))[None]


def log_reliability_of_one(forecast: Forecast, times: Array) -> Array:
    """A forecast is batched over components rather than times, so each time gets a copy of the one."""
    return forecast.take(np.zeros(len(times), np.int64)).log_reliability(times[:, None])[:, 0]


View = Callable[[Unit], UnitLife | ForecastLife]


def _known(unit: Unit, law: Law | None) -> Law:
    if law is None:
        raise NotComputable(f'"{unit.name}" has no life distribution.')
    return law


def as_new(unit: Unit) -> UnitLife:
    return UnitLife(_known(unit, unit.law), use_rate=unit.use_rate)


def as_it_is(unit: Unit) -> UnitLife:
    law, age = unit._ahead
    law = _known(unit, law)
    spent = bool(age) and bool(np.isneginf(law.log_reliability(age or 0.0)))
    return UnitLife(law, age, unit._stopped or spent, use_rate=unit.use_rate)


def as_forecast(unit: Unit) -> UnitLife | ForecastLife:
    return as_it_is(unit) if unit.forecast is None else ForecastLife(unit.forecast, unit._stopped)


def as_drawn(rows: int) -> View:
    """The first `rows` draws of each unit. Those that average over families go in the order of their spread.

    Drawn independently, some unit of a long series has a wide spread in almost every draw, and so fails
    early. The bounds would then rule out that all the units are alike and regular, as they often are.
    """

    def view(unit: Unit) -> UnitLife:
        if unit.draws is None:
            return as_new(unit)
        if ("draws", rows) not in unit._kept:
            draws = unit.draws[:rows]
            if draws.distribution == "averaged":
                draws = draws[np.argsort(draws.quantile(0.05) / draws.quantile(0.5), kind="stable")]
            unit._kept["draws", rows] = draws
        return UnitLife(unit._kept["draws", rows], rows=rows, use_rate=unit.use_rate)

    return view


def structure(block: Block, *, in_time: bool = True) -> Structure:
    if in_time not in block._lives:
        block._lives[in_time] = structure_of(block, in_time=in_time)
    found: Structure = block._lives[in_time]
    return found


def life_of(member: Leaf, view: View, precision: Precision | Steps = FINE) -> Life:
    if isinstance(member, Switch):
        return lambda t, density: State(
            np.full_like(t, member.chance), np.full_like(t, 1 - member.chance), 0 * t if density else None
        )
    if isinstance(member, Unit):
        return view(member).at
    if isinstance(member, Rescue):
        return _rescue(life_of(member.block.members[0], view), _standby(member.block, view, precision))
    if member._has_spares:
        return _standby(member, view, precision)
    graph = structure(member)
    lives = {number: life_of(leaf, view, precision) for number, leaf in graph.leaves.items()}
    widest = max(
        (tally_size(n.k, len(n.members)) for n in graph.nodes.values() if isinstance(n, Gate)), default=1
    )
    # Times go in batches: a vote's tally should fit the processor's cache, and reused nodes its memory.
    batch = min(_CACHED_VALUES // widest, _MOST_VALUES // (1 + len(graph.reused)))
    step = max(1, batch // _rows(member, view))

    def part(t: Array, density: bool) -> State:
        return evaluate(graph, lambda number, _: lives[number](t, density))

    def life(t: Array, density: bool) -> State:
        if t.shape[1] <= step:
            return part(t, density)
        parts = [part(t[:, at : at + step], density) for at in range(0, t.shape[1], step)]
        return State(*map(np.hstack, list(zip(*parts, strict=True))[: 2 + density]))

    return life


def _rescue(first: Life, whole: Life) -> Life:
    def life(t: Array, density: bool) -> State:
        own, block = first(t, density), whole(t, density)
        failed = np.fmin(block.failed / own.failed, 1.0)
        up = np.where(own.up < 0.5, np.maximum(block.up - own.up, 0.0) / own.failed, 1 - failed)
        if own.density is None:
            return State(up, failed)
        slope = (block.density - failed * own.density) / own.failed
        return State(up, failed, np.where((own.failed == 0) & (t > 0), 0.0, slope))

    return life


def _rows(block: Block, view: View) -> int:
    return max(1, *(view(unit).rows for unit in block.units))


def _standby(block: Block, view: View, precision: Precision | Steps) -> Life:
    """Tables are kept with the block, so that every system that holds it shares them."""
    if isinstance(precision, Steps):
        members = [life_of(member, view, precision) for member in block.members]
        return stepped_standby_life(members, block.switch, block.dormant_rate, precision)
    rows = _rows(block, view)
    precision = ROUGH if rows > 1 else precision
    key = (precision, *map(view, block.units))
    if key not in block._lives:
        members = [life_of(member, view, precision) for member in block.members]
        block._lives[key] = standby_life(members, block.switch, block.dormant_rate, rows, precision)
    life: Life = block._lives[key]
    return life


def cost(block: Block) -> float:
    """Roughly the work of one draw, in evaluations of a unit."""
    total = 0.0
    for node in structure(block).nodes.values():
        if isinstance(node, Gate):
            total += len(node.members) * tally_size(node.k, len(node.members)) / 10
        elif isinstance(node, Block | Rescue):
            members = (node if isinstance(node, Block) else node.block).members
            total += sum(400 + (10 * cost(each) if isinstance(each, Block) else 0) for each in members)
        else:
            total += 1
    return total
