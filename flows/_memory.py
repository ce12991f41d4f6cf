"""Handing freed memory back to the system between stages."""

import ctypes
import sys

import pyarrow as pa

# Only the GNU C library has it. The allocators of other systems keep less.
_malloc_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def release_freed_memory() -> None:
    """Allocators keep what is freed, in pieces that the next stage's large arrays cannot use."""
    pa.default_memory_pool().release_unused()
    if _malloc_trim:
        _malloc_trim(0)
