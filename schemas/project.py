"""The project file as a whole."""

from collections.abc import Collection, Iterable
from datetime import date, datetime
from functools import cache
from itertools import filterfalse
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PrivateAttr, ValidationError

from ramflow.internal.units import SECONDS
from schemas.errors import InputError, suggest
from schemas.merging import S, merge, sections_for, unmerged, written
from schemas.names import PART_SEPARATOR, Names, is_pattern, matcher
from schemas.problems import KeyPath, explain, list_problems
from schemas.settings.analysis import AnalysisSettings, ComponentSettings, GroupSettings
from schemas.settings.base import Name, Settings, TimeUnit, parse_moment
from schemas.settings.capital import CapitalPlanSettings
from schemas.settings.changes import ChangeSettings
from schemas.settings.databases import ExportSettings
from schemas.settings.inputs import InputSettings, named_apart
from schemas.settings.maintenance import MaintenanceSettings
from schemas.settings.operation import ExecutionSettings, ScheduleSettings
from schemas.settings.scenarios import CURRENT, FOLLOW_WORKLIST, RUN_TO_FAILURE, ScenarioSettings
from schemas.settings.systems import SystemSettings, check_systems, overlaid
from schemas.settings.text import TextSettings
from schemas.settings.warranty import WarrantySettings

_DEFAULT_HORIZON_DAYS = 30


def parse_as_of(value: Any) -> datetime | date | Literal["now"]:
    return "now" if str(value).strip().lower() == "now" else parse_moment(value, ', or "now"')


