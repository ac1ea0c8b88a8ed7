"""Telling installed libraries from the user's own code, and noting which of them were reached."""

import contextvars
import functools
import importlib.util
import site
import sys
import sysconfig
import types
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

Reached = dict[str, str]
"""Libraries, each with the `__version__` that has been hashed, if any."""

_reached: contextvars.ContextVar[Reached | None] = contextvars.ContextVar("reached", default=None)


@contextmanager
def noting(reached: Reached) -> Iterator[None]:
    token = _reached.set(reached)
    try:
        yield
    finally:
        _reached.reset(token)


def _note(library: str, hashed: str = "") -> None:
    if (reached := _reached.get()) is not None:
        reached[library] = hashed or reached.get(library, "")


def name_and_version(name: str) -> str | None:
    """Name and version of an installed module, to be hashed; None for the user's own code."""
    if not is_library(name):
        return None
    top = sys.modules[name.partition(".")[0]]
    version = f"{getattr(top, '__version__', '')}"
    _note(top.__name__, version)
    return f"{name} {version}"


def is_library(name: str) -> bool:
    """If it is, it counts as reached."""
    top = sys.modules.get(name.partition(".")[0])
    if top is None or top.__name__ in ("__main__", "__mp_main__"):
        return False
    if not _is_installed(top.__name__, getattr(top, "__file__", None)):
        return False
    _note(top.__name__)
    return True


@functools.cache
def _is_installed(name: str, file: str | None) -> bool:
    if name == "iqmstudy" or name in sys.stdlib_module_names:
        return True
    if file is None:
        return False
    roots = [sysconfig.get_path("purelib"), *site.getsitepackages(), site.getusersitepackages()]
    return any(Path(file).is_relative_to(root) for root in roots) or _is_recorded(Path(file))


def _is_recorded(file: Path) -> bool:
    """Tell whether an installer put this file here, as in a folder on a cluster's PYTHONPATH.

    An .egg-info folder does not count, because it also lies beside code that is being edited.
    """
    root = file.parent.parent if file.name.startswith("__init__.") else file.parent
    entry = f"{file.relative_to(root).as_posix()},"
    for record in root.glob("*.dist-info/RECORD"):
        with suppress(OSError, ValueError):
            if any(line.startswith(entry) for line in record.read_text("utf-8").splitlines()):
                return True
    return False


def own_module(name: str) -> types.ModuleType | None:
    top = name.partition(".")[0]
    spec = importlib.util.find_spec(top)
    if spec is None:
        return None
    if _is_installed(top, spec.origin):
        _note(top)
        return None
    return importlib.import_module(name)


def unhashed_versions(reached: Reached) -> str:
    """Empty where each library's `__version__` has said it all, so that such digests stand."""
    found = []
    for library, hashed in sorted(reached.items()):
        version = _installed_version(library)
        if version and version not in (hashed, hashed.partition("+")[0]):
            found.append(f"{library} {version}")
    return ", ".join(found)


@functools.cache
def _installed_version(library: str) -> str:
    if library == "iqmstudy" or library in sys.stdlib_module_names:
        return ""
    from importlib import metadata

    with suppress(metadata.PackageNotFoundError):
        return metadata.version(library)
    providers = metadata.packages_distributions().get(library, ())  # slower, as for PIL or cv2
    return " ".join(sorted({metadata.version(name) for name in providers}))
