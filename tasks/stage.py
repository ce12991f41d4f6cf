"""Stages: plain functions that a tracked run turns into Prefect tasks.

Nothing here imports Prefect. The flow installs a `Runner`; without one, stages are ordinary calls.
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import update_wrapper
from typing import Any, Generic, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")
T = TypeVar("T")

# A task run costs 5-100 ms, which is worth paying per component only while the UI can list them all.
_MOST_NAMED_ITEMS = 32
_MOST_SHARD_ITEMS = 1000
_MOST_SHARD_WEIGHT = 200_000  # each worker needs about 400 bytes for each row


class Runner:
    """How stages are carried out. This one makes plain calls, one after another."""

    tracked = False

    def call(self, name: str, work: Callable[[], R], inputs: Sequence[object]) -> R:
        """Do a stage's `work`. `inputs` are its arguments, which show what it depends on."""
        return work()

    def map(self, stage: "Stage[..., R]", items: Sequence[Any], names: Sequence[str]) -> list[R | Exception]:
        return [_attempt(stage, item) for item in items]

    def log(self, level: int, text: str) -> None:
        """Nobody is listening outside a run."""


_PLAIN = Runner()
_runner: ContextVar[Runner] = ContextVar("runner", default=_PLAIN)


@contextmanager
def using(runner: Runner) -> Iterator[None]:
    token = _runner.set(runner)
    try:
        yield
    finally:
        _runner.reset(token)


class Stage(Generic[P, R]):
    """A module-level function with the name under which a run shows and times it."""

    __qualname__: str

    def __init__(self, name: str, function: Callable[P, R], needed: Callable[..., object] | None) -> None:
        update_wrapper(self, function)
        self.name = name
        self.function = function
        self._needed = needed

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        if self._needed and not self._needed(*args, **kwargs):
            return self.function(*args, **kwargs)
        return _runner.get().call(
            self.name, lambda: self.function(*args, **kwargs), [*args, *kwargs.values()]
        )

    def map(self, items: Sequence[Any], names: Sequence[str] | None = None) -> list[R | Exception]:
        """Call the function on each picklable item, in parallel: in order, each result or its error."""
        labels = [f"{number + 1} of {len(items)}" for number in range(len(items))] if names is None else names
        if len(labels) != len(items):
            raise ValueError(f"{len(items)} items need as many names, not {len(labels)}")
        return _runner.get().map(self, items, labels)

    def alone(self, item: Any) -> R:
        """One item of a `map`. Stages inside it are plain calls, so a full pool never waits on itself."""
        function: Callable[..., R] = self.function
        with using(_PLAIN):
            return function(item)

    def __reduce__(self) -> str:
        """Pickle by name, as functions are, so that a worker process imports it."""
        return self.__qualname__


def stage(name: str, needed: Callable[..., object] | None = None) -> Callable[[Callable[P, R]], Stage[P, R]]:
    """Make a function a stage, as Prefect's `@task` would.

    `needed` gets the stage's arguments and says whether there is anything to do. If not, the function
    still gives its empty result, but the run neither shows nor times it.
    """
    return lambda function: Stage(name, function, needed)


@contextmanager
def meanwhile(work: Callable[[], R]) -> Iterator[Future[R]]:
    """Do `work`, which may call stages, in a thread of its own. The block does not end before it does."""
    with ThreadPoolExecutor(1) as thread:
        yield thread.submit(copy_context().run, work)


def _attempt(stage: Stage[..., R], item: Any) -> R | Exception:
    try:
        return stage.alone(item)
    except Exception as error:
        return error


def shards(items: Sequence[T], weights: Sequence[float] | Any = None) -> list[list[T]]:
    """Consecutive batches of `items`, bounded in length and in weight (rows, say).

    A tracked run of a small fleet gets one per item, so that the UI names each. The number of
    workers plays no part.
    """
    if _runner.get().tracked and len(items) <= _MOST_NAMED_ITEMS:
        return [[item] for item in items]
    batches: list[list[T]] = []
    load = 0.0
    for item, weight in zip(items, [0] * len(items) if weights is None else weights, strict=True):
        if not batches or len(batches[-1]) == _MOST_SHARD_ITEMS or load + weight > _MOST_SHARD_WEIGHT:
            batches.append([])
            load = 0.0
        batches[-1].append(item)
        load += weight
    return batches


class OnDemand(Sequence[R]):
    """Items for a `map` that are made when their turn comes, so that they are never all in memory."""

    def __init__(self, make: Callable[[T], R], keys: Sequence[T]) -> None:
        self._make: Callable[[Any], R] = make
        self._keys = keys

    def __len__(self) -> int:
        return len(self._keys)

    def __getitem__(self, position: Any) -> Any:
        return self._make(self._keys[position])


def progress(text: str) -> None:
    """A progress line, to standard error and in a tracked run to the Prefect log."""
    _runner.get().log(logging.INFO, text)


def warn(text: str) -> None:
    """A line like `progress`, shown after "Warning: " and logged at that level."""
    _runner.get().log(logging.WARNING, text)
