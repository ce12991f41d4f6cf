"""The notes of many rows, with each distinct sentence worded once."""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
from pandera.typing import DataFrame

from ramflow.internal import Array, Caveat, Ragged
from schemas.tables.caveats import Caveats
from tasks.presentation.wording import Wording


class Notes:
    """`text` has the note of each row, or None."""

    def __init__(self, wording: Wording, caveats: Iterable[Sequence[Caveat]]) -> None:
        sentence = cache(wording.sentence)
        self._sentences = [{sentence(each): each.code for each in row} for row in caveats]
        self.text = [" ".join(row) or None for row in self._sentences]

    def rows(self, source: str, names: Array, part: str | None = None) -> DataFrame[Caveats]:
        """The same notes as rows of the table `caveats`."""
        layout = Ragged(np.array([len(row) for row in self._sentences], dtype=np.int64))
        return Caveats.conform(
            {
                "source": source,
                "name": layout.spread(names),
                "part": part,
                "position": layout.position + 1,
                "code": [code for row in self._sentences for code in row.values()],
                "message": [message for row in self._sentences for message in row],
            }
        )
