"""A diagram rewritten so that the members of every gate are independent.

Where members share a unit, the gate is conditioned on it (pivotal decomposition):
P = p P(it works) + (1 - p) P(it has failed). Both branches are simplified, split into independent
parts and remembered, so the work grows with how tangled the diagram is, not with its size.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ramflow.systems._blocks import Block, NotComputable, Unit

_MOST_PIVOTS = 20_000
_FEW_SHARED = 6
_FAILED, _WORKS = -1, -2


class Gate(NamedTuple):
    """Works if `k` of its independent members do."""

    k: int
    members: tuple[int, ...]


class Pivot(NamedTuple):
    """Behaves as `if_up` while `on` works, and as `if_failed` otherwise. Neither depends on `on`."""

    on: int
    if_up: int
    if_failed: int

    @property
    def members(self) -> tuple[int, ...]:
        return tuple(self)


class Switch(NamedTuple):
    """A change-over, as a member that works with a fixed chance."""

    chance: float


class Rescue(NamedTuple):
    """A standby block still working at a time by which its first unit has failed.

    In parallel with that unit it gives the block's R(t), and leaves the unit free to appear elsewhere.
    """

    block: Block


Leaf = Unit | Block | Switch | Rescue
Node = Leaf | Gate | Pivot


@dataclass(frozen=True)
class Structure:
    """`nodes` by number, each after its members; the last is the system. `reused` have several parents."""

    nodes: dict[int, Node]
    reused: frozenset[int]

    @property
    def root(self) -> int:
        return next(reversed(self.nodes))

    @property
    def leaves(self) -> dict[int, Leaf]:
        return {number: node for number, node in self.nodes.items() if not isinstance(node, Gate | Pivot)}


def structure_of(block: Block, *, in_time: bool) -> Structure:
    """With `in_time` a standby block is a leaf with a life of its own; otherwise a parallel with a switch."""
    builder = _Builder(in_time, _running(block))
    try:
        root = builder.untangle(builder.read(block))
    except RecursionError:
        raise _too_tangled() from None
    nodes: dict[int, Node] = {}
    parents = Counter([root])
    for number in range(root, -1, -1):
        if parents[number]:
            nodes[number] = node = builder.nodes[number]
            parents.update(node.members if isinstance(node, Gate | Pivot) else ())
    return Structure(dict(reversed(nodes.items())), frozenset(n for n, count in parents.items() if count > 1))


def _running(block: Block) -> set[str]:
    """The names that appear outside every standby block."""
    names, seen, waiting = set(), {block}, [block]
    while waiting:
        block = waiting.pop()
        for member in () if block._has_spares else block.members:
            if isinstance(member, Unit):
                names.add(member.name or "")
            elif member not in seen:
                seen.add(member)
                waiting.append(member)
    return names - {""}


def _too_tangled() -> NotComputable:
    return NotComputable(
        "Too many units are shared between its blocks for an exact answer. Name each unit once where you can."
    )


def _shared(name: str) -> NotComputable:
    return NotComputable(
        f'"{name}" is in a standby block and also outside it, which ties the two together in time. '
        "Units that share a spare can be written as one k_of_n block."
    )


def _bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class _Builder:
    """Equal nodes get one number. `support` is the set of a node's leaves, as the bits of an integer."""

    def __init__(self, in_time: bool, running: set[str]) -> None:
        self.in_time, self.running = in_time, running
        self.nodes: list[Node] = []
        self.support: list[int] = []
        self.numbers: dict[Hashable, int] = {}
        self.seen: dict[Block, int] = {}
        self.untangled: dict[int, int] = {}
        self.identities: dict[Hashable, object] = {}
        self.owners: dict[str, int] = {}
        self.rescues: dict[str, int] = {}
        self.pivots = 0
        self.constants = {_WORKS: self.leaf(object(), Switch(1.0)), _FAILED: self.leaf(object(), Switch(0.0))}

    def leaf(self, key: Hashable, node: Leaf) -> int:
        return self._add(key, node, 1 << len(self.nodes))

    def _add(self, key: Hashable, node: Node, support: int) -> int:
        if key not in self.numbers:
            self.numbers[key] = len(self.nodes)
            self.nodes.append(node)
            self.support.append(support)
        return self.numbers[key]

    def _join(self, node: Gate | Pivot) -> int:
        support = 0
        for member in node.members:
            support |= self.support[member]
        return self._add(node, node, support)

    def gate(self, k: int, members: Iterable[int]) -> int:
        members = list(members)
        k -= members.count(_WORKS)
        members = [member for member in members if member >= 0]
        if not 0 < k <= len(members):
            return _WORKS if k <= 0 else _FAILED
        if k in (1, len(members)):
            members = list(dict.fromkeys(members))
            k = 1 if k == 1 else len(members)
        return members[0] if len(members) == 1 else self._join(Gate(k, tuple(members)))

    def read(self, member: Unit | Block) -> int:
        if isinstance(member, Unit):
            return self._owning(
                self.leaf(self._identity(member), member), [member.name] if member.name else []
            )
        if member in self.seen:
            return self.seen[member]
        if not member._has_spares:
            number = self.gate(member.k, [self.read(each) for each in member.members])
        elif self.in_time:
            number = self._standby(member)
        else:
            first, *spares = (self.read(each) for each in member.members)
            switch = self.leaf(self._identity(member), Switch(member.switch))
            number = self.gate(1, [first, self.gate(2, [switch, self.gate(1, spares)])])
        if member._named:
            self.seen[member] = number
        return number

    def _standby(self, block: Block) -> int:
        first = block.members[0]
        if not (isinstance(first, Unit) and first.name in self.running):
            return self._owning(self.leaf(self._identity(block), block), block._names)
        rescue = self._owning(self.leaf(self._identity(block), Rescue(block)), block._names[1:])
        if self.rescues.setdefault(first.name, rescue) != rescue:
            raise _shared(first.name)
        return self.gate(1, [self.read(first), rescue])

    def _identity(self, member: Unit | Block) -> Hashable:
        """Equal for the same equipment. Only names make it so: a bare law is another unit each time."""
        if isinstance(member, Unit):
            return object() if member.name is None else member.name
        if not member._named:
            return object()
        if member not in self.identities:
            members = map(self._identity, member.members)
            key = (member.kind, member.k, member.switch, member.dormant_rate, *members)
            self.identities[member] = self.identities.setdefault(key, object())
        return self.identities[member]

    def _owning(self, leaf: int, names: Iterable[str]) -> int:
        for name in names:
            if self.owners.setdefault(name, leaf) != leaf:
                raise _shared(name)
        return leaf

    def untangle(self, number: int) -> int:
        if number < 0:
            return self.constants[number]
        node = self.nodes[number]
        if not isinstance(node, Gate):
            return number
        if number not in self.untangled:
            self.untangled[number] = self._untangle(number, node)
        return self.untangled[number]

    def _untangle(self, number: int, gate: Gate) -> int:
        once = shared = 0
        for member in gate.members:
            shared |= once & self.support[member]
            once |= self.support[member]
        if not shared:
            return self._join(Gate(gate.k, tuple(self.untangle(member) for member in gate.members)))
        if gate.k in (1, len(gate.members)):
            groups = self._groups(gate.members, shared)
            if len(groups) > 1:
                parts = [self.untangle(self.gate(1 if gate.k == 1 else len(g), g)) for g in groups]
                return self._join(Gate(1 if gate.k == 1 else len(parts), tuple(parts)))
        self.pivots += 1
        if self.pivots > _MOST_PIVOTS:
            raise _too_tangled()
        free = [member for member in gate.members if not self.support[member] & shared]
        if free and shared.bit_count() > _FEW_SHARED:
            # Counting off a vote's independent members leaves one branch per count, not one per subset.
            on, rest = free[0], [member for member in gate.members if member != free[0]]
            branches = [self.gate(gate.k, [state, *rest]) for state in (_WORKS, _FAILED)]
        else:
            on = self._most_shared(gate, shared)
            branches = [self._given(number, on, state, {}) for state in (_WORKS, _FAILED)]
        return self._join(Pivot(self.untangle(on), self.untangle(branches[0]), self.untangle(branches[1])))

    def _groups(self, members: tuple[int, ...], shared: int) -> list[list[int]]:
        """The members, in sets that have no unit in common."""
        alone = [[member] for member in members if not self.support[member] & shared]
        linked: dict[int, list[int]] = {}
        for member in members:
            if support := self.support[member] & shared:
                group = []
                for other in [other for other in linked if other & support]:
                    support |= other
                    group += linked.pop(other)
                linked[support] = [*group, member]
        return alone + list(linked.values())

    def _most_shared(self, gate: Gate, shared: int) -> int:
        """Of equals, the middle one halves a chain; in a vote, the first finishes one group at a time."""
        counts = Counter(leaf for member in gate.members for leaf in _bits(self.support[member] & shared))
        most = max(counts.values())
        equals = [leaf for leaf, count in counts.items() if count == most]
        return equals[len(equals) // 2 if gate.k in (1, len(gate.members)) else 0]

    def _given(self, number: int, leaf: int, state: int, done: dict[int, int]) -> int:
        if not self.support[number] >> leaf & 1:
            return number
        node = self.nodes[number]
        if not isinstance(node, Gate):
            return state
        if number not in done:
            done[number] = self.gate(node.k, [self._given(each, leaf, state, done) for each in node.members])
        return done[number]
