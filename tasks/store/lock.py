"""One run at a time in an output folder, and locks that show whether a process is alive."""

import os
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from schemas.errors import InputError
from tasks.errors import RunError
from tasks.stage import progress
from tasks.store.writing import clear_leftovers, written_aside


@contextmanager
def locked(folder: Path, wait: float) -> Iterator[None]:
    """Hold the folder's lock. The system frees it when its holder dies, so it is never stale."""
    _make_folder(folder)
    lock = FileLock(folder / ".lock")
    # Windows lets nobody read a locked file, so the holder signs another.
    signature = folder / ".lock-holder"
    try:
        lock.acquire(timeout=0.5)
    except Timeout:
        progress(f"Waiting up to {wait:g} s for {folder}, which is locked by {_holder(signature)}")
        try:
            lock.acquire(timeout=wait)
        except Timeout:
            raise RunError(f"{folder} is still locked by {_holder(signature)}.") from None
    try:
        clear_leftovers(folder)
        since = datetime.now().astimezone().isoformat(" ", "seconds")
        with written_aside(signature) as aside:
            aside.write_text(f"process {os.getpid()} on {socket.gethostname()}, since {since}", "utf-8")
        yield
    finally:
        with suppress(OSError):
            signature.unlink()
        lock.release()


@contextmanager
def holding(path: Path) -> Iterator[None]:
    """Lock a file of this process's own in an output folder. A kill leaves the file there, unlocked."""
    lock = FileLock(path)
    try:
        _make_folder(path.parent)
        lock.acquire()
    except OSError as error:
        raise RunError(f"Cannot write to {path.parent}: {error.strerror or error}.") from error
    try:
        yield
    finally:
        lock.release()
        with suppress(OSError):
            path.unlink()


def clear_if_abandoned(path: Path, first: Callable[[], object] = lambda: None) -> bool:
    """If no living process is `holding` this file, call `first`, remove the file, and give True."""
    lock = FileLock(path)
    try:
        lock.acquire(timeout=0)
    except (Timeout, PermissionError):  # nothing can be told from another user's file
        return False
    try:
        first()
        with suppress(OSError):  # on Windows, releasing the lock removes it
            path.unlink()
    finally:
        lock.release()
    return True


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{folder}: a file is in the way of this output folder.") from None


def _holder(signature: Path) -> str:
    with suppress(OSError):
        if text := signature.read_text("utf-8"):
            return text
    return "another run"
