"""The `[systems]` section."""

from schemas.settings.base import Settings


class SystemSettings(Settings):
    pass
