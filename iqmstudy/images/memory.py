"""How an image remembers what was derived from it.

Measures and transforms are plain functions of arrays. A transform marked `derived` looks its
arguments up by identity: where they belong to a living `Memory`, the result is kept there and
belongs to it too. Otherwise it is just computed. Nobody may write to a derived result.
"""

import functools
import math
import threading
import weakref
from collections.abc import Callable, Hashable, Iterator
from typing import Any, ParamSpec, TypeVar

import numpy as np

BUDGET_BYTES = 400 * 2**20

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_owners: "weakref.WeakValueDictionary[int, Memory]" = weakref.WeakValueDictionary()
_keeping = threading.Lock()


class Memory:
    """An array and everything derived from it, up to a budget."""

    def __init__(self, array: np.ndarray) -> None:
        self.array = array
        self.results: dict[Hashable, tuple[Any, Any]] = {}
        self.bytes = 0
        # Few planes of a very large image would fit, and the measures need the room more.
        is_large = math.prod(array.shape[:2]) * 8 > BUDGET_BYTES / 4
        self.budget = BUDGET_BYTES // 8 if is_large else BUDGET_BYTES
        _owners[id(array)] = self

    def keep(self, key: Hashable, result: Result, arguments: Any) -> Result:
        """The result to use, which is another thread's if that came first."""
        with _keeping:
            if key in self.results:
                return self.results[key][0]
            fresh = [array for array in _arrays_in(result) if id(array) not in _owners]
            size = sum(array.nbytes for array in fresh if not self._is_view(array))
            if size < 4096 or self.bytes + size <= self.budget:
                # Holding the arguments keeps the identities in the key from being reused.
                self.results[key] = (result, arguments)
                self.bytes += size
                _owners.update(dict.fromkeys(map(id, fresh), self))
            return result

    def _is_view(self, array: np.ndarray) -> bool:
        return np.may_share_memory(array, self.array)


def _arrays_in(result: Any) -> Iterator[np.ndarray]:
    if isinstance(result, np.ndarray):
        yield result
    elif isinstance(result, tuple | list):
        for item in result:
            yield from _arrays_in(item)


def detached(plane: np.ndarray) -> np.ndarray:
    """Unless it is remembered, a copy: a view would hold on to the whole array behind it."""
    return plane if id(plane) in _owners else plane.copy()


def derived(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Remember the result with the last array among the arguments."""

    @functools.wraps(function)
    def remembering(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        memory = None
        key: list[Any] = [function, *kwargs]
        for argument in (*args, *kwargs.values()):
            if isinstance(argument, np.ndarray):
                memory = _owners.get(id(argument))
                if memory is None:
                    return function(*args, **kwargs)
                argument = id(argument)
            key.append(argument)
        if memory is not None and (known := memory.results.get(tuple(key))):
            return known[0]
        result = function(*args, **kwargs)
        return result if memory is None else memory.keep(tuple(key), result, (args, kwargs))

    return remembering
