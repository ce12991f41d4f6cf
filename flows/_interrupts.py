"""Keeping Ctrl-C and the time limit from passing for something else."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGALRM") if hasattr(signal, name)]


@contextmanager
def keeping_interrupts() -> Iterator[None]:
    """Once a signal's handler has raised an exception, no other error takes its place.

    In a query, DuckDB drops that exception and raises one of its own, which would pass for a fault.
    """
    raised: list[BaseException] = []

    def noting(handler: Callable[..., object], *arguments: object) -> None:
        try:
            handler(*arguments)
        except BaseException as interrupt:
            raised.append(interrupt)
            raise

    try:
        with ExitStack() as handlers:
            for number in _SIGNALS if threading.current_thread() is threading.main_thread() else ():
                if callable(handler := signal.getsignal(number)):
                    handlers.callback(signal.signal, number, handler)
                    signal.signal(number, partial(noting, handler))
            yield
    except Exception:
        if raised:
            raise raised[-1] from None
        raise
    if raised and isinstance(raised[-1], KeyboardInterrupt):  # a handler of errors has swallowed it
        raise raised[-1]
