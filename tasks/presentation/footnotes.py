"""Footnotes for sentences that many rows share, which keep a table in the terminal short."""

from collections import Counter
from collections.abc import Iterable, Sequence

_LEAST_REPEATS = 3
_SHORTEST = 25  # characters; a reference to a footnote would be no shorter


class Footnotes:
    """The footnotes of one table, given all the `sentences` that it will show.

    A sentence that repeats is printed in full the first time, and after that is referred to by its number.
    A cell's first sentence is always printed, so that no cell is a bare list of numbers.
    """

    def __init__(self, sentences: Iterable[str]) -> None:
        counts = Counter(each for each in sentences if len(each) >= _SHORTEST)
        self._repeated = {each for each, count in counts.items() if count >= _LEAST_REPEATS}
        self._seen: set[str] = set()
        self.numbers: dict[str, int] = {}

    def shorten(self, sentences: Sequence[str]) -> tuple[list[str], list[int]]:
        """The sentences to print here, and the numbers of the footnotes that stand for the others."""
        in_full, references = list[str](), []
        for each in sentences:
            if in_full and each in self._repeated and each in self._seen:
                references.append(self.numbers.setdefault(each, len(self.numbers) + 1))
            else:
                in_full.append(each)
        self._seen.update(sentences)
        return in_full, sorted(references)
