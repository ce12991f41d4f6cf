"""Parsing a column by its shapes.

With every digit turned into a 9, a million dates or numbers have only a few shapes. A pattern is
matched once for each shape, and says where the digits stand in all cells of that shape.
"""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ramflow.internal.arrays import Mask
from tasks.intake.languages import any_of, section

Span = tuple[int, int]
NOWHERE: Span = (0, 0)
_BLANK = re.compile(rf"[-\u2013\u2014_.?/: ]*|n/?a|n\.a\.?|{any_of(section('values')['blank'])}")
_LONGEST = 80
_TO_NINES = np.arange(256, dtype=np.uint8)
_TO_NINES[ord("0") : ord("9")] = ord("9")


class DigitPatterns:
    def __init__(self, text: pa.Array) -> None:
        if not pc.all(pc.string_is_ascii(text), min_count=0).as_py():
            text = pc.utf8_normalize(text, "NFKC")
        _, offsets, data = text.buffers()
        self._starts = np.frombuffer(offsets, np.int32)[text.offset : text.offset + len(text)]
        self._bytes = np.frombuffer(data or b"", np.uint8)
        nines = pa.py_buffer(_TO_NINES[self._bytes])
        encoded = pa.Array.from_buffers(pa.string(), len(text), [None, offsets, nines], 0, text.offset)
        encoded = encoded.dictionary_encode()
        self.code = encoded.indices.to_numpy().astype(np.intp)
        shapes = pc.utf8_lower(encoded.dictionary).to_pylist()
        self.shapes: list[str] = [shape if len(shape) <= _LONGEST else "too long" for shape in shapes]

    def spread(self, per_shape: Sequence[object], kind: type = np.int64) -> NDArray:
        """One value for each shape, as one for each cell."""
        values: NDArray = np.array(per_shape, kind)
        return np.full(len(self.code), values[0]) if len(set(per_shape)) == 1 else values.take(self.code)

    def blank(self) -> Mask:
        return self.spread([bool(_BLANK.fullmatch(shape)) for shape in self.shapes], bool)

    def digits(self, spans: Sequence[Span], kind: type = np.int64) -> NDArray:
        """The whole number that the digits in each shape's span make, whatever stands between them."""
        places = [
            [len(shape[:at].encode()) for at in range(*span) if shape[at] == "9"]
            for shape, span in zip(self.shapes, spans, strict=True)
        ]
        value: NDArray = np.zeros(len(self.code), kind)
        for back in range(max(map(len, places), default=0), 0, -1):
            place = self.spread([each[-back] if len(each) >= back else -1 for each in places], np.int32)
            digit = self._bytes.take(self._starts + place, mode="clip") - np.uint8(ord("0"))
            value *= 10
            value += digit * (place >= 0)
        return value


def span(match: re.Match[str] | None, group: str) -> Span:
    return match.span(group) if match and match.groupdict().get(group) else NOWHERE
