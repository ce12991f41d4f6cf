"""From caveats to the `note` and `status` of each row, and to the rows of the table `caveats`."""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
from pandera.typing import DataFrame

from ramflow.internal import Array, Caveat, Ragged
from ramflow.internal.caveats.catalogue import CaveatSection
from schemas.tables.caveats import Caveats


class Notes:
    """The `caveats` of many rows. `note` and `status` have a value for each row."""

    def __init__(self, section: CaveatSection, caveats: Iterable[Iterable[Caveat]]) -> None:
        sentence = cache(section.sentence)

        @cache  # most rows share their caveats with many others
        def worded(row: tuple[Caveat, ...]) -> tuple[dict[str, str], str | None, str]:
            codes = {sentence(each): each.code for each in section.in_order(row)}
            return codes, " ".join(codes) or None, section.status(row)

        rows = [worded(tuple(row)) for row in caveats]
        self._source, self._codes = section.source, [codes for codes, _, _ in rows]
        self.note, self.status = [note for _, note, _ in rows], [status for _, _, status in rows]

    def rows(
        self, names: Array | Sequence[str], parts: Array | Sequence[str] | str | None = None
    ) -> tuple[type[Caveats], DataFrame[Caveats]]:
        """As an item of a stage's `Tables`. `parts` tell apart the rows of one name."""
        layout = Ragged(np.array([len(row) for row in self._codes], dtype=np.int64))
        columns = {
            "source": self._source,
            "name": layout.spread(np.asarray(names, dtype=object)),
            "part": layout.spread(np.broadcast_to(np.asarray(parts, dtype=object), len(names))),
            "position": layout.position + 1,
            "code": [code for row in self._codes for code in row.values()],
            "message": [message for row in self._codes for message in row],
        }
        return Caveats, Caveats.conform(columns)
