"""What stays fixed while a system is simulated: its units, standby blocks and crews, as arrays."""

import numpy as np

from ramflow.internal import Array
from ramflow.systems._blocks import Block, Unit
from ramflow.systems._layout import Layout
from ramflow.systems._lives import structure
from ramflow.systems._repair.profiles import Profile, idle_profile, profile_of


class Plant:
    """Arrays have an entry for each of `layout.units`, or for each standby block.

    Attributes:
        standbys: The node of each standby block.
        spares: Their members' nodes, as (block, place). Short rows repeat their last member.
        holders: The standby blocks around each unit, as (level, unit), the outermost last; -1 for none.
        places: The place, in each of those blocks, of the member that holds the unit.
        held: Whether the unit is in any standby block.
        partners: Whether two units are in the same outermost standby block, as (unit, unit).
        innermost: The first level at which a unit has a holder.
        never_waits: Whether the unit also serves outside all standby blocks.
        dormant_rate: The unit's failure rate while it waits in its innermost standby block.
        team: Which of the `crews` repairs the unit; -1 if it has a crew of its own.
        vital: Whether its failure always stops the system.
        stopped: Whether the system is down now.
    """

    def __init__(self, system: Block, horizon: float) -> None:
        structure(system)  # refuses a spare that two blocks share
        faults: dict[Unit, Profile] = {}
        self.layout = layout = Layout(_with_dormant_faults(system, horizon, faults, {}))
        self.units, self.size = layout.units, len(layout.units)
        self.profiles = [faults.get(unit) or profile_of(unit, horizon) for unit in self.units]
        self.vital = layout.failed(np.eye(self.size, dtype=bool))[:, -1]
        self._find_standbys()
        self._assign_crews()
        self.stopped = bool(layout.failed(np.array([[unit._stopped for unit in self.units]]))[0, -1])

    def can_stop(self, failing: Array) -> bool:
        """Whether the system can stop if only the units marked `failing` fail as they run."""
        down, halted = (failing | (self.dormant_rate > 0))[None], np.zeros((1, len(self.layout.nodes)), bool)
        for node, members, switch in zip(self.standbys, self.spares, self.switch, strict=True):
            halted[0, node] = switch < 1 and self.layout.failed(down, halted)[0, members[0]]
        return bool(self.layout.failed(down, halted)[0, -1])

    def _find_standbys(self) -> None:
        nodes = self.layout.nodes
        blocks = {at: block for at, block in self.layout.blocks.items() if block._has_spares}
        self.standbys = np.array(list(blocks), dtype=np.int64)
        self.switch = np.array([block.switch for block in blocks.values()])
        widest = max((len(nodes[at].members) for at in blocks), default=0)
        self.spares = np.array(
            [(*nodes[at].members, *nodes[at].members[-1:] * widest)[:widest] for at in blocks]
        )

        chains: list[tuple[tuple[int, int], ...]] = [()] * len(nodes)
        outside = np.arange(len(nodes)) == len(nodes) - 1
        for at in reversed(self.layout.blocks):
            for place, member in enumerate(nodes[at].members):
                if at in blocks:
                    chains[member] = ((list(blocks).index(at), place), *chains[at])
                else:
                    chains[member] = chains[member] or chains[at]
                    outside[member] |= outside[at]
        chains, levels = chains[: self.size], max(map(len, chains))
        padded = np.array([((-1, -1),) * (levels - len(chain)) + chain for chain in chains], dtype=np.int64)
        self.holders, self.places = padded.reshape(self.size, levels, 2).T
        self.innermost = np.array([levels - len(chain) for chain in chains])
        self.held, self.never_waits = self.innermost < levels, outside[: self.size]
        outermost = self.holders[-1] if levels else np.full(self.size, -1)
        self.partners = (outermost == outermost[:, None]) & self.held
        self.dormant_rate = np.zeros(self.size)
        for at, block in blocks.items():
            for member in nodes[at].members if block.dormant_rate else ():
                spare = member if member < self.size else nodes[member].members[-1]
                self.dormant_rate[spare] = block.dormant_rate

    def _assign_crews(self) -> None:
        """The crews of an outer block serve all its units, in place of those of the blocks within it."""
        nodes = self.layout.nodes
        crews: list[int] = []
        team = np.full(len(nodes), -1)
        for at, block in reversed(self.layout.blocks.items()):
            if team[at] < 0 and block.crews is not None:
                team[at] = len(crews)
                crews.append(block.crews)
            for member in nodes[at].members:
                team[member] = team[at] if team[member] < 0 else team[member]
        self.crews, team = np.array([*crews, 0]), team[: self.size]
        enough = (team == team[:, None]).sum(axis=1) <= self.crews[team]
        self.team: Array = np.where(enough, -1, team)


def _with_dormant_faults(
    block: Block, horizon: float, faults: dict[Unit, Profile], rebuilt: dict[Block, Block]
) -> Block:
    """A waiting member that is a block fails as a whole, so it gets a unit in series to stand for that.

    Such a fault takes as long to repair as the member's slowest unit.
    """
    if block not in rebuilt:
        members = []
        for member in block.members:
            if isinstance(member, Block):
                inner, member = member, _with_dormant_faults(member, horizon, faults, rebuilt)
                if block._has_spares and block.dormant_rate:
                    repairs = [profile_of(unit, horizon).repair for unit in inner.units]
                    fault = Unit(f"dormant fault of {inner._names}" if inner._named else None)
                    faults[fault] = idle_profile(max(repairs, key=lambda each: each.mean))
                    member = Block("series", (member, fault), 2)
            members.append(member)
        rebuilt[block] = Block(
            block.kind, tuple(members), block.k, block.switch, block.dormant_rate, block.crews
        )
    return rebuilt[block]
