"""A digest of what a user's function does, so that a changed one is never served stale."""

import dis
import functools
import hashlib
import importlib.util
import pickle
import site
import sys
import sysconfig
import types
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np


def fingerprint(subject: Any) -> str:
    """Covers code, defaults, closures and the globals it names, through the user's own modules.

    Installed libraries count by name and version. What cannot be examined gets a fresh digest
    every time, and so is always recomputed.
    """
    digest = hashlib.sha256()
    try:
        for part in _parts(subject, {}):
            digest.update(hashlib.sha256(part).digest())
    except Exception:  # whatever stands in the way, recomputing is right
        return uuid.uuid4().hex
    return digest.hexdigest()


def _parts(subject: Any, seen: dict[int, Any]) -> Iterator[bytes]:
    if subject is None or isinstance(subject, bool | int | float | complex | str | bytes):
        yield ascii(subject).encode()
    elif id(subject) in seen:
        yield f"again {list(seen).index(id(subject))}".encode()
    else:
        if not isinstance(subject, tuple | frozenset):  # whether equal ones are shared is chance
            seen[id(subject)] = subject
        yield type(subject).__qualname__.encode()
        for member in _members(subject):
            yield from _parts(member, seen)
        yield b"end"


def _members(subject: Any) -> list[Any]:
    if isinstance(subject, np.ndarray) and not subject.dtype.hasobject:
        return [str(subject.dtype), subject.shape, subject.tobytes()]
    if isinstance(subject, tuple | list):
        return list(subject)
    if isinstance(subject, set | frozenset):
        return sorted(subject, key=repr)
    if isinstance(subject, dict):
        return list(subject.items())
    if isinstance(subject, Path):
        return [str(subject), subject.read_bytes() if subject.is_file() else None]
    if isinstance(subject, types.CodeType):
        return [subject.co_code, subject.co_consts, subject.co_names, subject.co_varnames]
    if isinstance(subject, types.ModuleType):
        return _module_members(subject)
    if isinstance(subject, types.FunctionType):
        return _function_members(subject)
    if isinstance(subject, types.MethodType):
        return [subject.__func__, subject.__self__]
    if isinstance(subject, functools.partial):
        return [subject.func, subject.args, subject.keywords]
    if isinstance(subject, property):
        return [subject.fget]
    if isinstance(subject, type):
        if library := _library(subject.__module__):
            return [library, subject.__qualname__]
        own = [item for item in vars(subject).items() if callable(item[1]) or item[0][:2] != "__"]
        return [subject.__bases__, own]
    if hasattr(subject, "fingerprint"):
        return [subject.fingerprint]
    if hasattr(subject, "__wrapped__"):
        return [subject.__wrapped__]
    if not _library(type(subject).__module__):
        return [type(subject), vars(subject)]
    return [pickle.dumps(subject)]


def _function_members(function: types.FunctionType) -> list[Any]:
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    if library := _library(function.__globals__.get("__name__", "")):
        return [library, function.__qualname__, cells]
    names = sorted({name for code in _nested(function.__code__) for name in code.co_names})
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    # A name may also be a module imported inside the function, or an attribute of a module.
    modules = [value for value in (*used, *cells) if isinstance(value, types.ModuleType)]
    modules += filter(None, map(_own_module, _imports_in(function.__code__)))
    attributes = [
        vars(module).get(name)
        for module in modules
        if not _library(module.__name__)
        for name in names
    ]
    defaults = [function.__defaults__, function.__kwdefaults__]
    return [function.__code__, *defaults, cells, used, modules, attributes]


def _own_module(name: str) -> types.ModuleType | None:
    top = name.partition(".")[0]
    spec = importlib.util.find_spec(top)
    if spec is None or _is_installed(top, spec.origin):
        return None
    return importlib.import_module(name)


def _nested(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _nested(constant)


def _imports_in(code: types.CodeType) -> list[str]:
    instructions = (step for part in _nested(code) for step in dis.get_instructions(part))
    return [step.argval for step in instructions if step.opname == "IMPORT_NAME"]


def _module_members(module: types.ModuleType) -> list[Any]:
    if library := _library(module.__name__):
        return [library]
    folders = getattr(module, "__path__", ())
    files = [file for folder in folders for file in sorted(Path(folder).rglob("*.py"))]
    return [file.read_bytes() for file in files or [Path(str(module.__file__))]]


def _library(name: str) -> str | None:
    """Name and version of an installed module; None for the user's own code."""
    top = sys.modules.get(name.partition(".")[0])
    if top is None or top.__name__ in ("__main__", "__mp_main__"):
        return None
    if not _is_installed(top.__name__, getattr(top, "__file__", None)):
        return None
    return f"{name} {getattr(top, '__version__', '')}"


def _is_installed(name: str, file: str | None) -> bool:
    if name == "iqmstudy" or name in sys.stdlib_module_names:
        return True
    roots = [sysconfig.get_path("purelib"), *site.getsitepackages(), site.getusersitepackages()]
    return file is not None and any(Path(file).is_relative_to(root) for root in roots)
