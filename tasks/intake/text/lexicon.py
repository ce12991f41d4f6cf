"""What words and phrases mean: by the project file, and by the languages that a log is written in."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cache
from typing import NamedTuple

from schemas.settings.text import TextSettings
from tasks.intake.languages import entries, languages
from tasks.intake.text.tokens import BREAK, phrase_of

Phrase = tuple[str, ...]
_LEAST_SHARE = 0.25  # of the best language's known words, that another needs to count as well


class Role(StrEnum):
    PART = "part"
    PROBLEM = "problem"
    REMEDY = "remedy"
    POSITION = "position"
    SUBSTANCE = "substance"
    QUANTITY = "quantity"
    SYSTEM = "system"
    LINK = "link"
    NEGATION = "negation"
    FILLER = "filler"


class Meaning(NamedTuple):
    """`name` is what the tables call it. `is_users` if the project file says so."""

    role: Role
    name: str
    is_users: bool = False


_NAMED = {"problems": Role.PROBLEM, "remedies": Role.REMEDY, "positions": Role.POSITION}
_GRAMMAR = {"fillers": Role.FILLER, "negations": Role.NEGATION, "links": Role.LINK, "wholes": Role.FILLER}
_NOUNS = {
    "substances": Role.SUBSTANCE,
    "quantities": Role.QUANTITY,
    "systems": Role.SYSTEM,
    "parts": Role.PART,
}


@dataclass(frozen=True)
class Lexicon:
    """The words of one log.

    Attributes:
        meanings: By phrase. A word that has none is taken for a part.
        as_verbs: The remedy that a noun such as "grease" stands for, where it opens a text that has no other.
        endings: Those by which a word's forms differ.
        not_nouns: Endings that few names of parts have.
        head_first: Whether a name starts with what the thing is, as "pompe à huile" does.
    """

    meanings: dict[Phrase, Meaning]
    as_verbs: dict[str, Meaning]
    endings: tuple[str, ...]
    not_nouns: tuple[str, ...]
    head_first: bool

    @staticmethod
    def of(settings: TextSettings, counts: Mapping[str, int]) -> "Lexicon":
        """`counts` are those of the log's words."""
        codes = _languages_of(counts)
        meanings: dict[Phrase, Meaning] = {}
        as_verbs: dict[str, Meaning] = {}
        for code in reversed(codes):
            own = _of_language(code)
            meanings, as_verbs = meanings | own.meanings, as_verbs | own.as_verbs
        endings = tuple(dict.fromkeys(each for code in codes for each in _of_language(code).endings))
        for entry, meaning in _of_the_user(settings):
            phrase = phrase_of(entry)
            forms = [(*phrase[:-1], each) for each in _forms(phrase[-1], endings)]
            meanings |= {
                each: meaning for each in forms if not (each in meanings and meanings[each].is_users)
            }
            meanings[phrase] = meaning
            as_verbs.pop(entry, None)
        return replace(_of_language(codes[0]), meanings=meanings, as_verbs=as_verbs, endings=endings)


def _of_the_user(settings: TextSettings) -> Iterator[tuple[str, Meaning]]:
    """A name stands for itself too, unless it is listed under another."""
    sections = [(role, getattr(settings, key)) for key, role in ({"parts": Role.PART} | _NAMED).items()]
    yield from ((name, Meaning(role, name, True)) for role, lists in sections for name in lists)
    for role, lists in sections:
        yield from ((entry, Meaning(role, name, True)) for name, listed in lists.items() for entry in listed)
    yield from ((entry, Meaning(Role.FILLER, entry, True)) for entry in settings.ignore)


def _languages_of(counts: Mapping[str, int]) -> list[str]:
    """Those whose problems and remedies the log uses, the likeliest first. English is always among them."""
    known = Counter({code: sum(counts.get(word, 0) for word in action_words(code)) for code in languages()})
    ((_, most),) = known.most_common(1)
    used = [code for code, count in known.most_common() if count > _LEAST_SHARE * most]
    return list(dict.fromkeys([*used, "en"]))


@cache
def action_words(code: str) -> frozenset[str]:
    """A language's single words for problems and remedies, without those that English has too."""
    meanings = _of_language(code).meanings
    words = {
        each[0]
        for each, meaning in meanings.items()
        if len(each) == 1 and meaning.role in (Role.PROBLEM, Role.REMEDY)
    }
    return frozenset(
        word
        for word in words
        if len(word) > 2 and (code == "en" or (word,) not in _of_language("en").meanings)
    )


@cache
def _of_language(code: str) -> Lexicon:
    """Later entries win: a word as listed over the form of another, and a noun over a verb."""
    language = languages()[code]
    grammar = {key: entries(text) for key, text in language.get("grammar", {}).items()}
    endings = tuple(grammar.get("endings", ()))
    listed = [
        (phrase_of(entry), Meaning(role, name))
        for section, role in _NAMED.items()
        for name, text in language.get(section, {}).items()
        for entry in entries(text)
    ]
    meanings = {
        (form, *rest): meaning for (first, *rest), meaning in listed for form in _forms(first, endings)
    }
    meanings |= {
        phrase_of(each): Meaning(role, each)
        for key, role in _GRAMMAR.items()
        for each in grammar.get(key, ())
    }
    meanings |= dict(listed)
    nouns = {
        phrase_of(each): Meaning(role, each)
        for key, role in _NOUNS.items()
        for each in reversed(grammar.get(key, []))
    }
    as_verbs = {
        each[0]: meanings[each] for each in nouns.keys() & meanings if meanings[each].role == Role.REMEDY
    }
    for name, text in language.get("abbreviations", {}).items():
        meaning = nouns.get(phrase_of(name), Meaning(Role.PART, name))
        nouns |= dict.fromkeys(map(phrase_of, (name, *entries(text))), meaning)
    for (*first, last), meaning in nouns.items():
        meanings |= {
            (*first, last + each): meaning for each in endings if each.endswith("s") and len(last) > 2
        }
    meanings |= nouns | {(BREAK,): Meaning(Role.FILLER, BREAK)}
    return Lexicon(
        meanings, as_verbs, endings, tuple(grammar.get("not_nouns", ())), grammar.get("head") == ["first"]
    )


def _forms(word: str, endings: Sequence[str]) -> list[str]:
    """As in leak and leaking, seize and seizing, jam and jammed, roto and rota."""
    stems = [word, word[:-1] if word[-1] in "aeo" else word + word[-1]]
    return [stem + ending for stem in stems for ending in endings] if len(word) > 2 else []
