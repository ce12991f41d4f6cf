"""From a description to its words."""

import re

from tasks.intake.languages import unaccented

BREAK = ","  # stands for any punctuation, and for a word with a digit in it

_JOINED = re.compile(r"(?<![^\W_])(\w) ?[/&] ?(?=\w\b)|(?<![^\W_])(\w)/(?=\w)")  # as in l/h, c/out and r & r
_APOSTROPHE = re.compile(r"(?<![^\W_])([dl])['\u2019`]|['\u2019`]")  # won't, and l'huile
_WORD = re.compile(r"""[^\s.,;:!?()\[\]{}<>"+&*#@=|~%$/\\_-]+|[.,;:!?()\[\]+&/|]|(?<=\s)-|-(?=\s)""")
_ELIDED = {"d": "de ", "l": "le "}


def written_words(text: str) -> list[str]:
    """In lower case, with their accents, and with each mark of punctuation as a word."""
    text = text.casefold()
    if "/" in text or "&" in text:
        text = _JOINED.sub(r"\1\2", text)
    return _WORD.findall(_APOSTROPHE.sub(lambda found: _ELIDED.get(found[1], ""), text))


def key_of(word: str) -> str:
    """What a written word is compared by."""
    return unaccented(word) if any(map(str.isalpha, word)) and not any(map(str.isdigit, word)) else BREAK


def phrase_of(entry: str) -> tuple[str, ...]:
    """An entry of a word list, as the keys of its words."""
    return tuple(map(key_of, written_words(entry)))
