"""Comparing users' text, and the cell values that need no setting."""

import re
import unicodedata
from collections.abc import Collection

from tasks.intake.languages import any_of, keys_by_entry, plain_values, section, unaccented
from tasks.intake.languages import plain as plain
from tasks.intake.values.numbers import UNITS

# As in "Hour(s)". With a space before it, the s is seconds.
PLURAL = re.compile(r"(?<=[^\W\d_])\(s\)", re.IGNORECASE)
_ELISION = re.compile(r"(?<![^\W_])[dl]['\u2019_ ](?=[aeiouhœ][^\W\d_]{2})", re.IGNORECASE)  # durée d'arrêt
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


def fold(value: str) -> str:
    """A value without its case or surplus spaces."""
    return " ".join(value.split()).casefold()


def bracketed(header: str) -> list[str]:
    """What stands in round or square brackets."""
    return re.findall(r"[(\[](.*?)[)\]]", header)


def unbracketed(header: str) -> str:
    return re.sub(r"[(\[].*?[)\]]", " ", header)


def split_words(text: str) -> list[str]:
    """In lower case and without accents. `PMType2` is three words."""
    spaced = _WORD_BREAK.sub(" ", _ELISION.sub(" ", unaccented(text)))
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def split_header(header: str) -> tuple[list[str], str | None]:
    """A header as `plain` text with and without its brackets, and the unit of time that it states."""
    text = unicodedata.normalize("NFKC", header)
    words, noted = split_words(unbracketed(text)), split_words(" ".join(bracketed(PLURAL.sub("", text))))
    # In "Time to F or S", S is a suspension.
    stated = re.sub(r"\bf (or )?s\b", "", " ".join(words)).split()
    unit = next((UNITS[word] for word in [*noted, *reversed(stated)] if word in UNITS), None)
    return [plain(text), plain(unbracketed(text))], unit


def names_an_id(header: str) -> bool:
    return bool(re.search(r"(?i:\b|_)(?i:id|code|no)$|ID$|Id$", header))


LIFE_UNITS = keys_by_entry("life_units")
CANCELLED = plain_values("cancelled")
YES_NO = dict.fromkeys(plain_values("yes"), True) | dict.fromkeys(plain_values("no"), False)
FAILED = dict.fromkeys(plain_values("failed"), True) | dict.fromkeys(plain_values("running"), False)
# These letters mean something else alone: F is a failure, and S a suspension.
_LETTER_PAIRS = (("t", "f"), ("v", "f"), ("s", "n"), ("o", "n"))


def truths(words: Collection[str]) -> dict[str, bool]:
    """What is yes and what is no in a column of these `plain` words."""
    pairs = [pair for pair in _LETTER_PAIRS if set(pair) <= set(words) or (pair[0] == "t" and "t" in words)]
    return YES_NO | {letter: yes for pair in pairs for letter, yes in zip(pair, (True, False), strict=True)}


TOTAL = any_of(section("values")["total"])
STATISTIC = any_of(section("values")["statistic"])
# These may be names too, and are taken as totals only where they stand once.
TOTAL_PHRASE = (
    rf"^({TOTAL}|{any_of(section('values')['mean'])})\b|\btotal$|^({any_of(section('values')['figure'])})\W*$"
)
DATE_LIKE = r"\d[-/.]\d+[-/.]\d{2}(\D|\d\d|$)|\d[- ][A-Za-z]{3,9}[- ]\d\d|[A-Za-z]{3} \d+, \d{4}"
