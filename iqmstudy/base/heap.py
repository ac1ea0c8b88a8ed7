"""How our own processes handle their memory. A user's process is left as it is."""

import ctypes
import gc
import platform
import time

_TRIM_THRESHOLD, _MMAP_MAX = -1, -4  # mallopt's names for its settings
_SWEEP_SECONDS = 2
_last_sweep = 0.0


def keep_heap() -> None:
    """Stop glibc from handing every large array back, and faulting its pages in again."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_MMAP_MAX, 0)
        mallopt(_TRIM_THRESHOLD, 512 * 2**20)


def collect_less_often() -> None:
    """Imports make many objects and little garbage, and searching it slows every start."""
    gc.set_threshold(100_000, 20, 20)


def sweep() -> None:
    """Call between images: young garbage may be few objects, and yet hold large arrays."""
    global _last_sweep
    if time.process_time() - _last_sweep > _SWEEP_SECONDS:
        gc.collect(1)
        _last_sweep = time.process_time()
