"""Which words of a text name its part, and the name under which that part's variants come together."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

from tasks.intake.text.learning import Text
from tasks.intake.text.lexicon import Lexicon, Meaning, Phrase, Role

Name = tuple[Meaning, ...]  # with its head first: the word that says what the thing is

_LONGEST_NAME, _FEWEST_USES, _LEAST_SHARE = 3, 4, 0.0005  # a name of several words must be this common
IN_A_NAME = (Role.PART, Role.SUBSTANCE, Role.QUANTITY, Role.SYSTEM, Role.LINK)
_HEADS = (Role.PART, Role.SYSTEM)
# A word is a likely head if at least this share of its uses are as the thing that is mended or has failed.
_WORKED_ON, _PRIOR_USES = 0.25, 2
_SHORTEST_NOUN = 4  # letters; a shorter word that nothing speaks for is mostly a code


class _Run(NamedTuple):
    """Words that may name a part. It is `worked_on` if it stands beside a remedy or a problem."""

    words: Name
    worked_on: bool
    follows_remedy: bool


class PartNamer:
    """`rows` counts each text of the log, and `unlisted` are the words that only the log knows."""

    def __init__(
        self,
        rows: Mapping[Phrase, int],
        texts: Mapping[Phrase, Text],
        lexicon: Lexicon,
        unlisted: set[Meaning],
    ) -> None:
        self._texts, self._lexicon, self._unlisted = texts, lexicon, unlisted
        self._runs = {words: list(self._runs_in(text)) for words, text in texts.items()}
        runs = Counter[_Run]()
        for words, count in rows.items():
            for run in self._runs[words]:
                runs[run] += count
        self._uses, self._worked_on = Counter[Meaning](), Counter[Meaning]()
        for run, count in runs.items():
            self._uses[run.words[0]] += count
            self._worked_on[run.words[0]] += count * run.worked_on
        self._is_likely = cache(self._is_likely_head)
        self._names = {run.words: self._from_its_head(run.words) for run in runs}
        self._counts = Counter[Name]()
        for run, count in runs.items():
            for name in _shortenings(self._names[run.words]):
                self._counts[name] += count
        self._fewest = max(_FEWEST_USES, _LEAST_SHARE * sum(rows.values()))
        self._spellings: dict[str, str] = {}
        for name, _ in self._counts.most_common():
            self._spellings.setdefault(self._worded(name).replace(" ", ""), self._worded(name))

    def part(self, words: Phrase) -> str | None:
        """The user's word if there is one; else the first likely name, cut down to what is common."""
        for meaning in self._texts[words]:
            if meaning.is_users and meaning.role == Role.PART:
                return meaning.name
        if not (named := [(name, run) for run in self._runs[words] if (name := self._names[run.words])]):
            return None
        name, _ = min(
            named,
            key=lambda each: (
                each[0][0].role not in _HEADS,
                not self._is_likely(each[0][0]),
                not each[1].follows_remedy,
                not each[1].worked_on,
            ),
        )
        *longer, shortest = _shortenings(name)
        name = next((each for each in longer if self._counts[each] >= self._fewest), shortest)
        return self._spellings[self._worded(name).replace(" ", "")]

    def _runs_in(self, text: Text) -> Iterator[_Run]:
        kept = [each for each in text if each.role != Role.POSITION or not self._lexicon.head_first]
        first = 0
        for at, each in enumerate([*kept, None]):
            if each is not None and each.role in IN_A_NAME:
                continue
            if at > first:
                before = next((word for word in reversed(kept[:first]) if word.role != Role.POSITION), None)
                worked_on = any(word and word.role in (Role.REMEDY, Role.PROBLEM) for word in (before, each))
                words = tuple(kept[first:at] if self._lexicon.head_first else reversed(kept[first:at]))
                yield _Run(words, worked_on, bool(before and before.role == Role.REMEDY))
            first = at + 1

    def _is_likely_head(self, word: Meaning) -> bool:
        if word not in self._unlisted:
            return word.role in _HEADS
        ends_like_a_noun = not word.name.endswith(self._lexicon.not_nouns)
        looks_like_a_noun = ends_like_a_noun and len(word.name) >= _SHORTEST_NOUN
        prior = _PRIOR_USES * (_WORKED_ON if looks_like_a_noun else -_WORKED_ON)
        return self._worked_on[word] + prior >= _WORKED_ON * (self._uses[word] + _PRIOR_USES)

    def _from_its_head(self, run: Name) -> Name:
        """Without what follows the part in "engine oil" or "fan squealing". Empty if it has no part."""
        if run[0].role == Role.SYSTEM and len(run) == 1:
            return ()
        for is_head in (
            self._is_likely,
            lambda word: word.role == Role.PART,
            lambda word: word.role == Role.SUBSTANCE,
        ):
            if (head := next((at for at, word in enumerate(run) if is_head(word)), None)) is not None:
                return run[head:]
        return ()

    def _worded(self, name: Name) -> str:
        return " ".join(each.name for each in (name if self._lexicon.head_first else reversed(name)))


def _shortenings(name: Name) -> list[Name]:
    """The longest first. A system keeps the word that says which."""
    ends = [at + 1 for at, each in enumerate(name) if each.role != Role.LINK][:_LONGEST_NAME]
    return [
        name[:end] for end in reversed(ends[1:] if len(ends) > 1 and name[0].role == Role.SYSTEM else ends)
    ]
