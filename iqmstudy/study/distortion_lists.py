"""Reading a list of distortions as people type it: "jpeg=90,50,10,blur"."""

import re
from collections.abc import Iterable
from typing import Any

from iqmstudy.base.errors import IqmError
from iqmstudy.base.options import as_list, join_options
from iqmstudy.base.registry import BUILT_IN, Registry
from iqmstudy.distortions.recipes import written_steps
from iqmstudy.distortions.registry import DISTORTIONS, Distortion

_NUMBER = r"-?(?:\d+\.?\d*|\.\d+)(?:[eE]-?\d+)?"
_NUMBERS = re.compile(rf"[=:]\s*({_NUMBER}(?:\s*,\s*{_NUMBER})+)(?=\s*(?:[,+:]|$))")
_OR = "\0"  # stands for the commas between numbers, which separate no distortions


def read_list(given: Any, local: Registry[Distortion]) -> dict[Any, Any]:
    """Return the dict of a design. Several numbers after a name become its levels or a list."""
    design: dict[Any, Any] = {}
    for entry in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        for item in _items(str(entry), local) if isinstance(entry, str) else [entry]:
            key, settings = _with_lists(item, local)
            if design.setdefault(key, settings) != settings:
                raise IqmError(f"{key} is given twice. List its levels together: {key}=1,2,3.")
    return design


def _items(text: str, local: Registry[Distortion]) -> list[str]:
    text = _NUMBERS.sub(lambda found: "=" + re.sub(r"\s*,\s*", _OR, found[1]), text)
    items: list[str] = []
    for piece in filter(None, map(str.strip, text.split(","))):
        name = re.match(r"(\w+)\s*=", piece)
        if name and items and _is_option(name[1], items[-1], local):
            items[-1] += f":{piece}"
        else:
            items.append(piece)
    return items


def _is_option(name: str, previous: str, local: Registry[Distortion]) -> bool:
    """A comma may separate options, as in "jpeg:optimize=true,subsampling=444"."""
    options = written_steps(previous, local)[-1].distortion.parameters
    return ":" in previous and (name in options or not (local.get(name) or DISTORTIONS.get(name)))


def _with_lists(item: Any, local: Registry[Distortion]) -> tuple[Any, dict[str, Any] | None]:
    steps = written_steps(item, local)
    if not isinstance(item, str) or _OR not in item:
        return item, None
    labels, lists = [], []
    for found, fixed, options in steps:
        varies = _OR in (fixed or "")
        lists += [(found.strength.name, fixed)] if varies else []
        lists += [(name, value) for name, value in options.items() if _OR in value]
        is_hidden = found.built_in and (DISTORTIONS.is_own(found.name) or local.is_own(found.name))
        head = BUILT_IN + found.name if is_hidden else found.name
        head += "" if varies or fixed is None else f"={fixed}"
        labels.append(join_options(head, {k: v for k, v in options.items() if _OR not in v}))
    settings = {name: as_list(str(text).replace(_OR, ",")) for name, text in lists}
    if len(settings) < len(lists):
        raise IqmError(
            f"Two lists in {item.replace(_OR, ',')} have the same name. Name them in a study file "
            'or a dict, as in {"blur={a}+blur={b}": {"a": [1, 2], "b": [1, 2]}}.'
        )
    # The first strength gives the levels, unless it is crossed with that of another step.
    varied = [step for step in steps if _OR in (step.fixed or "")]
    if varied == [next((s for s in steps if s.fixed is None or s in varied), None)]:
        settings["levels"] = settings.pop(varied[0].distortion.strength.name)
    return "+".join(labels), settings
