"""The importance function of the splitting: how near a state is to a stop. It affects precision alone."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ramflow.internal import Array
from ramflow.systems._blocks import Block, NotComputable, State, Unit
from ramflow.systems._gates import deciding, vote
from ramflow.systems._repair.plant import Plant
from ramflow.systems._structure import Gate, Pivot, Switch, structure_of

_MOST_NODES = 5000
_HIGHEST = 0.8  # of a state in which the system still runs
_PIVOT = 0
_AT_ONCE = 512


class _GateGroup(NamedTuple):
    """Nodes that are worked out together: gates with one `k` and as many `members`, or else pivots."""

    k: int
    nodes: Array
    members: Array


class Guide:
    """The system's unavailability if the units now down stay down, and the rest are down as often as usual.

    Args:
        plant: The system.
        rates: Each unit's rough failure rate.
        span: The time simulated, which no outage can outlast.

    Attributes:
        outages: Each unit's rough time down after a failure.
        delays: How many times longer that is for the wait for a crew.
        ordinary: A level that futures reach often enough by chance.
        paces: The rough rate of stops per unit of the level, once each unit has failed; last, with all up.
        elsewhere: The level with all units up, if none in a standby block could fail.
        fatal: The rough chance that each unit's failure stops the system, at once or during its outage.
        stop_rate: The rough rate of stops in the long run.
    """

    def __init__(self, plant: Plant, rates: Array, span: float) -> None:
        graph = structure_of(_without_standbys(plant), in_time=False)
        if len(graph.nodes) > max(_MOST_NODES, 3 * plant.size):
            raise NotComputable("Too many units are shared between its blocks to simulate its repairs.")
        row = {number: at for at, number in enumerate(graph.nodes)}
        self._usual, self._unit_rows = np.zeros(len(row) + 1), np.full(plant.size, len(row))
        self._switch_rows = np.full(len(plant.standbys), len(row))
        depth, groups = dict.fromkeys(graph.nodes, 0), defaultdict(list)
        for number, node in graph.nodes.items():
            if isinstance(node, Gate | Pivot):
                depth[number] = 1 + max(depth[member] for member in node.members)
                key = depth[number], node.k if isinstance(node, Gate) else _PIVOT, len(node.members)
                groups[key].append([row[each] for each in (number, *node.members)])
            elif isinstance(node, Switch):
                self._usual[row[number]] = 1 - node.chance
            elif isinstance(node, Unit) and (at := int(str(node.name))) < plant.size:
                self._unit_rows[at] = row[number]
            else:
                self._switch_rows[plant.standbys == at] = row[number]
                self._usual[row[number]] = min(1 - plant.switch[plant.standbys == at][0], _HIGHEST)
        self._groups = [
            _GateGroup(key[1], np.array(each)[:, 0], np.array(each)[:, 1:].T)
            for key, each in sorted(groups.items())
        ]
        self._root = row[graph.root]

        repairs = np.minimum([each.repair.mean for each in plant.profiles], span)
        self._backlog, self.outages = _queues(plant, rates, repairs, span)
        self._chances = np.clip(rates * self.outages, 1e-30, 0.3)
        self.rates, self.delays = rates, self.outages / repairs
        self.ordinary = float(self._forward(np.minimum(2 * self._chances, 0.5)[:, None])[self._root, 0])
        down = np.eye(plant.size + 1, plant.size, dtype=bool)
        level, slopes = self._slopes(down)
        self.paces = np.maximum((slopes * ~down) @ rates / level, 1 / span)
        self.elsewhere = float(self._forward((self._chances * ~plant.held)[:, None])[self._root, 0])
        overtaken = (self.paces * level)[:-1] * self.outages
        self.fatal = slopes[-1] + (1 - slopes[-1]) * overtaken / (1 + overtaken)
        self.stop_rate = float(self.paces[-1] * level[-1])

    def level(self, down: Array, halted: Array | None = None) -> Array:
        """For states shaped (state, unit). It is 1 where too many units are down for the system to run.

        Unless `halted` marks the standby blocks whose switch has failed, any may have.
        """
        level = self._forward(np.maximum(down.T, self._chances[:, None]), halted)[self._root].clip(min=1e-300)
        return _capped(level, 1 + down @ self._backlog if self._backlog.any() else 1.0)

    def levels_after(self, down: Array) -> Array:
        """The `level` of each state after one more unit has failed, as (state, unit)."""
        down, rows = _distinct(down)
        parts = [self._slopes(down[at : at + _AT_ONCE]) for at in range(0, len(down), _AT_ONCE)]
        after = np.vstack([level[:, None] + slopes * (1 - self._chances) for level, slopes in parts])
        return _capped(after, 1 + (down @ self._backlog)[:, None] + self._backlog)[rows]

    def needs(self, down: Array) -> Array:
        """How many more failures a stop takes: doubling each one's chance doubles the level that often."""
        down, rows = _distinct(down)
        usual, doubled = (
            self._forward(np.maximum(down.T, n * self._chances[:, None]))[self._root] for n in (1, 2)
        )
        return np.fmax(np.log2(doubled / usual.clip(min=1e-300)), 1.0)[rows]

    def _forward(self, chances: Array, halted: Array | None = None) -> Array:
        failed = np.repeat(self._usual[:, None], chances.shape[1], axis=1)
        failed[self._unit_rows] = chances
        if halted is not None:
            failed[self._switch_rows] = np.maximum(failed[self._switch_rows], _HIGHEST * halted.T)
        for k, nodes, members in self._groups:
            own = failed[members]
            if k == _PIVOT:
                failed[nodes] = own[1] + own[0] * (own[2] - own[1])
            elif k == 1:
                failed[nodes] = own.prod(axis=0)
            elif k == len(members):
                total = own.sum(axis=0)
                failed[nodes] = np.where(total < 1e-7, total, 1 - (1 - own).prod(axis=0))
            else:
                failed[nodes] = vote(k, len(members), map(State, 1 - own, own)).failed
        return failed

    def _slopes(self, down: Array) -> tuple[Array, Array]:
        """The unavailability, and each unit's Birnbaum importance, by the chain rule from the top."""
        failed = self._forward(np.maximum(down.T, self._chances[:, None]))
        slopes = np.zeros_like(failed)
        slopes[self._root] = 1.0
        for k, nodes, members in reversed(self._groups):
            own = failed[members]
            if k == _PIVOT:
                local = np.array([own[2] - own[1], 1 - own[0], own[0]])
            else:
                local = deciding(k, list(map(State, 1 - own, own)))
            by_member = (local * slopes[nodes]).reshape(members.size, -1)
            for member, slope in zip(members.ravel(), by_member, strict=True):
                slopes[member] += slope
        return failed[self._root].clip(min=1e-300), slopes[self._unit_rows].T


