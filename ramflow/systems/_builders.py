"""The functions that build a system."""

from collections.abc import Iterable
from dataclasses import fields
from math import isfinite
from numbers import Integral
from typing import Any

import numpy as np

from ramflow.life import Law
from ramflow.systems._blocks import Block, NotComputable, Unit
from ramflow.systems._system import System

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
    if system.crews is not None and not (isinstance(system.crews, Integral) and system.crews >= 1):
        raise ValueError(f"crews must be a whole number, 1 or more, not {system.crews!r}")
    first: dict[str, Unit] = {}
    for unit in system.units:
        if unit.name is not None and _facts(first.setdefault(unit.name, unit)) != _facts(unit):
            raise ValueError(f'two different units are both named "{unit.name}"')
    return system


def _facts(unit: Unit) -> tuple[Any, ...]:
    return tuple(getattr(unit, field.name) for field in fields(unit))


def series(*members: Member | Iterable[Member], crews: int | None = None) -> System:
    """Works while all members do.

    Args:
        *members: Each is a law, a `Unit` or a system. One list of them will do, and an array of laws gives
            a member for each. A bare law is another unit each time that it is used.
        crews: How many of its units can be under repair at once, in `System.with_repair`; the others queue.
            It overrules the crews of blocks within it. By default each unit has its own.
    """
    found = _members(members)
    return _checked(System("series", found, len(found), crews=crews))


def parallel(*members: Member | Iterable[Member], crews: int | None = None) -> System:
    """All members run, and it works while any does.

    Args:
        *members: Laws, `Unit`s or systems, as for `series`.
        crews: How many of its units can be under repair at once, as for `series`.
    """
    return _checked(System("parallel", _members(members), 1, crews=crews))


def k_of_n(k: int, *members: Member | Iterable[Member], crews: int | None = None) -> System:
    """All members run, and it works while at least `k` do.

    Args:
        k: How many members must work.
        *members: Laws, `Unit`s or systems, as for `series`.
        crews: How many of its units can be under repair at once, as for `series`.
    """
    if not isinstance(k, Integral):
        raise TypeError(f"k comes first and is a whole number, not {k!r}")
    found = _members(members)
    if not 1 <= k <= len(found):
        raise ValueError(f"k must be from 1 to the {len(found)} members, not {k}")
    return _checked(System("k_of_n", found, int(k), crews=crews))


def standby(
    *members: Member | Iterable[Member],
    switch: float = 1.0,
    dormant_rate: float = 0.0,
    crews: int | None = None,
) -> System:
    """The first member runs, and the others take over in turn.

    Args:
        *members: Laws, `Unit`s or systems, as for `series`.
        switch: The chance that each change-over works. One that does not is the block's failure.
        dormant_rate: Failures per time unit of a waiting member, which does not age. One that fails while
            it waits is passed over.
        crews: How many of its units can be under repair at once, as for `series`.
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
    return _checked(System("standby", found, 1, float(switch), float(dormant_rate), crews))
