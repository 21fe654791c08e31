"""Loads the large libraries faster, and sets them up for a command's work."""

import ctypes
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

# The GNU C library's numbers for its options.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_REUSED_ARRAY_BYTES = 32 * 2**20
_KEPT_FREE_BYTES = 256 * 2**20
_LESS_URGENT_NICENESS = 10


def tune_libraries() -> None:
    """They read these settings as they load. Only a command may set them, as it has the process to itself."""
    # The matrices here are small, and idle BLAS threads spin on the cores that Polars and DuckDB need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.platform == "linux":
        # Fresh memory is slow to touch. So each allocator reuses in one thread what another has freed, and keeps it a
        # little while before it goes back to the system. The first is Polars' allocator, and the second NumPy's.
        os.environ.setdefault(
            "_RJEM_MALLOC_CONF",
            "narenas:1,oversize_threshold:0,dirty_decay_ms:3000,muzzy_decay_ms:0,background_thread:true",
        )
        _call_c_library("mallopt", _M_ARENA_MAX, 1)
        _call_c_library("mallopt", _M_MMAP_THRESHOLD, _REUSED_ARRAY_BYTES)
        _call_c_library("mallopt", _M_TRIM_THRESHOLD, _KEPT_FREE_BYTES)


def return_free_memory() -> None:
    """The GNU C library keeps what NumPy has freed, which Polars and DuckDB then cannot use."""
    _call_c_library("malloc_trim", 0)


def _call_c_library(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)


def prefer_idle_cores() -> None:
    """The calling thread then gives way to the others. Only on Linux has a thread a priority of its own."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(_LESS_URGENT_NICENESS)


@contextmanager
def loading_libraries() -> Iterator[None]:
    """They make a million lasting objects, which the garbage collector would otherwise search again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if was_enabled:
            gc.enable()
