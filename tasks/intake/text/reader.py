"""What each description says: its part, position, problem and remedy."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import dropwhile, takewhile

import pandas as pd

from schemas.settings.text import TextSettings
from tasks.intake.text.learning import Text, words_that_are_no_parts
from tasks.intake.text.lexicon import Lexicon, Meaning, Phrase, Role
from tasks.intake.text.naming import IN_A_NAME, PartNamer
from tasks.intake.text.spelling import standard_spellings
from tasks.intake.text.tokens import BREAK, key_of, written_words

RENEWING = ("replace", "overhaul")
_LONGEST_TEXT = 200  # characters; the rest of a long report is about other things
_MOST_LEARNT_FROM = 10_000
_NOT_WORKING = Meaning(Role.PROBLEM, "not working")
_SERVICE = Meaning(Role.REMEDY, "service")
_VAGUE = (_NOT_WORKING.name, "inspect", "remove")  # any other problem or remedy says more


@dataclass(frozen=True, eq=False)
class TextReader:
    """Reads the distinct `texts` of a log together, since each word is judged by how all of them use it."""

    texts: Sequence[str]
    settings: TextSettings = field(default_factory=TextSettings)

    @cached_property
    def _written(self) -> list[list[str]]:
        return [written_words(each[:_LONGEST_TEXT]) for each in self.texts]

    @cached_property
    def _written_counts(self) -> Counter[str]:
        return Counter(word for words in self._written for word in words)

    @cached_property
    def _counts(self) -> Counter[str]:
        counts = Counter[str]()
        for word, count in self._written_counts.items():
            counts[key_of(word)] += count
        return counts

    @cached_property
    def _lexicon(self) -> Lexicon:
        return Lexicon.of(self.settings, self._counts)

    @cached_property
    def _standard(self) -> dict[str, str]:
        """The key that each written word stands for."""
        spellings = standard_spellings(self._counts, self._lexicon)
        return {word: spellings.get(key := key_of(word), key) for word in self._written_counts}

    @cached_property
    def words(self) -> list[Phrase]:
        """Of each text, in their standard spelling."""
        standard = self._standard.__getitem__
        return [tuple(map(standard, each)) for each in self._written]

    @cached_property
    def _unlisted(self) -> dict[str, Meaning]:
        """Such a word is a part, named as it is mostly written. A single letter is none."""
        found: dict[str, Meaning] = {}
        for word, _ in self._written_counts.most_common():
            if (key := key_of(word)) == self._standard[word] and (key,) not in self._lexicon.meanings:
                found.setdefault(key, Meaning(Role.PART if len(key) > 1 else Role.FILLER, word))
        return found

    @cached_property
    def meanings(self) -> dict[Phrase, Text]:
        """For each distinct text of `words`."""
        longest: dict[str, int] = {}
        for phrase in self._lexicon.meanings:
            longest[phrase[0]] = max(len(phrase), longest.get(phrase[0], 0))
        found = {words: list(self._looked_up(words, longest)) for words in dict.fromkeys(self.words)}
        # Every row counts, since a log from a few templates has few distinct texts once numbers are left out.
        sample = [found[each] for each in self.words[:: 1 + len(self.words) // _MOST_LEARNT_FROM]]
        learnt = words_that_are_no_parts(
            sample, {each for each in self._unlisted.values() if each.role == Role.PART}
        )
        others = {each: each._replace(role=Role.FILLER) for each in learnt}
        return {
            words: self._in_context([others.get(each, each) for each in text])
            for words, text in found.items()
        }

    def _looked_up(self, words: Phrase, longest: dict[str, int]) -> Iterator[Meaning]:
        listed, at = self._lexicon.meanings, 0
        while at < len(words):
            size = longest.get(words[at], 0)
            while size and words[at : at + size] not in listed:
                size -= 1
            yield (
                listed[words[at : at + size]]
                if size
                else self._unlisted.get(words[at]) or Meaning(Role.FILLER, words[at])
            )
            at += size or 1

    def _in_context(self, text: list[Meaning]) -> Text:
        """The word after a negation is what does not happen. A noun may be a verb, if nothing else is one."""
        for at, each in enumerate(text):
            if each.role == Role.NEGATION:
                text[at] = _NOT_WORKING
                if at + 1 < len(text) and text[at + 1].role != Role.PROBLEM:
                    text[at + 1] = Meaning(Role.FILLER, text[at + 1].name)
        verb = self._lexicon.as_verbs.get(text[0].name) if len(text) > 1 else None
        if verb and not any(each.role in (Role.PROBLEM, Role.REMEDY) for each in text):
            text[0] = verb
        return [
            _SERVICE if each.name == RENEWING[0] and self._is_substance(text[at + 1 :]) else each
            for at, each in enumerate(text)
        ]

    def _is_substance(self, text: Text) -> bool:
        """Whether the first name in a text is a substance. Changing the engine oil renews no engine."""
        words = dropwhile(lambda each: each.role not in IN_A_NAME or each.role == Role.LINK, text)
        name = list(takewhile(lambda each: each.role in IN_A_NAME, words))
        return bool(name) and name[0 if self._lexicon.head_first else -1].role == Role.SUBSTANCE

    def read(self) -> pd.DataFrame:
        """A row for each text, with None for what it does not say."""
        namer = PartNamer(Counter(self.words), self.meanings, self._lexicon, set(self._unlisted.values()))
        rows = {
            words: (
                namer.part(words),
                " ".join(dict.fromkeys(each.name for each in text if each.role == Role.POSITION)) or None,
                _foremost(text, Role.PROBLEM),
                _foremost(text, Role.REMEDY),
            )
            for words, text in self.meanings.items()
        }
        return pd.DataFrame(
            [rows[each] for each in self.words],
            columns=["part", "position", "problem", "remedy"],
            dtype="str",
        )

    def glossary(self, rows: Sequence[int]) -> pd.DataFrame:
        """Each meaning, with how many of the `rows` of each text have it, and how it is written."""
        counts, spellings = Counter[Meaning](), dict[str, dict[str, None]]()
        for words, count in zip(self.words, rows, strict=True):
            counts.update(dict.fromkeys(self.meanings[words], count))
        for word, _ in self._written_counts.most_common():
            key = self._standard[word]
            if meaning := self._lexicon.meanings.get((key,)) or self._unlisted.get(key):
                spellings.setdefault(meaning.name, {})[word] = None
        found = [
            (each.name, each.role.value, count, list(spellings.get(each.name, [each.name])), each.is_users)
            for each, count in counts.most_common()
            if each.name != BREAK and (each.role != Role.FILLER or key_of(each.name) in self._unlisted)
        ]
        return pd.DataFrame(found, columns=["name", "role", "rows", "spellings", "is_users"])


def _foremost(text: Text, role: Role) -> str | None:
    """One of the user's words if there is any. Then one that renews goes first, and a vague one last."""
    found = [each for each in text if each.role == role]
    if len(found) > 1:
        found.sort(key=lambda each: (not each.is_users, each.name not in RENEWING, each.name in _VAGUE))
    return found[0].name if found else None