class Project(Settings):
    """`components` and `warranty` hold the sections as written; `component` and `product` merge them."""

    name: str
    time_unit: TimeUnit | None = None
    life_unit: Name | None = None
    as_of: Annotated[datetime | date | Literal["now"], BeforeValidator(parse_as_of)] | None = None
    timezone: str | None = None
    output: str | None = None
    currency: str | None = None
    inputs: Annotated[tuple[InputSettings, ...], AfterValidator(named_apart)] = ()
    exports: tuple[ExportSettings, ...] = ()
    analysis: AnalysisSettings = AnalysisSettings()
    components: dict[str, Annotated[ComponentSettings, unmerged(ComponentSettings)]] = Field(
        default_factory=dict
    )
    groups: dict[str, GroupSettings] = Field(default_factory=dict)
    changes: dict[str, ChangeSettings] = Field(default_factory=dict)
    systems: dict[str, SystemSettings] = Field(default_factory=dict)
    warranty: dict[str, Annotated[WarrantySettings, unmerged(WarrantySettings)]] = Field(default_factory=dict)
    text: TextSettings | None = None
    scenarios: dict[str, ScenarioSettings] = Field(default_factory=dict)
    capital_plan: CapitalPlanSettings | None = None
    execution: ExecutionSettings = ExecutionSettings()
    schedule: ScheduleSettings | None = None

    _source: Path = PrivateAttr(Path("ramflow.toml"))
    _text: str = PrivateAttr("")

    @property
    def source(self) -> Path:
        """The project file, or the bare data file that stands for one."""
        return self._source

    @property
    def folder(self) -> Path:
        """What relative paths start from."""
        return self._source.parent

    def component(self, name: str) -> ComponentSettings:
        """Matching patterns in order, then its own section, over the costs of the one it is `like`."""
        return self.settings_of([name])[0]

    def settings_of(self, names: Iterable[str]) -> list[ComponentSettings]:
        """`component` for many names. Those to which the same sections apply are merged only once."""
        patterns = [key for key in self.components if is_pattern(key)]
        models = {each.like for each in self.components.values()}
        found: dict[object, ComponentSettings] = {}
        settings = []
        for name in names:
            keys = self._sections_for(name, patterns, self.components)
            case = name if name in models else keys
            if case not in found:
                data = merge(self._layers(name, patterns))
                if data.get("like"):  # the distributions are those of the other, whatever a pattern says
                    data |= {"ttf": {}, "ttr": {}}
                found[case] = self._validated(ComponentSettings, data, "components", keys, name)
            settings.append(found[case])
        return settings

    def machine_of(self, name: str) -> str | None:
        """The machine that `by_part` has made this component a part of."""
        return name.rpartition(PART_SEPARATOR)[0] or None if self.text and self.text.by_part else None

    def names_matching(self, pattern: str, names: Names) -> list[str]:
        """The components that a name or a pattern means. A machine stands for all its parts."""
        if pattern in names:
            return [pattern]
        if not (is_pattern(pattern) or self.text):
            return []
        fits = matcher(pattern)
        likely = names.beginning_like(pattern)  # a part's name begins with its machine's
        return [
            name for name in likely if fits(name) or ((machine := self.machine_of(name)) and fits(machine))
        ]

    def _sections_for(self, name: str, patterns: list[str], sections: Collection[str]) -> tuple[str, ...]:
        """Those of its machine, and then those that only the part itself has."""
        own = sections_for(name, patterns, sections)
        machine = self.machine_of(name)
        return tuple(dict.fromkeys([*sections_for(machine, patterns, sections), *own])) if machine else own

    def with_machines_as_systems(self, components: Iterable[str]) -> "Project":
        """A machine that a system names, and that is split into parts, is a system of those in series."""
        named = {
            name
            for each in (self, *map(self.with_systems_of, self.scenarios))
            for block in each.systems.values()
            for name, _ in block.names()
        }
        parts: dict[str, list[str]] = {}
        for name in sorted(components) if named else ():
            if (machine := self.machine_of(name)) and machine in named:
                parts.setdefault(machine, []).append(name)
        machines = {name: SystemSettings(series=tuple(own)) for name, own in parts.items()}
        return self.model_copy(update={"systems": machines | self.systems}) if machines else self

    def _layers(self, name: str, patterns: list[str], chain: tuple[str, ...] = ()) -> list[dict[str, Any]]:
        layers, chain = [], (*chain, name)
        for key in self._sections_for(name, patterns, self.components):
            layers.append(written(self.components[key]))
            if key != name and layers[-1].get("like") == name:  # a pattern may match the one that it names
                del layers[-1]["like"]
        if (other := merge(layers).get("like")) is None:
            return layers
        if other in chain:
            circle = " -> ".join(f'"{each}"' for each in (*chain, other))
            raise InputError(f'{self.source.name}: components."{chain[0]}".like goes in a circle: {circle}.')
        inherited = merge(self._layers(other, patterns, chain))
        return [{key: inherited[key] for key in inherited.keys() & MaintenanceSettings.model_fields}, *layers]

    def product(self, name: str) -> WarrantySettings:
        """Matching patterns in order, then its own section."""
        keys = sections_for(name, filter(is_pattern, self.warranty), self.warranty)
        data = merge(written(self.warranty[key]) for key in keys)
        return self._validated(WarrantySettings, data, "warranty", keys, name)

    def changes_in(self, scenario: str, names: Iterable[str]) -> list[dict[str, Any]]:
        """What a scenario sets for each name: matching patterns in order, then its own section."""
        sections = self.scenarios[scenario].components
        patterns = list(filter(is_pattern, sections))
        merged = cache(lambda keys: merge(written(sections[key]) for key in keys))
        return [merged(self._sections_for(name, patterns, sections)) for name in names]

    def with_systems_of(self, scenario: str) -> "Project":
        """The project with the systems that a scenario changes or adds."""
        systems = dict(self.systems)
        for name, changes in self.scenarios[scenario].systems.items():
            place: KeyPath = ("scenarios", scenario, "systems", name)
            try:
                systems[name] = SystemSettings.model_validate(data := overlaid(systems.get(name), changes))
            except ValidationError as error:
                problems = {(*place, *path): cause for path, cause in explain(error, data).items()}
                if name not in systems and place in problems:
                    problems[place] = (
                        f"the project has no such system.{suggest(name, systems)} As a new one, "
                        f"{problems[place]}"
                    )
                raise self.error(problems) from None
        try:
            check_systems(systems)
        except ValueError as error:
            raise self.error({("scenarios", scenario): str(error)}) from None
        return self.model_copy(update={"systems": systems})

    def error(self, problems: dict[KeyPath, str]) -> InputError:
        """An error that names the line and the key of each of the `problems`."""
        return InputError(list_problems(self.source, self._text, problems))

    def _validated(
        self, model: type[S], data: dict[str, Any], table: str, keys: tuple[str, ...], name: str
    ) -> S:
        """An error names the last of the sections `keys` that has the key at fault."""
        try:
            return model.model_validate(data)
        except ValidationError as error:
            sections, problems = getattr(self, table), {}
            for path, cause in explain(error, data).items():
                key = [each for each in keys if not path or path[0] in sections[each].chosen_by_user][-1]
                merged = " and ".join(f'[{table}."{each}"]' for each in keys)
                problems[table, key, *path] = f'{cause} (for "{name}", from {merged})' if keys[1:] else cause
            raise self.error(problems) from None

    def check_sections(self) -> None:
        """Raise InputError for what shows once sections are put together. Patterns wait for the data."""
        self.settings_of(filterfalse(is_pattern, self.components))
        for name in filterfalse(is_pattern, self.warranty):
            self.product(name)
        try:
            check_systems(self.systems)
        except ValueError as error:
            raise InputError(f"{self.source}: {error}") from None
        for name in self.scenarios:
            if name in (CURRENT, FOLLOW_WORKLIST, RUN_TO_FAILURE):
                raise self.error(
                    {("scenarios", name): "every run has this scenario, so give yours another name."}
                )
            self.with_systems_of(name)

    def outermost_systems(self) -> set[str]:
        """The systems that no other holds."""
        return set(self.systems) - {name for block in self.systems.values() for name, _ in block.names()}

    def horizon(self, time_unit: str) -> float:
        return self.analysis.horizon or _DEFAULT_HORIZON_DAYS * SECONDS["days"] / SECONDS[time_unit]
