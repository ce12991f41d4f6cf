"""What the words of a header mean. `Störungsbeginn` is a failure and a start, and so is `Failure start`."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

from tasks.intake.languages import plain, section
from tasks.intake.values.numbers import UNITS
from tasks.intake.words.vocabulary import PLURAL, bracketed, split_words, unbracketed

# The meanings of one word, which are keys of `[words]` in the language files. An unknown word has none.
Word = frozenset[str]
Lexicon = Mapping[str, Word]

UNKNOWN: Word = frozenset()
_LONGEST_HEADER, _LONGEST_PHRASE = 100, 5
_SHORT_ENDINGS = ("id", "no", "nr", "num")
_SHORT_PARTS = (*_SHORT_ENDINGS, "wo", "pm", "dt", "km", "of", "to", "at", "on", "up", "is")
_LINKS = ("", "s", "n", "en")  # between the parts of a German compound
# "Time start" is where a lifetime's interval begins, and also the start of an event.
_ALSO_WORD_BY_WORD = frozenset({"interval_start", "interval_end"})


def lexicon_of(entries: Mapping[str, Sequence[str]]) -> dict[str, Word]:
    """For each word or phrase, written without spaces, the keys that it stands under."""
    found: dict[str, Word] = {}
    for meaning, phrases in entries.items():
        for key in filter(None, ("".join(split_words(phrase)) for phrase in phrases)):
            found[key] = found.get(key, UNKNOWN) | {meaning}
    return found


def _header_lexicon() -> Lexicon:
    words, lives, units = section("words"), section("life_units"), section("units")
    calendar = {each for part in ("year", "month", "day") for each in words[part]}
    distances = ("km", "miles", "kilomiles")
    derived = {
        "time_unit": [each for each in UNITS if each not in calendar],
        "hour": units["hours"],
        "minute": units["minutes"],
        "distance": [each for unit in distances for each in lives[unit]],
        "cycles": [each for unit in lives if unit not in distances for each in lives[unit]],
        "multiple": [each for entries in section("multiples").values() for each in entries],
        "currency": [each for entries in section("currencies").values() for each in entries if len(each) > 1],
    }
    derived["currency"] = [each for each in derived["currency"] if each.isalpha()]
    return lexicon_of(words | derived)


_LEXICON = _header_lexicon()


def in_phrases(words: Sequence[str], lexicon: Lexicon) -> Iterator[str]:
    """The words, of which neighbours are joined where they make a phrase of the lexicon."""
    at = 0
    while at < len(words):
        ends = range(min(len(words), at + _LONGEST_PHRASE), at + 1, -1)
        end = next((end for end in ends if "".join(words[at:end]) in lexicon), at + 1)
        yield "".join(words[at:end])
        at = end


@lru_cache(maxsize=10_000)
def _parts(compound: str) -> tuple[Word, ...] | None:
    """The fewest known words that make up the whole of `compound`, if any do."""
    return (_LEXICON[compound],) if _is_part(compound) else _split(compound)


def _is_part(word: str) -> bool:
    """Short words turn up by chance: RESTOREDATE does not end in the Portuguese "até"."""
    meanings = _LEXICON.get(word, UNKNOWN)
    return word in _SHORT_PARTS or bool(
        meanings if len(word) > 3 else len(word) > 2 and meanings - {"filler", "from", "until"}
    )


def _split(compound: str) -> tuple[Word, ...] | None:
    splits = [
        (_LEXICON[head], *rest)
        for cut in range(len(compound) - 2, 1, -1)
        if _is_part(head := compound[:cut])
        for link in _LINKS
        if compound.startswith(link, cut) and (rest := _parts(compound[cut + len(link) :]))
    ]
    return min(splits, key=len, default=None)


def _meanings(word: str) -> tuple[Word, ...]:
    """A plural, or a compound with an unknown beginning, gives its known part and an unknown word."""
    if word in _LEXICON:
        return (_LEXICON[word],)
    if parts := _parts(word):
        return parts
    for ending in ("s", "es", "en", "e", "n"):
        if len(stem := word.removesuffix(ending)) > 3 and stem in _LEXICON:
            return (_LEXICON[stem], UNKNOWN)
    for cut in range(3, len(word) - 1):
        if (len(word) - cut > 3 or word[cut:] in _SHORT_ENDINGS) and (parts := _parts(word[cut:])):
            return (UNKNOWN, *parts)
    return (UNKNOWN,)


@lru_cache(maxsize=10_000)
def header_words(header: str) -> tuple[tuple[Word, ...], ...]:
    """The ways to read a header as words. Of what is in brackets, only a unit of time counts."""
    if len(header) > _LONGEST_HEADER:
        return ((UNKNOWN,),)
    singular = PLURAL.sub("", header)
    plural = PLURAL.sub("s", header)
    text = plural if all(each in _LEXICON for each in split_words(unbracketed(plural))) else singular
    words = split_words(unbracketed(text))
    has_unit = any(plain(each) in UNITS for each in bracketed(singular))
    unit = (frozenset({"time_unit", "stated_unit"}),) if has_unit else ()
    phrased = tuple(part for each in in_phrases(words, _LEXICON) for part in _meanings(each))
    if any(each & _ALSO_WORD_BY_WORD for each in phrased):
        return phrased + unit, (_split("".join(words)) or (UNKNOWN,)) + unit
    return (phrased + unit,)


def mentions(text: str, meanings: str) -> bool:
    """Whether a word of a header or title has one of these meanings, which are separated by spaces."""
    wanted = set(meanings.split())
    return any(word & wanted for words in header_words(text) for word in words)
