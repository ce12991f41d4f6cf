"""What all sections of the project file share."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, datetime
from typing import Annotated, Any, Literal, TypeVar
from zoneinfo import ZoneInfo, available_timezones

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from schemas.errors import suggest

Positive = Annotated[float, Field(gt=0, strict=True)]
NonNegative = Annotated[float, Field(ge=0, strict=True)]
Share = Annotated[float, Field(ge=0, le=1, strict=True)]
OpenShare = Annotated[float, Field(gt=0, lt=1, strict=True)]

TimeUnit = Literal["hours", "days", "weeks", "months", "years"]


def _listed(value: Any) -> Any:
    """One value stands for a list of one, and a code such as 10 for its text."""
    values = value if isinstance(value, list | tuple) else [value]
    return tuple(str(each) if isinstance(each, int) else each for each in values)


Texts = Annotated[tuple[str, ...], BeforeValidator(_listed)]
Name = Annotated[str, Field(pattern=r"\S")]


def parse_moment(value: Any, alternative: str = "") -> date:
    """A date or a time, in quotes or not. Left to itself, pydantic would read 2017 as seconds."""
    if isinstance(value, date):
        return value
    for kind in (date, datetime) if isinstance(value, str) else ():
        with suppress(ValueError):
            return kind.fromisoformat(value.strip())
    raise ValueError(f'"{value}" should be a date (2017-12-31) or a time (2017-12-31T06:00:00){alternative}')


def _or_year(month: int, day: int) -> BeforeValidator:
    """A date or a time, where a bare year stands for this day of it."""

    def parse(value: Any) -> Any:
        text = str(value).strip()
        if text.isdecimal() and len(text) == 4:
            return date(int(text), month, day)
        is_unix_time = text.isdecimal() and len(text) in (9, 10)
        return value if is_unix_time else parse_moment(value, ", or a year")

    return BeforeValidator(parse)


Start = Annotated[datetime | date, _or_year(1, 1)]
End = Annotated[datetime | date, _or_year(12, 31)]


def known_zone(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        raise ValueError(f'unknown time zone "{name}".{suggest(name, available_timezones())}') from None


class UnknownKey(ValueError):
    def __init__(self, key: str, known: Iterable[str]) -> None:
        super().__init__(f'unknown key "{key}".{suggest(key, known)}')
        self.key = key


class Settings(BaseModel):
    """A section that is immutable and answers an unknown key with the nearest known one."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, serialize_by_alias=True, hide_input_in_errors=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            known = {field.alias or name for name, field in cls.model_fields.items()}
            for key in data:
                if key not in known:
                    raise UnknownKey(str(key), known - {"chosen_by_user"})
        return data


class RecordsChoices(Settings):
    """A section in which writing a key says something, even if the value written is the default.

    `chosen_by_user` lists the keys that were written. It is filled in by itself, and is part of
    `runs.settings`, so that those settings load to the same run although they spell out every default.
    """

    chosen_by_user: tuple[str, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _note_choices(cls, data: Any) -> Any:
        return {"chosen_by_user": sorted(data)} | data if isinstance(data, dict) else data

    @field_validator("chosen_by_user")
    @classmethod
    def _known_keys(cls, keys: tuple[str, ...]) -> tuple[str, ...]:
        if unknown := [key for key in keys if key not in cls.model_fields]:
            raise ValueError(f'unknown key "{unknown[0]}"')
        return keys


# The context in which a section is read that other sections may yet complete.
UNMERGED = "unmerged"
_S = TypeVar("_S", bound=Settings)


def once_merged(check: Callable[[_S], None]) -> Any:
    """A rule on several keys, which may come from different sections. It raises ValueError."""

    def validate(settings: _S, info: ValidationInfo) -> _S:
        if info.context != UNMERGED:
            check(settings)
        return settings

    return model_validator(mode="after")(validate)
