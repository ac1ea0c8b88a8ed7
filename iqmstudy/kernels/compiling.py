"""How hot loops are compiled and cached."""

import functools
import multiprocessing
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import intrinsic, register_jitable

from iqmstudy.kernels.cache import load_without_compiler, stamp_with_sources

Function = TypeVar("Function", bound=Callable[..., Any])

_kernels: list[Any] = []


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
        stamp_with_sources(dispatcher)
    except (RuntimeError, AttributeError):  # nowhere to write, or a numba that stamps otherwise
        dispatcher = numba.njit(**options)(function)
    with suppress(AttributeError):  # a numba that loads otherwise
        load_without_compiler(dispatcher)
    _kernels.append(dispatcher)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a loop with the arithmetic exactly as written."""
    return _compile(function, fastmath=False)


def summing_kernel(function: Function) -> Function:
    """Compile a loop whose sums may be reordered, which lets them vectorise."""
    return _compile(function, fastmath={"reassoc", "nsz"})


def inlined(function: Function) -> Function:
    """Compile a helper that melts into the kernels that call it."""
    options: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(fastmath=False, error_model="numpy", **options)(function))


def callee(function: Function) -> Function:
    """Compile a helper for kernels only: once, whichever literal numbers they pass to it."""
    return cast(Function, register_jitable(fastmath=False, error_model="numpy")(function))


def instructions(function: Callable[..., Any]) -> Any:
    """Declare what kernels can call to get LLVM instructions that Python cannot express."""
    return intrinsic(function)


def is_cache_empty() -> bool:
    folders = {dispatcher.stats.cache_path for dispatcher in _kernels} - {None}
    return not any(any(Path(folder).glob("*.nbi")) for folder in folders)


@functools.cache
def announce_compiling() -> None:
    if multiprocessing.parent_process() is None:
        kept = any(dispatcher.stats.cache_path for dispatcher in _kernels)
        after = "later runs reuse them" if kept else "set NUMBA_CACHE_DIR to keep them"
        print(f"iqmstudy: compiling numerical kernels; {after}.", file=sys.stderr)


class _Announcer(event.Listener):
    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] in _kernels:
            announce_compiling()

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
