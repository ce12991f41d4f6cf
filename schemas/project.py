"""The project file as a whole."""

from datetime import date, datetime
from pathlib import Path
from typing import Literal

from pydantic import Field, PrivateAttr

from schemas.patterns import is_pattern, matches
from schemas.settings.analysis import AnalysisSettings, ComponentSettings, GroupSettings
from schemas.settings.base import SECONDS, Settings, TimeUnit
from schemas.settings.inputs import InputSettings, Name
from schemas.settings.maintenance import MaintenanceSettings
from schemas.settings.operation import ExecutionSettings, ScheduleSettings
from schemas.settings.systems import SystemSettings
from schemas.settings.warranty import WarrantySettings

_NO_SETTINGS = ComponentSettings()
_DEFAULT_HORIZON_DAYS = 30


class Project(Settings):
    name: str
    time_unit: TimeUnit | None = None
    life_unit: Name | None = None
    as_of: datetime | date | Literal["now"] | None = None
    timezone: str | None = None
    output: str | None = None
    currency: str | None = None
    inputs: tuple[InputSettings, ...] = ()
    analysis: AnalysisSettings = AnalysisSettings()
    components: dict[str, ComponentSettings] = Field(default_factory=dict)
    groups: dict[str, GroupSettings] = Field(default_factory=dict)
    systems: dict[str, SystemSettings] = Field(default_factory=dict)
    warranty: dict[str, WarrantySettings] = Field(default_factory=dict)
    execution: ExecutionSettings = ExecutionSettings()
    schedule: ScheduleSettings | None = None

    _source: Path = PrivateAttr(Path("ramflow.toml"))
    _patterns: tuple[object, list[str]] = PrivateAttr((None, []))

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
        if not self.components:
            return _NO_SETTINGS
        settings, seen = self._own_settings(name), {name}
        other = settings.like
        while other is not None and other not in seen:
            seen.add(other)
            model = self._own_settings(other)
            inherited = (
                model.model_fields_set & set(MaintenanceSettings.model_fields)
            ) - settings.model_fields_set
            settings = settings.model_copy(update={key: getattr(model, key) for key in inherited})
            other = model.like
        return settings

    def _own_settings(self, name: str) -> ComponentSettings:
        if self._patterns[0] is not self.components:
            self._patterns = (self.components, [key for key in self.components if is_pattern(key)])
        keys = [key for key in self._patterns[1] if key != name and matches(key, name)]
        sections = [self.components[key] for key in (*keys, name) if key in self.components]
        settings = sections[0] if sections else _NO_SETTINGS
        for section in sections[1:]:
            settings = settings.model_copy(
                update={key: getattr(section, key) for key in section.model_fields_set}
            )
        return settings

    def horizon(self, time_unit: str) -> float:
        return self.analysis.horizon or _DEFAULT_HORIZON_DAYS * SECONDS["days"] / SECONDS[time_unit]
