"""Footnotes for sentences that many rows share, so that a page prints none of them more than twice."""

from collections import Counter
from collections.abc import Iterable, Sequence

_LEAST_REPEATS = 3
_SHORTEST = 25  # characters; a reference to a footnote would be no shorter


class Footnotes:
    """The footnotes of one page or table, given all the `sentences` that it will show.

    A sentence that repeats is printed in full the first time, and after that is referred to by its number.
    """

    def __init__(self, sentences: Iterable[str] = ()) -> None:
        counts = Counter(each for each in sentences if len(each) >= _SHORTEST)
        self._repeated = {each for each, count in counts.items() if count >= _LEAST_REPEATS}
        self._numbers: dict[str, int] = {}
        self._listed = 0
        self.seen: Counter[str] = Counter()

    def shorten(self, sentences: Sequence[str]) -> tuple[list[str], dict[int, str]]:
        """The sentences to print here, and by number the footnotes that stand for the others."""
        in_full, references = [], {}
        for each in sentences:
            if each in self._repeated and self.seen[each]:
                references[self._numbers.setdefault(each, len(self._numbers) + 1)] = each
            else:
                in_full.append(each)
        self.seen.update(sentences)
        return in_full, dict(sorted(references.items()))

    def unseen(self, sentences: Sequence[str]) -> list[str]:
        """The sentences that the page has not shown yet. This is for captions, which need no reference."""
        new = [each for each in sentences if not self.seen[each]]
        self.seen.update(new)
        return new

    def take_new(self) -> list[tuple[int, str]]:
        """The number and text of each footnote that was first referred to since the last call."""
        new = list(enumerate(self._numbers, 1))[self._listed :]
        self._listed = len(self._numbers)
        return new
