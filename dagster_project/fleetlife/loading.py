"""Loads the large libraries faster, and sets them up for a command's work."""

import ctypes
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager


def tune_libraries() -> None:
    """They read these settings as they load. Only a command may set them, as it has the process to itself."""
    # The matrices here are small, and idle BLAS threads spin on the cores that Polars and DuckDB need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.platform == "linux":
        # Polars' allocator then reuses in one thread what another has freed, and gives the rest back to the system.
        os.environ.setdefault(
            "_RJEM_MALLOC_CONF", "narenas:1,oversize_threshold:0,muzzy_decay_ms:0,background_thread:true"
        )


def return_free_memory() -> None:
    """The GNU C library keeps what NumPy has freed, which Polars and DuckDB then cannot use."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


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
