"""Loading cached machine code, and knowing when it is out of date.

numba stamps a kernel by its own file alone, but the code holds helpers and constants from other
files too, and pip leaves the cache behind when it replaces them.
"""

import functools
import hashlib
import re
from pathlib import Path
from typing import Any

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^\s*from (iqmstudy[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@functools.cache
def _source(module: str) -> bytes:
    """Empty for a name that is no module."""
    path = _ROOT / module.replace(".", "/")
    file = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    return file.read_bytes() if file.is_file() else b""


@functools.cache
def _imported_by(module: str) -> set[str]:
    found = set()
    for parent, names in _IMPORT.findall(_source(module)):
        found.add(parent.decode())
        if (_ROOT / parent.decode().replace(".", "/")).is_dir():
            found |= {f"{parent.decode()}.{name}" for name in re.findall(r"\w+", names.decode())}
    return found


@functools.cache
def digest_of_sources(module: str) -> str:
    """Of one of our modules and of all that it imports, directly or not."""
    reached, waiting = set(), {module}
    while waiting:
        reached |= waiting
        waiting = {name for one in waiting for name in _imported_by(one)} - reached
    parts = (hashlib.sha256(_source(name)).digest() for name in sorted(reached))
    return hashlib.sha256(b"".join(parts)).hexdigest()


def load_without_compiler(dispatcher: Any) -> None:
    """Spare cached code the import of all that numba can compile, which takes half a second.

    The code needs only numba's allocator. Compiling still imports the rest by itself.
    """
    from numba.core.runtime import rtsys

    cache = dispatcher._cache
    guarded, load = cache._guard_against_spurious_io_errors, cache._load_overload

    def load_overload(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with guarded():
            return load(signature, context)

    cache.load_overload = load_overload


def stamp_with_sources(dispatcher: Any) -> None:
    """Make numba discard, and then overwrite, code that was compiled from other sources."""
    index = dispatcher._cache._cache_file
    index._source_stamp = index._source_stamp, digest_of_sources(dispatcher.py_func.__module__)
