"""The `[execution]` and `[schedule]` sections."""

from schemas.settings.base import Settings


class ExecutionSettings(Settings):
    pass


class ScheduleSettings(Settings):
    pass
