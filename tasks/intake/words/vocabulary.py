"""Comparing users' text, and the cell values that need no setting."""

import re
import unicodedata
from collections.abc import Collection

from schemas.settings.inputs import TypeSettings
from tasks.intake.languages import keys_by_entry, plain, plain_values, unaccented
from tasks.intake.values.numbers import UNITS

# As in "Hour(s)". With a space before it, the s is seconds.
PLURAL = re.compile(r"(?<=[^\W\d_])\(s\)", re.IGNORECASE)
_ELISION = re.compile(r"(?<![^\W_])[dl]['\u2019_ ](?=[aeiouhœ][^\W\d_]{2})", re.IGNORECASE)  # durée d'arrêt
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


def fold(value: str) -> str:
    """A value without its case or surplus spaces."""
    return " ".join(value.split()).casefold()


def fold_accents(value: str) -> str:
    """`fold`, and without accents, which people type on some rows and not on others."""
    return fold(unaccented(value))


def listed_types(types: TypeSettings | None) -> dict[str, str]:
    """The list of `types` that each value is in, by the `fold_accents` of the value."""
    return {fold_accents(value): meaning for meaning, values in types or () for value in values}


def bracketed(header: str) -> list[str]:
    """What stands in round or square brackets."""
    return re.findall(r"[(\[](.*?)[)\]]", header)


def unbracketed(header: str) -> str:
    return re.sub(r"[(\[].*?[)\]]", " ", header)


def split_words(text: str) -> list[str]:
    """In lower case and without accents. `PMType2` is three words."""
    spaced = _WORD_BREAK.sub(" ", _ELISION.sub(" ", unaccented(text)))
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def plain_forms(header: str) -> list[str]:
    """A header as `plain` text, with and without what it has in brackets."""
    text = unicodedata.normalize("NFKC", header)
    return [plain(text), plain(unbracketed(text))]


def header_unit(header: str) -> str | None:
    """The unit of time that a header states."""
    text = unicodedata.normalize("NFKC", header)
    words, noted = split_words(unbracketed(text)), split_words(" ".join(bracketed(PLURAL.sub("", text))))
    # In "Time to F or S", S is a suspension.
    stated = re.sub(r"\bf (or )?s\b", "", " ".join(words)).split()
    return next((UNITS[word] for word in [*noted, *reversed(stated)] if word in UNITS), None)


LIFE_UNITS = keys_by_entry("life_units")
YES_NO = dict.fromkeys(plain_values("yes"), True) | dict.fromkeys(plain_values("no"), False)
FAILED = dict.fromkeys(plain_values("failed"), True) | dict.fromkeys(plain_values("running"), False)
# These letters mean something else alone: F is a failure, and S a suspension.
_LETTER_PAIRS = (("t", "f"), ("v", "f"), ("s", "n"), ("o", "n"))


def yes_no_words(words: Collection[str]) -> dict[str, bool]:
    """What is yes and what is no in a column of these `plain` words."""
    pairs = [pair for pair in _LETTER_PAIRS if set(pair) <= set(words) or (pair[0] == "t" and "t" in words)]
    return YES_NO | {letter: yes for pair in pairs for letter, yes in zip(pair, (True, False), strict=True)}


DATE_LIKE = r"\d[-/.]\d+[-/.]\d{2}(\D|\d\d|$)|\d[- ][A-Za-z]{3,9}[- ]\d\d|[A-Za-z]{3} \d+, \d{4}"
