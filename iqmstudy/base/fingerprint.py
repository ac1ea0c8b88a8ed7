"""A digest of what a user's function does, so that a changed one is never served stale.

Stored scores are keyed by these digests. A change to what is hashed, or in what order, loses them.
"""

import contextvars
import dis
import functools
import hashlib
import importlib.util
import inspect
import io
import pickle
import sys
import types
import uuid
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from iqmstudy.base.errors import warn
from iqmstudy.base.libraries import (
    Reached,
    is_library,
    name_and_version,
    noting,
    own_module,
    unhashed_versions,
)
from iqmstudy.base.notes import NoteType

ALWAYS_RECOMPUTED = NoteType(
    "always_recomputed",
    "It is not possible to tell whether {name} has changed ({cause}), so its scores are computed "
    "again in every run.",
)

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
# From Python 3.14 on, these hold a class's annotations, and lead into its whole namespace.
_ANNOTATIONS = ("__annotate__", "__annotate_func__")
_CHUNK_BYTES = 2**20
# Beyond these sizes, faster ways of hashing are used.
_MANY_BYTES, _MANY_OBJECTS = 2**25, 200_000
# Beyond these sizes, hashing would take longer than recomputing the scores.
_MOST_BYTES, _MOST_OBJECTS = 2**34, 3_000_000


@dataclass
class _Effort:
    """Shared by a fingerprint and those of the measures and distortions that it reaches."""

    objects: int = 0
    size: int = 0
    declared: dict[int, tuple[Any, str]] = field(default_factory=dict)
    libraries: Reached = field(default_factory=dict)

    def spend(self, size: int) -> bool:
        """Whether these bytes still count as few."""
        self.size += size
        if self.size > _MOST_BYTES or self.objects > _MOST_OBJECTS:
            raise OverflowError("it holds too much data")
        return self.size <= _MANY_BYTES


_effort: contextvars.ContextVar[_Effort | None] = contextvars.ContextVar("effort", default=None)


def fingerprint(subject: Any, name: str = "a function") -> str:
    """Covers code, defaults, closures and the globals it names, through the user's own modules.

    Installed libraries count by name and version. What cannot be examined, or is too large, gets
    a warning and a fresh digest every time, and so is always recomputed.
    """
    digest, outer = hashlib.sha256(), _effort.get()
    effort = outer or _Effort()
    token = _effort.set(effort)
    try:
        with noting(effort.libraries):
            for part in _parts(subject, effort):
                digest.update(hashlib.sha256(part).digest())
        if outer is None:
            digest.update(unhashed_versions(effort.libraries).encode())
    except Exception as error:  # whatever stands in the way, recomputing is right
        _warn_once(ALWAYS_RECOMPUTED(name=name, cause=str(error)))
        return uuid.uuid4().hex
    finally:
        _effort.reset(token)
    return digest.hexdigest()


_warn_once = functools.cache(warn)


def _parts(root: Any, effort: _Effort) -> Iterator[bytes]:
    """Depth first, with a stack of our own: a chain of objects may be of any length."""
    seen: dict[int, tuple[int, Any]] = {}
    stack, done = [iter([root])], object()
    while stack:
        subject = next(stack[-1], done)
        effort.objects += 1
        effort.spend(0)
        if subject is done:
            stack.pop()
            if stack:
                yield b"end"
        elif issubclass(type(subject), _PLAIN):
            yield _spelt(subject, effort)
        elif id(subject) in seen:
            yield f"again {seen[id(subject)][0]}".encode()
        else:
            # Whether equal tuples are shared is chance, but shared ones can nest exponentially.
            if not isinstance(subject, tuple | frozenset) or effort.objects > _MANY_OBJECTS:
                seen[id(subject)] = (len(seen), subject)
            yield type(subject).__qualname__.encode()
            stack.append(iter(_members(subject, effort)))


def _spelt(value: Any, effort: _Effort) -> bytes:
    if isinstance(value, bytes | str) and not effort.spend(len(value)):
        is_text = isinstance(value, str)
        data = value.encode("utf-8", "surrogatepass") if isinstance(value, str) else value
        return bytes([is_text]) + hashlib.sha256(data).digest()
    if isinstance(value, int) and value.bit_length() > 2000:  # Python may refuse the decimals
        return hex(value).encode()
    return ascii(value).encode()


def _members(subject: Any, effort: _Effort) -> Iterable[Any]:
    if isinstance(subject, np.ndarray) and not subject.dtype.hasobject:
        return [str(subject.dtype), subject.shape, _array_bytes(subject, effort)]
    if isinstance(subject, tuple | list):
        if len(subject) > _MANY_OBJECTS and set(map(type, subject)) <= {bool, int, float, str}:
            return [ascii(list(subject))]
        return [*subject, *_additions(subject)]
    if isinstance(subject, set | frozenset):
        return sorted(subject, key=repr)
    if isinstance(subject, dict):
        return [*subject.items(), *_additions(subject)]
    if isinstance(subject, Path):
        return [str(subject), _file_bytes(subject, effort) if subject.is_file() else None]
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
    if isinstance(subject, functools.cached_property):
        return [subject.func]
    if isinstance(subject, types.MappingProxyType):
        return list(subject.items())
    if isinstance(subject, type):
        if library := name_and_version(subject.__module__):
            return [library, subject.__qualname__]
        own = [item for item in vars(subject).items() if callable(item[1]) or item[0][:2] != "__"]
        own = [item for item in own if item[0] not in ("_abc_impl", *_ANNOTATIONS)]
        return [subject.__bases__, own]
    return _object_members(subject, effort)


