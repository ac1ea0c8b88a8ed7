"""The cells of a design: one for each combination of the lists that a distortion was given."""

import json
import re
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any, NamedTuple

from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import choose, listing
from iqmstudy.base.options import as_text
from iqmstudy.base.registry import Registry
from iqmstudy.distortions.recipes import Written, assembled, written_steps
from iqmstudy.distortions.registry import Distortion
from iqmstudy.distortions.steps import Recipe, Step

Label = int | float | str
STRENGTH_KEYS = ("levels", "rates", "by")
CROSSED = '{"blur+noise": {"sigma": [1, 2], "variance": [50, 200]}}'

_PLACE = re.compile(r"\{(\w+)\}")
_STEP_PLACE = re.compile(r"(?:^|\+)\s*\{(\w+)\}")
_NO_STEP = "none"


class Cell(NamedTuple):
    recipe: Recipe
    labels: dict[str, Label]
    """By factor."""


def cells_of(
    key: str | Distortion, settings: Mapping[str, Any], local: Registry[Distortion]
) -> list[Cell]:
    """Each of `settings` fills a `{place}` in the key, or else is an option of its steps."""
    lists = {name: list(value) for name, value in settings.items() if _is_list(value)}
    for name, values in lists.items():
        if not values or len(set(map(as_text, values))) < len(values):
            raise IqmError(
                f"{name} of {name_of(key)} needs at least one value, and each of them only once."
                + (f" Write {as_design(key, {name: _distinct(values)})}." if values else "")
            )
    chosen = (dict(zip(lists, values, strict=True)) for values in product(*lists.values()))
    return [
        Cell(_recipe(key, {**settings, **one}, local), {n: _label(v) for n, v in one.items()})
        for one in chosen
    ]


def name_of(key: str | Distortion) -> str:
    return getattr(key, "name", str(key))


def as_design(key: str | Distortion, settings: Any) -> str:
    """Return a design as Python text, for an error to show."""
    return json.dumps({name_of(key): settings}, ensure_ascii=False, default=_label)


def _distinct(values: list[Any]) -> list[Any]:
    return list({as_text(value): value for value in values}.values())


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | Mapping)


def _label(value: Any) -> Label:
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, Distortion):
        return value.name
    return value if type(value) in (int, float) else as_text(value)


def _recipe(key: str | Distortion, values: dict[str, Any], local: Registry[Distortion]) -> Recipe:
    places = _PLACE.findall(str(key))
    steps = written_steps(_filled(key, values) if isinstance(key, str) else key, local)
    is_control = any(as_text(values[name]) == _NO_STEP for name in _STEP_PLACE.findall(str(key)))
    settings = {name: value for name, value in values.items() if name not in places}
    first = next((step for step in steps if step.fixed is None), None)
    strength = first.distortion.strength.name if first else ""
    level = None if strength in _settable(steps) else settings.pop(strength, None)
    for name, value in settings.items():
        # A control lacks a step, and with it that step's options.
        if not (is_control and name not in _settable(steps)):
            steps = _with_setting(steps, name, value)
    return assembled(steps if level is None else _all_fixed(steps, level))


def _all_fixed(steps: list[Written], level: Any) -> list[Written]:
    """Give `level` to the first step without a value, and their defaults to the others."""
    first, *later = (place for place, step in enumerate(steps) if step.fixed is None)
    values = {first: _label(level)} | {n: Step.of(*steps[n]).checked(None) for n in later}
    return [s._replace(fixed=as_text(values.get(n, s.fixed))) for n, s in enumerate(steps)]


def _filled(key: str, values: dict[str, Any]) -> str:
    for name in _STEP_PLACE.findall(key):
        if name not in values:
            example = as_design(key, {name: ["median", "average"]})
            raise IqmError(f"{key} needs a list for {name}, as in {example}.")
        if as_text(values[name]) == _NO_STEP:
            key = re.sub(rf"\s*\+\s*{{{name}}}[^+]*|^\s*{{{name}}}[^+]*\+\s*", "", key)
    if lacking := [name for name in _PLACE.findall(key) if name not in values]:
        raise IqmError(
            f"{key} needs a list for {listing(lacking)}. Each place in braces takes the list of "
            'that name, as in {"blur={s}+noise={v}": {"s": [1, 2], "v": [50, 200]}}.'
        )
    return _PLACE.sub(lambda found: as_text(_label(values[found[1]])), key)


def _settable(steps: list[Written]) -> dict[str, list[int]]:
    """The steps that take each name: as an option, or as a strength that is not the level."""
    open_steps = [place for place, step in enumerate(steps) if step.fixed is None]
    takers: dict[str, list[int]] = {}
    for place, step in enumerate(steps):
        strength = [step.distortion.strength.name] if place in open_steps[1:] else []
        for name in (*step.distortion.parameters, *strength):
            takers.setdefault(name, []).append(place)
    return takers


def _strengths(steps: list[Written]) -> list[str]:
    return [step.distortion.strength.name for step in steps]


def _with_setting(steps: list[Written], name: str, value: Any) -> list[Written]:
    label, takers = "+".join(step.distortion.name for step in steps), _settable(steps)
    if name not in takers and name in _strengths(steps):
        raise IqmError(
            f"{name} of {label} is given twice. Drop its value from the key, as in {CROSSED}."
        )
    name = choose(f"setting of {label}:", name, [*takers, *STRENGTH_KEYS, *_strengths(steps)])
    if name not in takers:
        raise IqmError(f'Write the setting of {label} exactly as "{name}".')
    place, *others = takers[name]
    step = steps[place]
    if others:
        sign = f":{name}=" if name in step.distortion.parameters else "="
        marked = [s.distortion.name + (f"{sign}{{{name}}}" if s is step else "") for s in steps]
        raise IqmError(
            f"Several steps of {label} take {name}. Mark the one that you mean in the key, as in "
            f'"{"+".join(marked)}".'
        )
    if name in step.options:
        raise IqmError(
            f"{name} of {label} is given twice. Drop it from the key, as in "
            f"{as_design(label, {name: [value]})}."
        )
    if name in step.distortion.parameters:
        step = step._replace(options=step.options | {name: value})
    else:
        step = step._replace(fixed=as_text(_label(value)))
    return [*steps[:place], step, *steps[place + 1 :]]
