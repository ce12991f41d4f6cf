"""From the `[systems]` section to the library's systems, and to the rows that draw them."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

from ramflow.systems import System, Unit, k_of_n, parallel, series, standby
from schemas.project import Project
from schemas.settings.systems import BlockSettings


class Diagrams:
    """Builds each system once, so that those which hold it share its work."""

    def __init__(self, project: Project, unit: Callable[[str], Unit] = Unit) -> None:
        self._settings, self._unit = project.systems, unit
        self._built: dict[str, Any] = {}
        self._components: dict[str, list[str]] = {}

    def system(self, name: str) -> System:
        built: System = self._member(name)
        return built

    def components(self, name: str) -> list[str]:
        """The distinct components in a system, whether or not it can be built."""
        if name not in self._settings:
            return [name]
        if name not in self._components:
            inner = (each for member, _ in self._settings[name].names() for each in self.components(member))
            self._components[name] = list(dict.fromkeys(inner))
        return self._components[name]

    def _member(self, member: str | BlockSettings) -> Any:
        if isinstance(member, str):
            if member not in self._built:
                inner = self._settings.get(member)
                self._built[member] = self._unit(member) if inner is None else self._member(inner)
            return self._built[member]
        members = [self._member(each) for each in member.members]
        if member.kind == "standby":
            return standby(
                members, switch=member.switch, dormant_rate=member.dormant_rate, crews=member.crews
            )
        if member.k is not None:
            return k_of_n(member.k, members, crews=member.crews)
        return (series if member.kind == "series" else parallel)(members, crews=member.crews)


def block_rows(project: Project, system: str) -> Iterator[dict[str, Any]]:
    numbers = count()

    def rows(member: str | BlockSettings, parent: int | None) -> Iterator[dict[str, Any]]:
        node = next(numbers)
        row = {"system": system, "node": node, "parent": parent}
        if isinstance(member, str):
            yield row | {"kind": "system" if member in project.systems else "component", "name": member}
            return
        row |= {
            "kind": member.kind,
            "name": system if parent is None else None,
            "k": member.k,
            "crews": member.crews,
        }
        yield row | (member.model_dump(include={"switch", "dormant_rate"}) if member.standby else {})
        for each in member.members:
            yield from rows(each, node)

    return rows(project.systems[system], None)
