"""Keeping freed memory for the next image."""

import ctypes
import platform

_TRIM_THRESHOLD, _MMAP_MAX = -1, -4  # mallopt's names for its settings


def keep_heap() -> None:
    """Stop glibc from handing every large array back, and faulting its pages in again.

    This changes the whole process, so only our own processes call it.
    """
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_MMAP_MAX, 0)
        mallopt(_TRIM_THRESHOLD, 512 * 2**20)
