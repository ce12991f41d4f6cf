"""Many futures of a plant side by side, and what a failure or the end of a repair does to each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ramflow.internal import Array
from ramflow.systems._repair.hazards import Hazard, Hazards
from ramflow.systems._repair.plant import Plant

# What a unit is doing. One that is WAITING can fail dormant; one that is PAUSED is within a waiting block.
# From IN_REPAIR on, it is down.
RUNNING, WAITING, PAUSED, FROZEN, IN_REPAIR, QUEUED, IN_PLANNED_WORK = range(7)
_FIRST, _LATER, _REPAIR, _REPAIR_LEFT = range(4)
HALTED = -1
_FORCED_SWITCH_FAILURES = 0.3
_VERY_LONG_REPAIRS = 0.25


@dataclass(eq=False)
class Futures:
    """The first axis of each array is the future, and the second the unit or the standby block.

    Attributes:
        time: That of its latest event.
        status: What each unit is doing.
        due: When each unit next fails or returns.
        clock: For a running unit, when its life began; for a queued one, when it failed; else its age.
        renewed: Whether the unit has failed in this future, and so left its first life behind.
        duty: The place of each standby block's running member, or `HALTED`.
        stopped: Whether the system is down.
    """

    time: Array
    status: Array
    due: Array
    clock: Array
    renewed: Array
    duty: Array
    stopped: Array

    def __len__(self) -> int:
        return len(self.time)

    @property
    def down(self) -> Array:
        return self.status >= IN_REPAIR


class Dynamics:
    """The rules of a plant whose units have these `first` and `later` lives.

    Methods that take `rows` and `units` act on one unit in each of those futures, at that future's `time`.
    """

    def __init__(
        self, plant: Plant, first: Sequence[Hazard], later: Sequence[Hazard], generator: np.random.Generator
    ) -> None:
        self.plant, self._random = plant, generator
        repairs = [each.repair for each in plant.profiles] + [each.repair_left for each in plant.profiles]
        self._lives = list(zip(first, later, strict=True))
        self._hazards = Hazards([*first, *later, *repairs])

    def steep_shares(self, rates: Array) -> Array:
        """For each unit, the share of its failures that come at a hazard far above its entry in `rates`."""
        pairs = zip(self._lives, rates, strict=True)
        return np.array([max(life.share_above(8 * rate) for life in lives) for lives, rate in pairs])

    def today(self, size: int) -> Futures:
        """`size` futures that start from each unit's present state."""
        plant = self.plant
        back_in = np.array([unit.back_in for unit in plant.units])
        down = np.array([unit.down for unit in plant.units])
        status = np.select([down, back_in > 0], [QUEUED, IN_PLANNED_WORK], PAUSED).astype(np.int8)
        futures = Futures(
            time=np.zeros(size),
            status=np.tile(status, (size, 1)),
            due=np.tile(np.where(status == IN_PLANNED_WORK, back_in, np.inf), (size, 1)),
            clock=np.tile([-unit.down_for if unit.down else 0.0 for unit in plant.units], (size, 1)),
            renewed=np.zeros((size, plant.size), bool),
            duty=np.zeros((size, len(plant.standbys)), np.int16),
            stopped=np.zeros(size, bool),
        )
        failed = plant.layout.failed(futures.down[:1])[0]
        futures.stopped[:] = failed[-1]
        if len(plant.standbys):
            futures.duty[:] = np.where(failed[plant.standbys], HALTED, failed[plant.spares].argmin(axis=1))
        self._follow_duty(futures, np.arange(size))
        self._staff(futures)
        return futures

    def hazards(self, futures: Futures, until: Array, wanted: Array) -> Array:
        """Each `wanted` unit's cumulative hazard from its future's time to `until`; 0 for the rest."""
        found = np.zeros(wanted.shape)
        if self.plant.dormant_rate.any():
            while_waiting = np.outer(until - futures.time, self.plant.dormant_rate)
            found += (wanted & (futures.status == WAITING)) * while_waiting
        at = np.flatnonzero(wanted & (futures.status == RUNNING))
        rows, units = np.divmod(at, self.plant.size)
        table, began = self._life(futures.renewed.take(at), units), futures.clock.take(at)
        start, end = (self._hazards.at(table, each[rows] - began) for each in (futures.time, until))
        found.put(at, np.maximum(end - start, 0.0))
        return found

    def force_failure(
        self, futures: Futures, units: Array, until: Array, share: Array
    ) -> tuple[Array, Array]:
        """Have one unit of each future fail, once this `share` of its hazard up to `until` has passed.

        Long repairs and failed change-overs are drawn more often than they come. Returns the chance that the
        failure stops the system, and the likelihood ratio of those draws.
        """
        rows = np.arange(len(futures))
        table, began = self._life(futures.renewed[rows, units], units), futures.clock[rows, units]
        start, end = (self._hazards.at(table, each - began) for each in (futures.time, until))
        worn = began + self._hazards.time_to(table, start + share * (end - start))
        dormant = futures.time + share * (until - futures.time)
        failed_at = np.where(futures.status[rows, units] == RUNNING, worn, dormant)
        futures.time = failed_at.clip(futures.time, until)
        chance, ratio = self.advance(futures, units, _FORCED_SWITCH_FAILURES)
        rows = np.flatnonzero(futures.status[rows, units] == IN_REPAIR)
        # A spare that wears is new when it takes over, and fails only during a very long repair.
        share = np.where(self.plant.held[units[rows]], _VERY_LONG_REPAIRS, 0.0)
        hazard = self._random.standard_exponential(len(rows))
        hazard *= np.where(self._random.random(len(rows)) < share, 8, 2)
        repair = self._hazards.time_to(_REPAIR * self.plant.size + units[rows], hazard)
        futures.due[rows, units[rows]] = futures.time[rows] + repair
        ratio[rows] /= (1 - share) / 2 * np.exp(hazard / 2) + share / 8 * np.exp(7 * hazard / 8)
        return chance, ratio

    def advance(self, futures: Futures, units: Array, switch_failures: float = 0.0) -> tuple[Array, Array]:
        """In each future, one unit fails if it is up, and comes back if it is down.

        Returns the chance that this stops the system, and the likelihood ratio of the change-overs drawn.
        """
        plant, everyone, was_stopped = self.plant, np.arange(len(futures)), futures.stopped
        fails = futures.status[everyone, units] < IN_REPAIR
        futures.due[everyone, units] = np.inf
        futures.status[everyone, units] = np.where(fails, QUEUED, PAUSED)
        rows = np.flatnonzero(fails)
        futures.renewed[rows, units[rows]], futures.clock[rows, units[rows]] = True, futures.time[rows]

        alone = plant.team[units] < 0
        rows = np.flatnonzero(fails & alone)
        self._repair(futures, rows, units[rows])
        if len(rows := np.flatnonzero(~alone)):
            self._call_crew(futures, rows, plant.team[units[rows]])

        chance, ratio = np.full(len(futures), np.nan), np.ones(len(futures))
        held = plant.held[units]
        rows = np.flatnonzero(~fails & ~held)
        self._run(futures, rows, units[rows])
        if len(rows := np.flatnonzero(held)):
            chance[rows], ratio[rows] = self._change_over(futures, rows, units[rows], switch_failures)
            self._follow_duty(futures, rows)
        futures.stopped = self._failed(futures.down, futures.duty)[:, -1]
        return np.where(np.isnan(chance), futures.stopped, chance) * ~was_stopped, ratio

    def freeze(self, futures: Futures, frozen: Array) -> None:
        """Take the `frozen` units out of play, as sound. Their standby blocks must be wholly frozen."""
        futures.status[:, frozen], futures.due[:, frozen] = FROZEN, np.inf
        futures.duty[:, self._blocks_of(frozen)] = 0
        self._staff(futures)

    def thaw(self, futures: Futures, before: Futures, frozen: Array, ageing: Array, fatal: Array) -> Array:
        """Put the `frozen` units back as they were `before`.

        No time has passed for them, but for those marked `ageing`. These have failed and been repaired
        meanwhile, each as if it were alone. Such a failure stops the system with its `fatal` chance.
        Returns when each future first stopped in that way, or infinity.
        """
        passed, blocks = (futures.time - before.time)[:, None] * ~ageing, self._blocks_of(frozen)
        dated = (before.status == RUNNING) | (before.status == QUEUED)
        futures.status[:, frozen] = before.status[:, frozen]
        futures.due[:, frozen] = (before.due + passed)[:, frozen]
        futures.clock[:, frozen] = (before.clock + dated * passed)[:, frozen]
        futures.duty[:, blocks] = before.duty[:, blocks]

        rows, units = np.nonzero((futures.status == QUEUED) & ageing)
        self._repair(futures, rows, units, before.time[rows])
        rows, units = np.nonzero((futures.due < futures.time[:, None]) & ageing)
        stops = np.full(len(futures), np.inf)
        while len(rows):
            now, fails = futures.due[rows, units], futures.status[rows, units] == RUNNING
            stopping = fails & (self._random.random(len(rows)) < fatal[units])
            np.minimum.at(stops, rows[stopping], now[stopping])
            futures.renewed[rows[fails], units[fails]] = True
            self._repair(futures, rows[fails], units[fails], now[fails])
            self._run(futures, rows[~fails], units[~fails], now[~fails])
            again = futures.due[rows, units] < futures.time[rows]
            rows, units = rows[again], units[again]
        self._staff(futures)
        futures.stopped = self._failed(futures.down, futures.duty)[:, -1]
        return stops

    def _blocks_of(self, units: Array) -> Array:
        return np.isin(np.arange(len(self.plant.standbys)), self.plant.holders[:, units])

    def _life(self, renewed: Array, units: Array) -> Array:
        return np.where(renewed, _LATER, _FIRST) * self.plant.size + units

    def _failed(self, down: Array, duty: Array) -> Array:
        if not duty.size:
            return self.plant.layout.failed(down)
        halted = np.zeros((len(down), len(self.plant.layout.nodes)), bool)
        halted[:, self.plant.standbys] = duty == HALTED
        return self.plant.layout.failed(down, halted)

    def _run(self, futures: Futures, rows: Array, units: Array, now: Array | None = None) -> None:
        now = futures.time[rows] if now is None else now
        table, age = self._life(futures.renewed[rows, units], units), futures.clock[rows, units]
        hazard = self._random.standard_exponential(len(rows))
        if age.any():
            hazard += np.where(age > 0, self._hazards.at(table, age), 0.0)
        futures.status[rows, units], futures.clock[rows, units] = RUNNING, now - age
        futures.due[rows, units] = now + np.maximum(self._hazards.time_to(table, hazard) - age, 0.0)

    def _repair(self, futures: Futures, rows: Array, units: Array, now: Array | None = None) -> None:
        table = np.where(futures.renewed[rows, units], _REPAIR, _REPAIR_LEFT) * self.plant.size + units
        lasts = self._hazards.time_to(table, self._random.standard_exponential(len(rows)))
        futures.status[rows, units], futures.clock[rows, units] = IN_REPAIR, 0.0
        futures.due[rows, units] = lasts + (futures.time[rows] if now is None else now)

    def _call_crew(self, futures: Futures, rows: Array, team: Array) -> bool:
        """Where a crew of `team` is free, it takes the unit that has queued longest. Whether any did."""
        status = np.where(self.plant.team == team[:, None], futures.status[rows], RUNNING)
        queued = status == QUEUED
        free = queued.any(axis=1) & ((status == IN_REPAIR).sum(axis=1) < self.plant.crews[team])
        rows = rows[free]
        self._repair(futures, rows, np.where(queued[free], futures.clock[rows], np.inf).argmin(axis=1))
        return bool(len(rows))

    def _staff(self, futures: Futures) -> None:
        """Start every repair that has a crew."""
        self._repair(futures, *np.nonzero((futures.status == QUEUED) & (self.plant.team < 0)))
        for team in np.unique(self.plant.team[self.plant.team >= 0]):
            while self._call_crew(futures, np.arange(len(futures)), np.full(len(futures), team)):
                pass

    def _change_over(
        self, futures: Futures, rows: Array, units: Array, switch_failures: float
    ) -> tuple[Array, Array]:
        """Settle the duty in the standby blocks around `units`, from the inside out.

        When the running member fails, the first sound one takes over if the switch works. Otherwise the
        block halts until a repair leaves a member sound. Returns the chance of a stop, averaged over the
        outcomes of the outermost switch where it was tried and else NaN, and the likelihood ratio.
        """
        plant, down, duty = self.plant, futures.down[rows], futures.duty[rows]
        chance, ratio = np.full(len(rows), np.nan), np.ones(len(rows))
        for level, (holders, places) in enumerate(zip(plant.holders, plant.places, strict=True)):
            at = np.flatnonzero(holders[units] >= 0)
            block, place, each = holders[units[at]], places[units[at]], np.arange(len(at))
            failed = np.take_along_axis(self._failed(down[at], duty[at]), plant.spares[block], axis=1)
            running = duty[at, block]
            lost = (running != HALTED) & failed[each, running]
            resumes = (running == HALTED) & ~down[at, units[at]] & ~failed[each, place]
            takes_over = lost & ~failed.all(axis=1)
            duty[at, block] = np.select(
                [takes_over, lost, resumes], [failed.argmin(axis=1), HALTED, place], running
            )

            tried = takes_over & (plant.switch[block] < 1)
            if not tried.any():
                continue
            at, block, sticks = at[tried], block[tried], 1 - plant.switch[block[tried]]
            if level == len(plant.holders) - 1:
                halted = duty[at]
                halted[np.arange(len(at)), block] = HALTED
                if_stuck, if_not = (self._failed(down[at], each)[:, -1] for each in (halted, duty[at]))
                chance[at] = ratio[at] * (sticks * if_stuck + (1 - sticks) * if_not)
            drawn = np.maximum(sticks, switch_failures)
            stuck = self._random.random(len(at)) < drawn
            duty[at[stuck], block[stuck]] = HALTED
            ratio[at] *= np.where(stuck, sticks / drawn, (1 - sticks) / (1 - drawn))
        futures.duty[rows] = duty
        if switch_failures:
            chance = np.where(np.isnan(chance), ratio * self._failed(down, duty)[:, -1], chance)
        return chance, ratio

    def _follow_duty(self, futures: Futures, rows: Array) -> None:
        """Start the sound units whose turn it is, and stop the clocks of the others."""
        plant, status, duty = self.plant, futures.status[rows], futures.duty[rows]
        wanted = np.full(status.shape, RUNNING, np.int8)
        for level, (holders, places) in enumerate(zip(plant.holders, plant.places, strict=True)):
            off_duty = (duty[:, holders] != places) & (holders >= 0) & ~plant.never_waits
            wanted = np.where(
                off_duty, np.where(plant.innermost == level, WAITING, PAUSED).astype(np.int8), wanted
            )
        at, units = np.nonzero((wanted != status) & (status < FROZEN))
        rows, wanted, ran = rows[at], wanted[at, units], status[at, units] == RUNNING
        futures.clock[rows[ran], units[ran]] = futures.time[rows[ran]] - futures.clock[rows[ran], units[ran]]
        self._run(futures, rows[wanted == RUNNING], units[wanted == RUNNING])
        rows, units, wanted = (each[wanted != RUNNING] for each in (rows, units, wanted))
        dormant_rate = plant.dormant_rate[units] * (wanted == WAITING)
        wait = self._random.standard_exponential(len(rows)) / dormant_rate
        futures.status[rows, units], futures.due[rows, units] = wanted, futures.time[rows] + wait
