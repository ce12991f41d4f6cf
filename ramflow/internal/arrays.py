"""What all the array code shares."""

from collections.abc import Callable
from dataclasses import fields, replace
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Ints = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]
_P = ParamSpec("_P")
_R = TypeVar("_R")

_FEWEST_TO_LOOK_UP, _MOST_CELLS = 4000, 2**15
_TRAILING_BITS = 43  # of a float; without them, there are 512 cells from one power of two to the next


def quiet(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Silence floating-point warnings: ln 0 and overflow to infinity are right answers in the tails."""

    @wraps(function)
    def silenced(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        with np.errstate(all="ignore"):
            return function(*args, **kwargs)

    return silenced


def take_rows(record: _R, rows: Any, *names: str) -> _R:
    """A copy of a dataclass with these `rows` of the arrays in its fields: those `names`, or else all."""
    whole: Any = record
    names = names or tuple(each.name for each in fields(whole))
    return replace(whole, **{name: getattr(whole, name)[rows] for name in names})


def found_in(ordered: NDArray[Any], wanted: NDArray[Any]) -> tuple[Mask, Ints]:
    """Which of the `wanted` are in a sorted array, and where, by binary search."""
    at = np.searchsorted(ordered, wanted)
    found = at < len(ordered)
    found[found] = ordered[at[found]] == wanted[found]
    return found, at[found]


def count_below(ordered: Array, values: Array) -> Ints:
    """`np.searchsorted` of many floats among a few that are not negative, up to four times as fast.

    The leading bits of a float name a narrow cell, and a table has the answer for each cell. Only the values
    that share a cell with one of the `ordered` are searched for.
    """
    if np.size(values) < _FEWEST_TO_LOOK_UP or not len(ordered):
        return np.searchsorted(ordered, values)
    own, cells = (np.asarray(each, float).view(np.int64) >> _TRAILING_BITS for each in (ordered, values))
    first = max(own[0], own[-1] - _MOST_CELLS)
    own = np.maximum(own - first, 0)
    table = np.bincount(own, minlength=own[-1] + 2).cumsum()
    table[own] = -1
    cells -= first
    found = table.take(cells, mode="clip")
    shared = np.flatnonzero(found < 0)
    found.ravel()[shared] = np.searchsorted(ordered, values.take(shared))
    return found


def thinned(values: NDArray[Any]) -> NDArray[Any]:
    """`values`, or if all are equal or all NaN, a read-only array like it that takes no memory."""
    first = values[:1].copy()
    same = np.isnan(values) if np.isnan(first).any() else values == first
    return np.broadcast_to(first, values.shape) if same.all() else values


def first_of_each(groups: NDArray[Any]) -> Mask:
    """True where a run of equal values begins."""
    first = np.ones(len(groups), bool)
    first[1:] = groups[1:] != groups[:-1]
    return first
