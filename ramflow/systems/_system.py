"""A system, and the functions that build one."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from functools import cached_property
from math import isfinite
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ramflow.history import History
from ramflow.internal import Array, quiet
from ramflow.life import Law
from ramflow.systems import _chances
from ramflow.systems._blocks import Block, NotComputable, State, Unit
from ramflow.systems._bounds import SystemBounds, bounds_of
from ramflow.systems._chances import Importance
from ramflow.systems._lives import as_it_is, as_new, life_of, structure
from ramflow.systems._observed import share_of_time_up
from ramflow.systems._quadrature import areas, crossings
from ramflow.systems._standby import Life
from ramflow.systems._structure import Rescue

# Below this R, the tables of a standby block no longer give five digits of a ratio.
_LEAST_TABULATED = 1e-15


class System(Block):
    """Built by `series`, `parallel`, `k_of_n` or `standby`. Units fail independently and are not repaired.

    Curves and `mean` count from new, as those of a law do. `reliability_now`, `remaining_life`,
    `failure_probability` and `importance` start from each unit's own age.
    """

    @cached_property
    def _new(self) -> Life:
        return life_of(self, as_new)

    @cached_property
    def _centre(self) -> float:
        return _log_median(self._new)

    def _at(self, t: ArrayLike, density: bool = False) -> State:
        t = _times(t)
        state = self._new(t.reshape(1, -1), density)
        return State(*(each.reshape(t.shape) for each in state if each is not None))

    def _resolved(self, up: Array) -> Array:
        tabulated = any(isinstance(leaf, Block | Rescue) for leaf in structure(self).leaves.values())
        return up > (_LEAST_TABULATED if tabulated else 1e-250)

    @quiet
    def reliability(self, t: ArrayLike) -> Array:
        """R(t), the chance of surviving to t."""
        return self._at(t).up[()]

    @quiet
    def hazard(self, t: ArrayLike) -> Array:
        """f(t)/R(t). NaN where R is too small to divide by."""
        state = self._at(t, True)
        hazard = np.where(self._resolved(state.up), state.density / state.up, np.nan)
        if (undefined := np.isnan(hazard) & (_times(t) == 0) & (state.up > 0)).any():
            # At zero a pole can meet a zero, so the limit is read from the approach.
            near, nearer = self.hazard(np.exp(self._centre) * np.array([1e-9, 1e-10]))
            limit = np.inf if nearer > 1.001 * near else 0.0 if nearer < 0.999 * near else nearer
            hazard = np.where(undefined, limit, hazard)
        return hazard[()]

    @quiet
    def quantile(self, p: ArrayLike) -> Array:
        """The age by which a share p has failed."""
        p = np.asarray(p, dtype=float)
        if not ((p >= 0) & (p <= 1)).all():
            raise ValueError("p must lie between 0 and 1")

        def log_odds(t: Array) -> Array:
            state = self._new(t, False)
            return np.log(state.failed) - np.log(state.up)

        x = crossings(log_odds, (np.log(p) - np.log1p(-p)).ravel(), ways=32, width=1e-7).reshape(p.shape)
        return np.where(p == 1, np.inf, np.where(x < -599, 0.0, np.exp(x)))[()]

    @cached_property
    @quiet
    def mean(self) -> float:
        """The mean life: the integral of R."""
        return float(_areas(self._new, np.zeros(1), self._centre)[0])

    @quiet
    def mean_residual_life(self, t: ArrayLike) -> Array:
        """The integral of R from t, over R(t). NaN where R is too small to divide by."""
        t, up = _times(t), self._at(t).up
        residual, known = np.full(t.shape, np.nan), self._resolved(up)
        if known.any():
            residual[known] = _areas(self._new, t[known], self._centre) / up[known]
        return residual[()]

    @quiet
    def bounds(self, t: ArrayLike = (), confidence: float = 0.90) -> SystemBounds:
        """Percentiles of R(t) and of the mean life over the units' `draws`, taken in step.

        A unit without draws is taken as known. A costly system uses fewer draws, at least 64.
        The bounds are widened to hold the estimate, and for several units the same spread around it.
        """
        if not 0 < confidence < 1:
            raise ValueError("confidence must lie between 0 and 1")
        return bounds_of(self, _times(t), confidence, self._new, self.mean, self._centre)

    @property
    @quiet
    def reliability_now(self) -> float:
        """Each unit's R(age), or 0 if it is not running, through the structure as in `probability`."""
        return _chances.reliability_now(self)

    @cached_property
    @quiet
    def remaining_life(self) -> float:
        """The mean time to the system's failure, with each unit at its present age."""
        life = life_of(self, as_it_is)
        if not life(np.zeros((1, 1)), False).up.any():
            return 0.0
        return float(_areas(life, np.zeros(1), _log_median(life))[0])

    @quiet
    def failure_probability(self, horizon: float, chances: Mapping[str, float] | None = None) -> float:
        """The chance of failing within `horizon`, with each unit at its present age.

        `chances` replaces the named units' own chances of failing in that time. In a standby block,
        where timing matters, the unit's hazard is scaled to match.
        """
        return _chances.failure_probability(self, horizon, chances or {})

    @quiet
    def importance(self, horizon: float, chances: Mapping[str, float] | None = None) -> dict[str, Importance]:
        """What each named unit means to `failure_probability`."""
        return _chances.importance(self, horizon, chances or {})

    def probability(self, chances: Mapping[str, float]) -> float:
        """The chance that the system works, from each unit's; availabilities give its availability.

        A standby block works if its first member does, or else the switch and any spare.
        """
        return _chances.probability(self, chances)

    def birnbaum(self, chances: Mapping[str, float]) -> dict[str, float]:
        """For each unit, `probability` with it working less that with it failed."""
        return _chances.slopes(self, chances)

    def downtime_shares(self, availability: Mapping[str, float]) -> dict[str, float]:
        """Each unit's unavailability times its `birnbaum` importance, scaled to add up to 1.

        The shares are NaN for a system that is never down.

        Args:
            availability: Each unit's long-run share of time up, by name.
        """
        lost = {name: slope * (1 - availability[name]) for name, slope in self.birnbaum(availability).items()}
        total = sum(lost.values())
        return {name: each / total if total else np.nan for name, each in lost.items()}

    def outage_impact(
        self, availability: Mapping[str, float], stopped: Iterable[str] = ()
    ) -> dict[str, float]:
        """The chance that each unit's outage stops the system: in the long run or, if greater, today.

        Args:
            availability: Each unit's long-run share of time up, by name.
            stopped: The names of the units that are not running today.
        """
        usual, idle = self.birnbaum(availability), dict.fromkeys(stopped, 0.0)
        today = self.birnbaum({**availability, **idle}) if idle else usual
        return {name: max(usual[name], today[name]) for name in usual}

    def observed_availability(self, history: History) -> float:
        """The share of time that the system was up, by the log: planned work and open outages count.

        It covers the period in which all units were observed, and is NaN if there is none or the log keeps
        no ends. A standby block is up while any member is.

        Args:
            history: The past of components that have the units' names.
        """
        return share_of_time_up(self, history)


