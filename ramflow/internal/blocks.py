"""Working through a large log a block of whole components at a time.

The intermediate arrays then stay in the processor's cache, and add little to the run's memory.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, pairwise
from typing import Any, TypeVar

import numpy as np

from ramflow.internal.arrays import Array, take_rows, thinned

_R = TypeVar("_R")
_ROWS_IN_A_BLOCK = 2**16


def in_blocks(record: _R) -> Iterator[tuple[slice, _R]]:
    """The place and the rows of each block of a dataclass of arrays, which is sorted by `component`."""
    owner = vars(record)["component"]
    firsts = {0, *np.searchsorted(owner, owner[::_ROWS_IN_A_BLOCK]).tolist()}
    for first, end in pairwise([*sorted(firsts), len(owner)]):
        yield slice(first, end), take_rows(record, slice(first, end))


def end_to_end(parts: Iterable[_R]) -> _R:
    """Arrays of numbers as one. Tuples and dataclasses of them are joined field by field.

    Each part is copied as it comes, so the rows are never in memory twice.
    """
    first = next(rest := iter(parts))
    if (second := next(rest, None)) is None:
        return first
    models = list(_arrays_in(first))
    buffers = [bytearray() for _ in models]
    for part in chain([first, second], rest):
        for buffer, model, array in zip(buffers, models, _arrays_in(part), strict=True):
            buffer.extend(array.astype(model.dtype, casting="safe", copy=False).tobytes())
    return _with_arrays(first, iter(buffers))


def _arrays_in(part: Any) -> Iterator[Array]:
    if isinstance(part, np.ndarray):
        yield part
    else:
        for each in part if isinstance(part, tuple) else vars(part).values():
            yield from _arrays_in(each)


def _with_arrays(part: Any, buffers: Iterator[bytearray]) -> Any:
    """Like `part`, with the contents of the next buffer in place of each array. A `thinned` one stays so."""
    if isinstance(part, np.ndarray):
        whole = np.frombuffer(next(buffers), part.dtype).reshape(-1, *part.shape[1:])
        return whole if part.flags.writeable else thinned(whole)
    if isinstance(part, tuple):
        return tuple(_with_arrays(each, buffers) for each in part)
    return replace(part, **{name: _with_arrays(each, buffers) for name, each in vars(part).items()})
