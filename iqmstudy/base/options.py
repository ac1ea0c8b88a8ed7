"""The `name:key=value` notation, checked against a function's keyword-only parameters."""

import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import is_dataclass
from typing import Annotated, Any

from annotated_types import Ge, Gt, Interval, Predicate

from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import choose


def is_odd(number: int) -> bool:
    return number % 2 == 1


Positive = Annotated[float, Gt(0)]
NonNegative = Annotated[float, Ge(0)]
Fraction = Annotated[float, Interval(ge=0, le=1)]
Count = Annotated[int, Ge(1)]
OddSize = Annotated[int, Ge(1), Predicate(is_odd)]
Seed = Annotated[int, Ge(0)]

_BETWEEN_OPTIONS = re.compile(r",|:(?![\\/])")  # not the colon of a Windows drive


def split_options(text: str) -> tuple[str, dict[str, str]]:
    name, colon, rest = text.partition(":")
    options = {}
    for piece in _BETWEEN_OPTIONS.split(rest) if colon else ():
        key, equals, value = piece.partition("=")
        if not equals:
            raise IqmError(f"Cannot read '{text}': write options as NAME:option=value.")
        options[key.strip()] = value.strip()
    return name.strip(), options


def join_options(name: str, options: Mapping[str, Any]) -> str:
    return ":".join([name, *(f"{key}={as_text(value)}" for key, value in options.items())])


def as_text(value: Any) -> str:
    if isinstance(value, tuple):
        return " ".join(map(as_text, value))
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)


def as_list(values: Any) -> list[Any]:
    """Return the values in any collection or in a text such as "1,2", or one value as a list."""
    values = values.tolist() if hasattr(values, "tolist") else values
    if isinstance(values, str):
        return [_number_or_text(piece.strip()) for piece in values.split(",")]
    return list(values) if isinstance(values, Iterable) else [values]


def _number_or_text(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def keyword_parameters(function: Callable[..., Any], after: int) -> dict[str, inspect.Parameter]:
    """The parameters that follow the first `after` ones, which the caller supplies."""
    parameters = list(inspect.signature(function).parameters.values())[after:]
    return {p.name: p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}


def check_options(
    owner: str, parameters: Mapping[str, inspect.Parameter], given: Mapping[str, Any]
) -> dict[str, Any]:
    checked = {}
    for key, value in given.items():
        parameter = parameters[choose(f"option of {owner}", key, parameters)]
        kind = parameter.annotation
        if kind is parameter.empty or isinstance(kind, str):
            typed = isinstance(parameter.default, bool | int | float | str)
            kind = type(parameter.default) if typed else int | float | str
        checked[parameter.name] = check_value(f"Option {parameter.name} of {owner}", kind, value)
    for name, parameter in parameters.items():
        if parameter.default is parameter.empty and name not in checked:
            raise IqmError(f"{owner} needs the option '{name}': write {owner}:{name}=VALUE.")
    return checked


def check_value(what: str, kind: Any, value: Any) -> Any:
    """Convert `value`, which may be text, to the annotated type `kind`."""
    from pydantic import ConfigDict, TypeAdapter, ValidationError

    config = ConfigDict(allow_inf_nan=False, arbitrary_types_allowed=True)
    adapter = TypeAdapter(kind, config=None if is_dataclass(kind) else config)
    problems = []
    for reading in _readings(value):
        try:
            return adapter.validate_python(reading)
        except ValidationError as error:
            problems.append(error.errors()[0])
    if is_dataclass(kind):
        place = ".".join(map(str, problems[0]["loc"]))
        raise IqmError(f"{what} is damaged at {place}: {problems[0]['msg'].lower()}.")
    cause = "it must be odd" if "is_odd" in problems[-1]["msg"] else problems[-1]["msg"].lower()
    raise IqmError(f"{what} cannot be {value!r}: {cause}.")


def _readings(value: Any) -> list[Any]:
    if hasattr(value, "tolist"):
        return [value.tolist()]
    if not isinstance(value, str):
        return [value]
    if value.lower() == "none":
        return [None, value]
    if re.fullmatch(r"-?\d+", value):
        return [value, int(value)]
    return [value, value.split() if " " in value else value.lower()]
