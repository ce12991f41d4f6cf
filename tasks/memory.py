"""Handing freed memory back to the system between the steps of a large run."""

import ctypes
import mmap
import sys
from pathlib import Path

import pyarrow as pa

_SMALL_PROCESS = 700_000_000  # bytes
# Only the GNU C library has it. The allocators of other systems keep less.
_malloc_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def release_freed_memory() -> None:
    """Allocators keep what is freed, in pieces that the next step's large arrays cannot use.

    Getting it back from the system takes time, so a process that is known to be small keeps it.
    """
    pages = Path("/proc/self/statm")
    if pages.exists() and int(pages.read_text("ascii").split()[1]) * mmap.PAGESIZE < _SMALL_PROCESS:
        return
    pa.default_memory_pool().release_unused()
    if _malloc_trim:
        _malloc_trim(0)
