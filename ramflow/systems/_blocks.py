"""Units, and the blocks that hold them."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from math import isfinite
from typing import Any, NamedTuple, Self

from ramflow.forecast import Forecast
from ramflow.internal import Array
from ramflow.life import Law, PowerLawProcess, weibull


class NotComputable(ValueError):
    """The system is well formed, but this figure cannot be worked out to the stated accuracy."""


class State(NamedTuple):
    """R, F and the density. R and F are both kept, as 1 - x has no digits left in the tails."""

    up: Array
    failed: Array
    density: Array | None = None


@dataclass(frozen=True, eq=False)
class Unit:
    """One piece of equipment. Wherever its name appears in a system, it is the same piece.

    Attributes:
        name: What identifies it. Without a name it is another unit each time that it is used.
        law: The distribution of its life from new. The methods that are given chances do not need one.
        age: The operating time that it has survived. None is new.
        down: Whether it has failed and is not yet repaired.
        draws: A row of equally likely laws, such as `Fit.draws`, for `System.bounds`.
        process: A trend that its next failure follows, in place of `law` and `age`.
        forecast: The forecast of this one unit. Figures over a horizon follow it, in place of the above.
        use_rate: Where `law`, `age` and `process` are on a meter, its use per unit of time. A system's
            figures are always in time.
        back_in: The time until the planned work that it is in ends. Until then it is not running.
        repair: The distribution of the time from a failure to the restart, for `System.with_repair`.
        mean_repair_time: The mean of that time. `repair` is stretched to it, or if absent is exponential.
        down_for: How long it has been `down`, which says how much of the repair is left.
    """

    name: str | None
    law: Law | None = None
    _: KW_ONLY
    age: float | None = None
    down: bool = False
    draws: Law | None = None
    process: PowerLawProcess | None = None
    forecast: Forecast | None = None
    use_rate: float = 1.0
    back_in: float = 0.0
    repair: Law | None = None
    mean_repair_time: float | None = None
    down_for: float = 0.0

    def __post_init__(self) -> None:
        for law in (self.law, self.repair):
            if law is not None and not isinstance(law, Law):
                raise TypeError(f"a unit takes a law, such as weibull(2, 100) or a fit's `.law`, not {law!r}")
            if law is not None and law.batch_shape:
                raise ValueError("a unit takes one law, not an array of them")
        if self.draws is not None and len(self.draws.batch_shape) != 1:
            raise ValueError("`draws` must be one row of laws")
        if self.forecast is not None and len(self.forecast) != 1:
            raise ValueError("`forecast` must be that of one component; use `forecast.take([row])`")
        for name in ("age", "back_in", "down_for"):
            if (value := getattr(self, name)) is not None and not (isfinite(value) and value >= 0):
                raise ValueError(f"{name} must be finite and not negative, not {value}")
        for name in ("use_rate", "mean_repair_time"):
            if (value := getattr(self, name)) is not None and not (isfinite(value) and value > 0):
                raise ValueError(f"{name} must be finite and positive, not {value}")

    @cached_property
    def _kept(self) -> dict[Any, Any]:
        """Its cached results, which all the systems that hold it share."""
        return {}

    @property
    def _stopped(self) -> bool:
        """Whether it is down or in planned work. Figures without repair never see it return."""
        return self.down or self.back_in > 0

    @cached_property
    def _ahead(self) -> tuple[Law | None, float | None]:
        """The law and the age that give the time to the next failure."""
        if self.process is None:
            return self.law, self.age
        return weibull(self.process.shape, self.process.scale), float(self.process.now)

    def __repr__(self) -> str:
        return repr(self.law) if self.name is None else f"Unit({self.name!r}, {self.law!r})"


@dataclass(frozen=True, eq=False, repr=False)
class Block:
    """Members of which `k` must work: all at once, or in a standby block one after another."""

    kind: str
    members: "tuple[Unit | Block, ...]"
    k: int
    switch: float = 1.0
    dormant_rate: float = 0.0
    crews: int | None = None
    _lives: dict[Any, Any] = field(default_factory=dict, init=False)

    @cached_property
    def units(self) -> tuple[Unit, ...]:
        """The distinct units, in order of first appearance."""
        inner = (member.units if isinstance(member, Block) else (member,) for member in self.members)
        return tuple(dict.fromkeys(unit for units in inner for unit in units))

    @property
    def _has_spares(self) -> bool:
        return self.kind == "standby" and len(self.members) > 1

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(unit.name for unit in self.units if unit.name is not None))

    @cached_property
    def _named(self) -> bool:
        return all(unit.name is not None for unit in self.units)

    def _with_units(self, change: Callable[[Unit], Unit]) -> Self:
        """The same diagram, with each unit replaced by what `change` makes of it."""
        done: dict[Unit | Block, Any] = {}

        def changed(part: Unit | Block) -> Any:
            if part not in done and isinstance(part, Block):
                done[part] = replace(part, members=tuple(map(changed, part.members)))
            elif part not in done and isinstance(part, Unit):
                done[part] = change(part)
            return done[part]

        return replace(self, members=tuple(map(changed, self.members)))

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave out the cached results, which hold functions that cannot be pickled."""
        return type(self), (self.kind, self.members, self.k, self.switch, self.dormant_rate, self.crews)

    def __repr__(self) -> str:
        parts = [repr(member) for member in self.members[:8]]
        if len(self.members) > 8:
            parts.append(f"... {len(self.members) - 8} more")
        if self.kind == "k_of_n":
            parts.insert(0, str(self.k))
        if self.switch != 1:
            parts.append(f"switch={self.switch}")
        if self.dormant_rate:
            parts.append(f"dormant_rate={self.dormant_rate}")
        if self.crews:
            parts.append(f"crews={self.crews}")
        return f"{self.kind}({', '.join(parts)})"
