"""The `[text]` section."""

from typing import Annotated

from pydantic import AfterValidator, Field

from schemas.names import PART_SEPARATOR
from schemas.settings.base import Settings


def _has_letters(text: str) -> str:
    if not any(map(str.isalpha, text)) or PART_SEPARATOR in text:
        raise ValueError(f'"{text}" should be a word or a phrase, without "{PART_SEPARATOR}"')
    return text.strip()


_Words = Annotated[str, AfterValidator(_has_letters)]


class TextSettings(Settings):
    by_part: Annotated[bool, Field(strict=True)] = False
    fill_modes: Annotated[bool, Field(strict=True)] = True
    parts: dict[_Words, tuple[_Words, ...]] = Field(default_factory=dict)
    problems: dict[_Words, tuple[_Words, ...]] = Field(default_factory=dict)
    remedies: dict[_Words, tuple[_Words, ...]] = Field(default_factory=dict)
    positions: dict[_Words, tuple[_Words, ...]] = Field(default_factory=dict)
    ignore: tuple[_Words, ...] = ()