def _object_members(subject: Any, effort: _Effort) -> list[Any]:
    if _is_declared(subject):
        if id(subject) not in effort.declared:
            # Its code may lead back to it, if only through a name such as that in `np.median`.
            effort.declared[id(subject)] = (subject, f"declared {len(effort.declared)}")
            effort.declared[id(subject)] = (subject, subject.fingerprint)
        return [effort.declared[id(subject)][1]]
    if not is_library(type(subject).__module__):
        state = object.__getstate__(subject)  # a pair, if it has slots
        return [type(subject), state if isinstance(state, tuple) else vars(subject)]
    if _is_tensor(subject):  # its pickle holds its address
        flat = subject.detach().cpu().contiguous().reshape(-1).view(sys.modules["torch"].uint8)
        return [str(subject.dtype), tuple(subject.shape), flat.numpy()]
    # Asked statically, since some objects make up any attribute that they are asked for.
    if inspect.getattr_static(subject, "__wrapped__", None) is not None:
        return [subject.__wrapped__]
    stream = io.BytesIO()
    pickler = _Pickler(stream)
    pickler.dump(subject)
    return [stream.getvalue(), *pickler.set_aside]


def _is_declared(subject: Any) -> bool:
    """One of our measures or distortions, which says itself what its results depend on."""
    return type(subject).__module__.startswith("iqmstudy.") and hasattr(
        type(subject), "fingerprint"
    )


def _is_tensor(subject: Any) -> bool:
    return isinstance(subject, getattr(sys.modules.get("torch"), "Tensor", ()))


class _Pickler(pickle.Pickler):
    """Sets aside what a pickle would only name, as it does the user's code, or would copy."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.set_aside: list[Any] = []

    def reducer_override(self, subject: Any) -> Any:
        # A compiled function is pickled by its name, but its library must count as reached.
        module = getattr(subject, "__module__", None) if callable(subject) else None
        is_installed = isinstance(module, str) and is_library(module)
        if isinstance(subject, type | types.FunctionType):
            aside = "<" in subject.__qualname__ or not is_installed
        elif isinstance(subject, np.ndarray):
            aside = subject.nbytes > _MANY_BYTES and not subject.dtype.hasobject
        else:
            aside = isinstance(subject, types.ModuleType) or _is_tensor(subject)
        if not (aside or _is_declared(subject)):
            return NotImplemented
        self.set_aside.append(subject)
        return int, (len(self.set_aside),)


def _additions(container: Any) -> list[Any]:
    """What the user's own kind of list, tuple or dict has beside its items."""
    if type(container) in (tuple, list, dict) or is_library(type(container).__module__):
        return []
    members = (m for name, m in vars(type(container)).items() if name not in _ANNOTATIONS)
    methods = [m for m in members if isinstance(m, types.FunctionType)]
    own = [m for m in methods if m.__module__ == type(container).__module__]
    return [*own, *getattr(container, "__dict__", {}).items()]


def _array_bytes(array: np.ndarray, effort: _Effort) -> bytes:
    if effort.size + array.nbytes <= _MANY_BYTES:
        return array.tobytes()
    if np.ma.isMaskedArray(array):
        array = np.ma.filled(array)
    # Along a broadcast axis, one step says all.
    array = np.asarray(array)[(*(slice(None if step else 1) for step in array.strides), ...)]
    effort.spend(array.nbytes)
    digest, items = hashlib.sha256(repr(array.shape).encode()), 1 + _CHUNK_BYTES // array.itemsize
    flags: Any = ("external_loop", "buffered", "zerosize_ok")
    for chunk in np.nditer(array, flags, order="C", buffersize=items):
        digest.update(np.asarray(chunk).tobytes())
    return digest.digest()


def _file_bytes(path: Path, effort: _Effort) -> bytes:
    if effort.size + (size := path.stat().st_size) <= _MANY_BYTES:
        return path.read_bytes()
    effort.spend(size)
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def _function_members(function: types.FunctionType) -> list[Any]:
    cells = [_contents(cell) for cell in function.__closure__ or ()]
    if library := name_and_version(function.__globals__.get("__name__", "")):
        return [library, function.__qualname__, cells]
    names = sorted({name for code in _nested(function.__code__) for name in code.co_names})
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    # A name may also be a module imported inside the function, or an attribute of a module.
    modules = [value for value in (*used, *cells) if isinstance(value, types.ModuleType)]
    modules += filter(None, map(own_module, _imports_in(function)))
    attributes = [
        vars(module).get(name)
        for module in modules
        if not is_library(module.__name__)
        for name in names
    ]
    defaults = [function.__defaults__, function.__kwdefaults__]
    return [function.__code__, *defaults, cells, used, modules, attributes]


def _contents(cell: types.CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # not assigned yet
        return None


def _nested(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _nested(constant)


def _imports_in(function: types.FunctionType) -> Iterator[str]:
    package = function.__globals__.get("__package__")
    for code in _nested(function.__code__):
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for dots, step in zip(steps, steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                yield importlib.util.resolve_name("." * dots.argval + step.argval, package)


def _module_members(module: types.ModuleType) -> list[Any]:
    if library := name_and_version(module.__name__):
        return [library]
    folders = getattr(module, "__path__", ())
    files = [file for folder in folders for file in sorted(Path(folder).rglob("*.py"))]
    return [file.read_bytes() for file in files or [Path(str(module.__file__))]]