def _distinct(down: Array) -> tuple[Array, Array]:
    """The different states, and which of them each is."""
    packed = np.packbits(down, axis=1)
    _, first, rows = np.unique(
        packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True
    )
    return down[first], rows


def _capped(level: Array, factor: Array | float) -> Array:
    return np.where(level > 1 - 1e-12, 1.0, np.minimum(level * factor, _HIGHEST))


def _queues(plant: Plant, rates: Array, repairs: Array, span: float) -> tuple[Array, Array]:
    """How much each unit's outage lengthens those of the others, and roughly how long its own lasts."""
    backlog, outages = np.zeros(plant.size), repairs.copy()
    for team in np.unique(plant.team[plant.team >= 0]):
        served, crews = plant.team == team, plant.crews[team]
        work = rates[served] @ repairs[served] + 1e-300
        load = min(work / crews, 0.8)
        outages[served] += load**crews / (1 - load) * (rates[served] @ repairs[served] ** 2) / work / crews
        backlog[served] = repairs[served] / (work / (rates[served].sum() + 1e-300)) / crews**2
    return backlog, np.minimum(outages, span)


def _without_standbys(plant: Plant) -> Block:
    """The diagram with its nodes' numbers as names. Any failure in a standby may find the switch stuck."""
    parts: list[Unit | Block] = []
    for at, (part, numbers, _) in enumerate(plant.layout.nodes):
        members = tuple(parts[number] for number in numbers)
        if isinstance(part, Unit):
            parts.append(Unit(str(at)))
        elif part._has_spares and part.switch < 1:
            covered = Block("series", (Unit(str(at)), Block("parallel", members, 1)), 2)
            parts.append(Block("parallel", (Block("series", members, len(members)), covered), 1))
        else:
            parts.append(Block("k_of_n", members, part.k))
    return Block("series", (parts[-1],), 1)
