"""Trying again, when a file or a database is out of reach for the moment."""

import time
from collections.abc import Callable
from typing import TypeVar

from tasks.errors import Busy, RunError
from tasks.stage import progress

R = TypeVar("R")

_WAITS = (1, 2, 4, 8, 15)


def retried(work: Callable[[], R]) -> R:
    """Call `work`, and again after a wait if it raises Busy. Other errors are not retried."""
    waits = list(_WAITS)
    while True:
        try:
            return work()
        except Busy as busy:
            if not waits:
                raise RunError(f"{busy} Gave up after {len(_WAITS) + 1} tries.") from None
            progress(f"{busy} Trying again in {waits[0]} s.")
            time.sleep(waits.pop(0))
