"""Matching names. In a pattern `*` is any text, `?` any one character, and nothing else is special."""

import re
import unicodedata
from collections.abc import Callable
from fnmatch import translate
from functools import cache

# Under `by_part`, a component is named after its machine and its part, as in "Excavator 3 / bucket".
PART_SEPARATOR = " / "


def is_pattern(text: str) -> bool:
    return "*" in text or "?" in text


@cache
def matcher(pattern: str) -> Callable[[str], object]:
    """Gives a true value for the names that fit."""
    return re.compile(translate(pattern.replace("[", "[[]"))).match


def matches(pattern: str, name: str) -> bool:
    return bool(matcher(pattern)(name))


def name_key(name: str) -> str:
    """What is left of a name without its case and spacing. "1 11" and "11 1" stay apart."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(unicodedata.normalize("NFKC", name).casefold().split()))
