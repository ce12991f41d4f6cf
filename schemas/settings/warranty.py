"""The `[warranty]` section."""

from schemas.settings.base import Settings


class WarrantySettings(Settings):
    pass