def _times(t: ArrayLike) -> Array:
    t = np.asarray(t, dtype=float)
    if not (t >= 0).all():
        raise ValueError("times must be numbers, and not negative")
    return t


def _log_median(life: Life) -> float:
    """ln of the median of the lives above zero, roughly."""
    half = life(np.zeros((1, 1)), False).up[0] / 2
    return float(
        np.clip(crossings(lambda t: -life(t, False).up, -half, ways=40, width=0.02)[0, 0], -400, 400)
    )


def _areas(life: Life, starts: Array, centre: float) -> Array:
    return areas(lambda t: life(t, False).up, starts, centre, order=17, tolerance=1e-7)[0]


Member = Law | Unit | System


def _members(given: tuple[Any, ...]) -> tuple[Unit | Block, ...]:
    """One list stands for its items. A Law can be indexed, but is no Iterable."""
    if len(given) == 1 and isinstance(given[0], Iterable) and not isinstance(given[0], str):
        given = tuple(given[0])
    members: list[Unit | Block] = []
    for member in given:
        if isinstance(member, Law):
            laws = [member[index] for index in np.ndindex(member.batch_shape)]
            members += [Unit(None, law) for law in laws]
        elif isinstance(member, Unit | System):
            members.append(member)
        else:
            raise TypeError(f"a member is a law (such as a fit's `.law`), a Unit or a system, not {member!r}")
    if not members:
        raise ValueError("a block needs at least one member")
    return tuple(members)


def _checked(system: System) -> System:
    first: dict[str, Unit] = {}
    for unit in system.units:
        if unit.name is not None and _facts(first.setdefault(unit.name, unit)) != _facts(unit):
            raise ValueError(f'two different units are both named "{unit.name}"')
    return system


def _facts(unit: Unit) -> tuple[Any, ...]:
    return tuple(getattr(unit, field.name) for field in fields(unit))


def series(*members: Member | Iterable[Member]) -> System:
    """Works while all members do.

    Here and in the other blocks a member is a law, a `Unit` or a system; one list of them will do,
    and an array of laws is a member each. A bare law is another unit each time that it is used.
    """
    found = _members(members)
    return _checked(System("series", found, len(found)))


def parallel(*members: Member | Iterable[Member]) -> System:
    """All members run, and it works while any does."""
    return _checked(System("parallel", _members(members), 1))


def k_of_n(k: int, *members: Member | Iterable[Member]) -> System:
    """All members run, and it works while at least `k` do."""
    if not isinstance(k, Integral):
        raise TypeError(f"k comes first and is a whole number, not {k!r}")
    found = _members(members)
    if not 1 <= k <= len(found):
        raise ValueError(f"k must be from 1 to the {len(found)} members, not {k}")
    return _checked(System("k_of_n", found, int(k)))


def standby(*members: Member | Iterable[Member], switch: float = 1.0, dormant_rate: float = 0.0) -> System:
    """The first member runs, and the others take over in turn.

    Each change-over works with chance `switch`; one that does not is the block's failure. A waiting
    member does not age, but fails at `dormant_rate` and is then passed over.
    """
    if not 0 <= switch <= 1:
        raise ValueError(f"switch must lie between 0 and 1, not {switch}")
    if not (isfinite(dormant_rate) and dormant_rate >= 0):
        raise ValueError(f"dormant_rate must be finite and not negative, not {dormant_rate}")
    found = _members(members)
    seen: set[str] = set()
    for member in found:
        names = member._names if isinstance(member, Block) else [member.name] if member.name else []
        if twice := [name for name in names if name in seen]:
            raise NotComputable(
                f'"{twice[0]}" is in two members of a standby block, so it would be its own spare. Give a '
                "second unit its own name, or put a unit that both need in series with the block."
            )
        seen.update(names)
    return _checked(System("standby", found, 1, float(switch), float(dormant_rate)))
