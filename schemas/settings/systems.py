"""The `[systems]` section."""

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, Self

from pydantic import Field, WrapValidator, model_validator

from schemas.settings.base import NonNegative, Positive, Settings, Share

MAX_DEPTH = 50
_KINDS = ("series", "parallel", "k_of_n", "standby")
_TOO_DEEP = f"blocks nest more than {MAX_DEPTH} deep"


def _name_or_block(value: Any, _: Any) -> Any:
    # Choosing the branch here gives one error with a plain path, where a union would give two.
    if isinstance(value, str | BlockSettings):
        return value
    if isinstance(value, dict):
        return BlockSettings.model_validate(value)
    raise ValueError('a member is a name in quotes, or a block such as { parallel = ["A", "B"] }')


_Members = tuple[Annotated["str | BlockSettings", WrapValidator(_name_or_block)], ...]


class BlockSettings(Settings):
    """One kind of block. A member is a component's name, a system's name or another block.

    `crews` is how many of its units can be under repair at once; by default, all.
    """

    series: _Members | None = None
    parallel: _Members | None = None
    k_of_n: _Members | None = None
    standby: _Members | None = None
    k: Annotated[int, Field(ge=1, strict=True)] | None = None
    switch: Share = 1.0
    dormant_rate: NonNegative = 0.0
    crews: Annotated[int, Field(ge=1, strict=True)] | None = None

    @property
    def kind(self) -> str:
        return next(kind for kind in _KINDS if getattr(self, kind) is not None)

    @property
    def members(self) -> "tuple[str | BlockSettings, ...]":
        return tuple(getattr(self, self.kind))

    def names(self) -> Iterator[tuple[str, str]]:
        """Each name in this block or one written inside it, with its path, such as `series[1].standby[0]`."""
        for index, member in enumerate(self.members):
            place = f"{self.kind}[{index}]"
            if isinstance(member, str):
                yield member, place
            else:
                yield from ((name, f"{place}.{inner}") for name, inner in member.names())

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in _KINDS) != 1:
            raise ValueError("a block takes exactly one of `series`, `parallel`, `k_of_n` and `standby`")
        if not self.members:
            raise ValueError(f"`{self.kind}` needs at least one member")
        if (self.k is None) == (self.kind == "k_of_n"):
            raise ValueError("`k_of_n` and `k`, the number of members that must work, go together")
        if self.k is not None and self.k > len(self.members):
            raise ValueError(f"k = {self.k} is more than the {len(self.members)} members of `k_of_n`")
        if self.kind != "standby" and (self.switch != 1 or self.dormant_rate != 0):
            raise ValueError("`switch` and `dormant_rate` belong to a `standby` block")
        return self


class ProductionSettings(Settings):
    """Output per time unit while the system is up, and the time units a year that it is meant to run.

    `unit` is only a label for the output, such as "tonnes".
    """

    capacity: Positive
    scheduled_time: Positive
    unit: str | None = None


class SystemSettings(BlockSettings):
    production: ProductionSettings | None = None

    @model_validator(mode="before")
    @classmethod
    def _refuse_deep_nesting(cls, data: Any) -> Any:
        level = [data]
        for _ in range(MAX_DEPTH + 1):
            blocks = [block for block in level if isinstance(block, dict)]
            if not blocks:
                return data
            lists = (block.get(kind) for block in blocks for kind in _KINDS)
            level = [member for members in lists if isinstance(members, list | tuple) for member in members]
        raise ValueError(_TOO_DEEP)


def overlaid(system: SystemSettings | None, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of a `system` with these `changes`. Another kind of block drops those of the old kind."""
    if system is None:
        return dict(changes)
    kept = system.model_dump(exclude_defaults=True)
    if changes.keys() & (set(_KINDS) - {system.kind}):
        kept = {key: kept[key] for key in kept.keys() & {"crews", "production"}}
    return kept | dict(changes)


def check_systems(systems: Mapping[str, SystemSettings]) -> None:
    """Refuse a system that contains itself, or that nests too deep through other systems."""
    inner = {name: [each for each, _ in block.names() if each in systems] for name, block in systems.items()}
    try:
        order = list(TopologicalSorter(inner).static_order())
    except CycleError as error:
        cycle = error.args[1][::-1]
        path = " -> ".join(f'"{name}"' for name in cycle)
        raise ValueError(
            f'systems."{cycle[0]}": a system cannot contain itself, but there is a cycle: {path}'
        ) from None
    depths: dict[str, int] = {}
    for name in order:
        depths[name] = _depth(systems[name], depths)
        if depths[name] > MAX_DEPTH:
            raise ValueError(f'systems."{name}": {_TOO_DEEP}')


def _depth(member: str | BlockSettings, known: Mapping[str, int]) -> int:
    if isinstance(member, str):
        return known.get(member, 0)
    return 1 + max(_depth(each, known) for each in member.members)
