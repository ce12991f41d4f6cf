"""Batches of work that need nothing of each other. The pipeline may give them to its workers."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from itertools import chain, islice
from typing import Any, TypeVar

from ramflow.internal.arrays import quiet

_Item = TypeVar("_Item")
_R = TypeVar("_R")

# Carries out jobs, and gives their results in order.
Spreader = Callable[[Iterator[Callable[[], Any]]], Iterator[Any]]

_FEWEST_TO_SPREAD = 3  # fewer are done sooner than they could be sent anywhere


def one_by_one(jobs: Iterator[Callable[[], _R]]) -> Iterator[_R]:
    return (job() for job in jobs)


_spreader: ContextVar[Spreader] = ContextVar("spreader", default=one_by_one)


@contextmanager
def spreading_by(spreader: Spreader) -> Iterator[None]:
    token = _spreader.set(spreader)
    try:
        yield
    finally:
        _spreader.reset(token)


def spread(items: Iterable[_Item], job_of: Callable[[_Item], Callable[[], _R]]) -> Iterator[tuple[_Item, _R]]:
    """Each item with the result of its job, in order. A job must pickle, as a `partial` of a method does.

    Items are taken only as workers come free, so they need not all be in memory.
    """
    waiting: deque[_Item] = deque()
    first = list(islice(rest := iter(items), _FEWEST_TO_SPREAD))
    spreader = _spreader.get() if len(first) == _FEWEST_TO_SPREAD else one_by_one

    def jobs() -> Iterator[Callable[[], _R]]:
        for item in chain(first, rest):
            waiting.append(item)
            yield partial(_done, job_of(item))

    return ((waiting.popleft(), result) for result in spreader(jobs()))


@quiet
def _done(job: Callable[[], _R]) -> _R:
    return job()
