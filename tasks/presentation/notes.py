"""Sentences that many rows share. A page says such a sentence in full once, and then refers to a note."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise

_LEAST_REPEATS = 3
_SHORTEST = 25  # characters; a reference is no shorter
# A full stop inside quotes belongs to a name.
_SENTENCE = re.compile(r'(?:"[^"]*"|.)+?(?:\.(?= [A-Z`"])|$)', re.DOTALL)


def sentences(text: str) -> list[str]:
    return [each.strip() for each in _SENTENCE.findall(text)]


class Notes:
    """The notes of one page. `texts` are all that it will say, which a first rendering collects in `said`."""

    def __init__(self, texts: Iterable[str] = ()) -> None:
        split = [sentences(text) for text in texts]
        counts = Counter(sentence for each in split for sentence in each)
        self._repeated = {each for each, count in counts.items() if count >= _LEAST_REPEATS}
        pairs = Counter(pair for each in split for pair in pairwise(each))
        self._inseparable = {(a, b) for (a, b), count in pairs.items() if count == counts[a] == counts[b]}
        self._uses: defaultdict[str, int] = defaultdict(int)
        self._numbers: dict[str, int] = {}
        self._listed = 0
        self._captions: set[str] = set()
        self.said: list[str] = []

    def say(self, text: str) -> tuple[str, dict[int, str]]:
        """The part of `text` to print here, and the notes that stand for the rest, by number."""
        self.said.append(text)
        own, notes = [], {}
        for first, passage in self._passages(text):
            self._uses[passage] += 1
            in_full = len(passage) < _SHORTEST or self._uses[passage] == 1
            if first in self._repeated and not in_full:
                notes[self._numbers.setdefault(passage, len(self._numbers) + 1)] = passage
            else:
                own.append(passage)
        return " ".join(own), dict(sorted(notes.items()))

    def unlisted(self) -> list[tuple[int, str]]:
        """The notes that were first referred to since the last call."""
        found = [(number, text) for text, number in self._numbers.items() if number > self._listed]
        self._listed = len(self._numbers)
        return found

    def once(self, caption: str) -> str:
        """The sentences of a caption that no earlier caption had."""
        new = [each for each in sentences(caption) if each not in self._captions]
        self._captions.update(new)
        return " ".join(new)

    def _passages(self, text: str) -> list[tuple[str, str]]:
        """Runs of sentences that never occur apart, each behind its first sentence."""
        runs: list[list[str]] = []
        for sentence in sentences(text):
            if runs and (runs[-1][-1], sentence) in self._inseparable:
                runs[-1].append(sentence)
            else:
                runs.append([sentence])
        return [(run[0], " ".join(run)) for run in runs]
