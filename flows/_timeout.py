"""The limit on a run's time, `execution.timeout`."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tasks.errors import RunError

_REPEAT = 1


class TimedOut(RunError):
    """The run has used up its time."""


@contextmanager
def time_limit(seconds: float | None) -> Iterator[Callable[[], None]]:
    """Gives a function that raises TimedOut once the time is up, for the runner to call between stages.

    Where an alarm signal is to be had, it also breaks into a stage that is stuck. It repeats, because
    a stage may take the first error for one component's and go on.
    """
    deadline = time.monotonic() + (seconds or float("inf"))

    def check(*_: object) -> None:
        if time.monotonic() >= deadline:
            raise TimedOut(f"The run was stopped after {seconds:g} s, the limit set by `execution.timeout`.")

    if seconds is None or not _alarm_is_free():
        yield check
        return
    signal.signal(signal.SIGALRM, check)
    signal.setitimer(signal.ITIMER_REAL, seconds, _REPEAT)
    try:
        yield check
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, signal.SIG_DFL)


def _alarm_is_free() -> bool:
    """Windows has none, and a parent flow with a timeout of its own uses it."""
    return (
        hasattr(signal, "SIGALRM")
        and threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGALRM) == signal.SIG_DFL
    )
