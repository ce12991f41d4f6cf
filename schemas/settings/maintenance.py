"""The maintenance keys of a component."""

from schemas.settings.base import Settings


class MaintenanceSettings(Settings):
    pass
