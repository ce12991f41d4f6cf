"""A caveat is a code with values. A section of the catalogue gives its sentence and its status."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from ramflow.internal.arrays import Array

# A `str.format` template, or a function of the caveat's values.
Sentence = str | Callable[..., str]


@dataclass(frozen=True, init=False)
class Caveat:
    """Something that a reader must know about a result. The values must be hashable.

    A caveat is for the reader alone. Code that needs the fact behind one gets it from a field of its own.
    """

    code: str
    values: tuple[tuple[str, Any], ...]

    def __init__(self, code: str, /, **values: Any) -> None:
        object.__setattr__(self, "code", code)
        object.__setattr__(self, "values", tuple(values.items()))


def caveats_where(masks: Mapping[str, Array]) -> list[list[Caveat]]:
    """For each row, the caveats whose masks are true there. `masks` are by code, in the order wanted."""
    possible = list(map(Caveat, masks))
    return [list(compress(possible, row)) for row in np.transpose(list(masks.values())).tolist()]


class CaveatSection:
    """The caveats that the rows of the table `source` can have.

    `statuses` lists each status with its caveats, the gravest first. A status whose one caveat has the
    status's own name is given just that sentence. `remarks` are caveats that leave the status "ok".
    """

    def __init__(
        self,
        source: str,
        remarks: Mapping[str, Sentence],
        statuses: Mapping[str, Sentence | Mapping[str, Sentence]] | None = None,
    ) -> None:
        self.source, self.remarks = source, remarks
        self.statuses = {
            status: sentences if isinstance(sentences, Mapping) else {status: sentences}
            for status, sentences in (statuses or {}).items()
        }
        self._entries = {
            code: (rank, status, sentence)
            for rank, (status, sentences) in enumerate((self.statuses | {"ok": remarks}).items())
            for code, sentence in sentences.items()
        }

    @property
    def codes(self) -> list[str]:
        """The gravest first."""
        return list(self._entries)

    def in_order(self, caveats: Iterable[Caveat]) -> list[Caveat]:
        """Each once, the gravest first. Those of one status stay in the order given."""
        return sorted(dict.fromkeys(caveats), key=lambda each: self._entries[each.code][0])

    def status(self, caveats: Iterable[Caveat]) -> str:
        return min((self._entries[each.code][:2] for each in caveats), default=(0, "ok"))[1]

    def sentence(self, caveat: Caveat) -> str:
        sentence = self._entries[caveat.code][2]
        return (sentence.format if isinstance(sentence, str) else sentence)(**dict(caveat.values))

    def note(self, caveats: Iterable[Caveat]) -> str | None:
        """Their sentences as one text; None if there are none."""
        return " ".join(map(self.sentence, self.in_order(caveats))) or None
