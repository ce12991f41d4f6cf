"""The project file as a whole."""

from datetime import date, datetime
from pathlib import Path
from typing import Literal

from pydantic import PrivateAttr

from schemas.settings.analysis import AnalysisSettings, ComponentSettings, GroupSettings
from schemas.settings.base import SECONDS, Settings, TimeUnit
from schemas.settings.inputs import InputSettings
from schemas.settings.operation import ExecutionSettings, ScheduleSettings
from schemas.settings.systems import SystemSettings
from schemas.settings.warranty import WarrantySettings

_NO_SETTINGS = ComponentSettings()
_DEFAULT_HORIZON_DAYS = 30


class Project(Settings):
    name: str
    time_unit: TimeUnit | None = None
    as_of: datetime | date | Literal["now"] | None = None
    timezone: str | None = None
    output: str | None = None
    inputs: tuple[InputSettings, ...] = ()
    analysis: AnalysisSettings = AnalysisSettings()
    components: dict[str, ComponentSettings] = {}
    groups: dict[str, GroupSettings] = {}
    systems: dict[str, SystemSettings] = {}
    warranty: dict[str, WarrantySettings] = {}
    execution: ExecutionSettings = ExecutionSettings()
    schedule: ScheduleSettings | None = None

    _source: Path = PrivateAttr(Path("ramflow.toml"))

    @property
    def source(self) -> Path:
        """The project file, or the bare data file that stands for one."""
        return self._source

    @property
    def folder(self) -> Path:
        """What relative paths start from."""
        return self._source.parent

    def component(self, name: str) -> ComponentSettings:
        return self.components.get(name, _NO_SETTINGS)

    def horizon(self, time_unit: str) -> float:
        return self.analysis.horizon or _DEFAULT_HORIZON_DAYS * SECONDS["days"] / SECONDS[time_unit]
