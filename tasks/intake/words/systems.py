"""The maintenance systems that are known by name. Each is one file in `languages/systems`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from tasks.intake.languages import plain, systems

_FEWEST_SIGNS = 3


@dataclass(frozen=True)
class System:
    """All headers are `plain`. `sap_pm.toml` explains the keys."""

    name: str
    signs: frozenset[str]
    columns: Mapping[str, Sequence[str]]
    leave_out: Mapping[str, str]
    duration_unit: str | None


def _headers(text: str) -> list[str]:
    return list(filter(None, map(plain, text.split(","))))


@cache
def _known() -> list[System]:
    return [
        System(
            name=each["system"]["name"],
            signs=frozenset(_headers(each["system"]["signs"])),
            columns={field: _headers(text) for field, text in each["columns"].items()},
            leave_out={
                name: why for why, text in each.get("leave_out", {}).items() for name in _headers(text)
            },
            duration_unit=each["system"].get("duration_unit"),
        )
        for each in systems().values()
    ]


def system_of(headers: Sequence[str]) -> System | None:
    """The system that most of these headers are typical of, if there are enough of them."""
    present = set(map(plain, headers))
    best = max(_known(), key=lambda each: len(each.signs & present))
    return best if len(best.signs & present) >= _FEWEST_SIGNS else None
