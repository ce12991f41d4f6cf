"""The `[changes]` sections."""

from datetime import date as Date
from datetime import datetime
from typing import Annotated

from pydantic import BeforeValidator, Field

from schemas.settings.base import Settings, parse_moment


class ChangeSettings(Settings):
    date: Annotated[datetime | Date, BeforeValidator(parse_moment)]
    components: Annotated[tuple[str, ...], Field(min_length=1)] = ("*",)
    mode: Annotated[str, Field(min_length=1)] | None = None
