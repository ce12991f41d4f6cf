"""Stages: plain functions that a tracked run turns into Prefect tasks.

Nothing here imports Prefect. The flow installs a `Runner`; without one, stages are ordinary calls.
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial, update_wrapper
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, Protocol, TypeVar, cast, overload

from ramflow.internal.spreading import one_by_one, spreading_by

if TYPE_CHECKING:
    import pandas as pd

    from schemas.tables.base import Table

P = ParamSpec("P")
R = TypeVar("R")
T = TypeVar("T")

# A task run costs 5-100 ms, which is worth paying per component only while the UI can list them all.
_MOST_NAMED_ITEMS = 32
_MOST_SHARD_ITEMS = 4000
_MOST_SHARD_WEIGHT = 300_000  # each worker needs about 400 bytes for each row


# Rows for the published tables. A table may get rows several times, and from several stages.
Tables = list[tuple["type[Table]", "pd.DataFrame"]]


@dataclass(frozen=True)
class Output(Generic[R]):
    """What a stage returns. The runner stores the `tables`, and the stage's caller gets the `result`."""

    result: R
    tables: Tables = field(default_factory=list)


class Runner:
    """How stages are carried out. This one makes plain calls, one after another."""

    tracked = False

    def call(self, name: str, work: Callable[[], R], inputs: Sequence[object]) -> R:
        """Do a stage's `work`. `inputs` are its arguments, which show what it depends on."""
        return work()

    def store(self, tables: Tables) -> None:
        """Outside a run there is nowhere to store them."""

    def await_storage(self) -> None:
        """Wait until all tables so far are stored."""

    def map(
        self, stage: str, work: Callable[[Any], R], items: Sequence[Any], names: Sequence[str]
    ) -> list[R | Exception]:
        return [_attempt(work, item) for item in items]

    def spread(self, jobs: Iterator[Callable[[], R]]) -> Iterator[R]:
        """The library's batches of work, which are too small to be shown or timed one by one."""
        return one_by_one(jobs)

    def log(self, level: int, text: str) -> None:
        """Nobody is listening outside a run."""


_PLAIN = Runner()
_runner: ContextVar[Runner] = ContextVar("runner", default=_PLAIN)


@contextmanager
def using(runner: Runner) -> Iterator[None]:
    token = _runner.set(runner)
    try:
        with spreading_by(runner.spread):
            yield
    finally:
        _runner.reset(token)


class Stage(Generic[P, R]):
    """A module-level function with the name under which a run shows and times it."""

    __qualname__: str

    def __init__(self, name: str, function: Callable[P, Any], needed: Callable[..., object] | None) -> None:
        update_wrapper(self, function)
        self.name = name
        self.function = function
        self._needed = needed

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        runner = _runner.get()

        def work() -> R:
            if not isinstance(returned := self.function(*args, **kwargs), Output):
                return returned
            runner.store(returned.tables)
            return returned.result

        if self._needed and not self._needed(*args, **kwargs):
            return work()
        return runner.call(self.name, work, [*args, *kwargs.values()])

    def map(self, items: Sequence[Any], names: Sequence[str], *shared: object) -> list[R | Exception]:
        """Call `function(item, *shared)` in parallel: in order, each result or its error. All must pickle."""
        return _runner.get().map(self.name, partial(self._alone, shared), items, names)

    def _alone(self, shared: tuple[object, ...], item: Any) -> R:
        """Stages inside a `map` are plain calls, so a full pool never waits on itself."""
        function: Callable[..., R] = self.function
        with using(_PLAIN):
            return function(item, *shared)

    def __reduce__(self) -> str:
        """Pickle by name, as functions are, so that a worker process imports it."""
        return self.__qualname__


class _Decorator(Protocol):
    @overload
    def __call__(self, function: Callable[P, Output[R]], /) -> Stage[P, R]: ...
    @overload
    def __call__(self, function: Callable[P, R], /) -> Stage[P, R]: ...


def stage(name: str, needed: Callable[..., object] | None = None) -> _Decorator:
    """Make a function a stage, as Prefect's `@task` would.

    `needed` gets the stage's arguments and says whether there is anything to do. If not, the function
    still gives its empty result, but the run neither shows nor times it.
    """
    return cast(_Decorator, lambda function: Stage(name, function, needed))


def _attempt(work: Callable[[Any], R], item: Any) -> R | Exception:
    try:
        return work(item)
    except Exception as error:
        return error


def shards(items: Sequence[T], weights: Sequence[float] | Any = None, named: bool = True) -> list[list[T]]:
    """Consecutive batches of `items`, bounded in length and in weight (rows, say).

    A tracked run of a small fleet gets one per item, so that the UI names each, unless `named` is
    false. The number of workers plays no part.
    """
    if named and _runner.get().tracked and len(items) <= _MOST_NAMED_ITEMS:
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


def await_storage() -> None:
    """For a stage that needs the memory which tables take while they wait to be stored."""
    _runner.get().await_storage()


def progress(text: str) -> None:
    """A progress line, to standard error and in a tracked run to the Prefect log."""
    _runner.get().log(logging.INFO, text)


def warn(text: str) -> None:
    """A line like `progress`, shown after "Warning: " and logged at that level."""
    _runner.get().log(logging.WARNING, text)
