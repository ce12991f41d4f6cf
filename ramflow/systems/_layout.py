"""A diagram as arrays, which says for many states at once whether each block has failed."""

from collections import defaultdict
from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ramflow.internal import Array
from ramflow.systems._blocks import Block, Unit

_MOST_DENSE = 100  # blocks in a layer; a dense product takes the square of a wide system's size


class LayoutNode(NamedTuple):
    """A unit, or a block with the numbers of its members."""

    part: Unit | Block
    members: tuple[int, ...] = ()
    depth: int = 0


class _Layer(NamedTuple):
    """Blocks of one depth. Each has failed once `fatal` of the nodes in its column of `holds` have."""

    blocks: Array
    holds: Array | sparse.csr_array
    fatal: Array


class Layout:
    """Every distinct unit and block has a number: the units first, and each block after its members.

    A unit without a name is another unit each time that it appears.
    """

    def __init__(self, system: Block) -> None:
        found: list[LayoutNode] = []
        numbers: dict[Hashable, int] = {}

        def add(key: Hashable, node: LayoutNode) -> int:
            if key not in numbers:
                numbers[key] = len(found)
                found.append(node)
            return numbers[key]

        def read(part: Unit | Block) -> int:
            if isinstance(part, Unit):
                return add(object() if part.name is None else part.name, LayoutNode(part))
            if part not in numbers or not part._named:
                members = tuple(map(read, part.members))
                node = LayoutNode(part, members, 1 + max(found[each].depth for each in members))
                numbers[part] = add(
                    (part.kind, part.k, part.switch, part.dormant_rate, part.crews, members), node
                )
            return numbers[part]

        read(system)
        order = np.argsort([node.depth for node in found], kind="stable")
        renumbered = order.argsort().tolist()
        self.nodes = [
            found[at]._replace(members=tuple(renumbered[m] for m in found[at].members)) for at in order
        ]
        self.units = [node.part for node in self.nodes if isinstance(node.part, Unit)]
        self.blocks = {at: node.part for at, node in enumerate(self.nodes) if isinstance(node.part, Block)}

    @cached_property
    def _layers(self) -> list[_Layer]:
        by_depth, layers = defaultdict(list), []
        for number in self.blocks:
            by_depth[self.nodes[number].depth].append(number)
        for blocks in by_depth.values():
            holds = np.zeros((blocks[0], len(blocks)), np.float32)
            for column, number in enumerate(blocks):
                np.add.at(holds[:, column], list(self.nodes[number].members), 1)
            fatal = holds.sum(axis=0) - [self.blocks[number].k - 1 for number in blocks]
            kept = sparse.csr_array(holds) if len(blocks) > _MOST_DENSE else holds
            layers.append(_Layer(np.array(blocks), kept, fatal.astype(np.float32)))
        return layers

    def failed(self, down: Array, halted: Array | None = None) -> Array:
        """From (state, unit) to (state, node), whose last column is the system.

        A standby block works while any member does, unless it is marked in `halted`, as (state, node).
        """
        values = np.empty((len(down), len(self.nodes)), np.float32)
        values[:, : len(self.units)] = down
        for blocks, holds, fatal in self._layers:
            columns = slice(blocks[0], blocks[-1] + 1)
            failed = values[:, : blocks[0]] @ holds >= fatal
            values[:, columns] = failed if halted is None else failed | halted[:, columns]
        return values > 0
