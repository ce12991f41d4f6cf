"""The `[[inputs]]` section."""

from schemas.settings.base import Settings


class InputSettings(Settings):
    path: str
