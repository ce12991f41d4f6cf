"""Chances through a structure, and how much each leaf matters to the result."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ramflow.internal import Array
from ramflow.systems._blocks import State
from ramflow.systems._structure import Gate, Leaf, Pivot, Structure


def evaluate(
    structure: Structure, leaf_state: Callable[[int, Leaf], State], kept: dict[int, State] | None = None
) -> State:
    """The state of the system. If `kept` is given, it receives the state of every node."""
    known = {} if kept is None else kept

    def state(number: int) -> State:
        if number in known:
            return known[number]
        node = structure.nodes[number]
        if isinstance(node, Gate):
            found = vote(node.k, len(node.members), map(state, node.members))
        elif isinstance(node, Pivot):
            found = _choose(state(node.on), state(node.if_up), state(node.if_failed))
        else:
            found = leaf_state(number, node)
        if kept is not None or number in structure.reused:
            known[number] = found
        return found

    # In order, so that a long chain of pivots does not become a deep recursion.
    for number in sorted(structure.reused):
        state(number)
    up, failed, density = state(structure.root)
    return State(np.minimum(up, 1.0), np.minimum(failed, 1.0), density)


def tally_size(k: int, n: int) -> int:
    """A gate is decided by k members up or by n - k + 1 failed; the smaller number is the one to count."""
    return min(k, n - k + 1)


def _count(tally: Array, hit: Any, miss: Any) -> Array:
    """The chances of 0, 1, ... hits, after one more member."""
    after = tally * miss
    if len(tally) > 1:
        after[1:] += tally[:-1] * hit
    return after


def _no_hits(size: int, dimensions: int) -> Array:
    return (np.arange(size) == 0).astype(float).reshape(size, *[1] * dimensions)


def vote(k: int, n: int, members: Iterable[State]) -> State:
    """k out of n in n min(k, n - k + 1) steps, adding only positive terms.

    `critical[j]` sums, over members, the density times the chance of j hits among the others.
    """
    size = tally_size(k, n)
    counts_up = size == k
    reached: Any = 0.0
    for index, member in enumerate(members):
        hit, miss = (member.up, member.failed) if counts_up else (member.failed, member.up)
        if index == 0:
            tally = _no_hits(size, np.ndim(hit))
            critical = np.zeros_like(tally)
        if member.density is not None:
            critical = _count(critical, hit, miss) + tally * member.density
        reached = reached + tally[-1] * hit
        tally = _count(tally, hit, miss)
    short = tally.sum(axis=0)
    density = None if member.density is None else critical[-1]
    return State(reached, short, density) if counts_up else State(short, reached, density)


def _gap(better: State, worse: State) -> Array:
    """The difference in R, from whichever side has the digits."""
    return np.maximum(np.where(worse.up < 0.5, better.up - worse.up, worse.failed - better.failed), 0.0)


def _choose(on: State, if_up: State, if_failed: State) -> State:
    density = None
    if on.density is not None:
        density = on.up * if_up.density + on.failed * if_failed.density + on.density * _gap(if_up, if_failed)
    return State(
        on.up * if_up.up + on.failed * if_failed.up,
        on.up * if_up.failed + on.failed * if_failed.failed,
        density,
    )


def birnbaum(structure: Structure, states: Mapping[int, State]) -> dict[int, float]:
    """dR/dp of each node, by the chain rule from the top; `states` holds single numbers for all nodes."""
    slopes = dict.fromkeys(structure.nodes, 0.0)
    slopes[structure.root] = 1.0
    for number, node in reversed(structure.nodes.items()):
        if isinstance(node, Gate):
            local = list(deciding(node.k, [states[member] for member in node.members]))
        elif isinstance(node, Pivot):
            on = states[node.on]
            local = [_gap(states[node.if_up], states[node.if_failed]), on.up, on.failed]
        else:
            continue
        for member, slope in zip(node.members, local, strict=True):
            slopes[member] += slopes[number] * float(slope)
    return slopes


def deciding(k: int, members: list[State]) -> Array:
    """For each member, the chance that exactly k - 1 of the others work."""
    size = tally_size(k, len(members))
    sides = [(each.up, each.failed) if size == k else (each.failed, each.up) for each in members]
    start = _no_hits(size, np.ndim(members[0].up)) * np.ones_like(members[0].up)
    before, after = [start], [start]
    for first, last in zip(sides[:-1], sides[:0:-1], strict=True):
        before.append(_count(before[-1], *first))
        after.append(_count(after[-1], *last))
    return (np.array(before) * np.array(after)[::-1, ::-1]).sum(axis=1)
