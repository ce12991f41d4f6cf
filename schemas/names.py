"""Matching names. In a pattern `*` is any text, `?` any one character, and nothing else is special."""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Callable, Iterator
from fnmatch import translate
from functools import cache, cached_property
from itertools import takewhile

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


class Names(frozenset[str]):
    """A set of names in which many patterns can be looked up, without each being tried on every name."""

    @cached_property
    def _sorted(self) -> list[str]:
        return sorted(self)

    def beginning_like(self, pattern: str) -> Iterator[str]:
        """In order, those that begin with the text before the pattern's first wildcard."""
        start, names = re.split(r"[*?]", pattern)[0], self._sorted
        later = (names[at] for at in range(bisect_left(names, start), len(names)))
        return takewhile(lambda name: name.startswith(start), later)


def name_key(name: str) -> str:
    """What is left of a name without its case and spacing. "1 11" and "11 1" stay apart."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(unicodedata.normalize("NFKC", name).casefold().split()))
