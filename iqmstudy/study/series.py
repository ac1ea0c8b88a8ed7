"""A study's distortions, each with its levels or the rates that it aims at."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import choose, split_list
from iqmstudy.base.options import Positive, check_value
from iqmstudy.base.registry import Registry
from iqmstudy.distortions.commands import command_coder
from iqmstudy.distortions.recipes import recipe
from iqmstudy.distortions.registry import Distortion, new_registry
from iqmstudy.distortions.steps import Recipe

PAPER_DISTORTIONS: dict[str, Any] = {
    "jpeg": None,
    "jpeg2000": "jpeg",
    "spiht": "jpeg",
    "blur": None,
    "noise": None,
}


@dataclass(frozen=True)
class Series:
    """One distortion at its levels, at target `rates`, or at the rates of another."""

    recipe: Recipe
    levels: tuple[float, ...] = ()
    rates_of: str | None = None
    by_image: bool = False
    """Whether the other's rates are each image's own, or the means of its class."""
    rates: tuple[float, ...] = ()


def every_series(distortions: Any, coders: Mapping[str, Any]) -> dict[str, Series]:
    """By label. `coders` are known to this study alone."""
    local = new_registry()
    for name, settings in coders.items():
        local.add(name, command_coder(name, settings), built_in=False)
    given = (list(coders) or PAPER_DISTORTIONS) if distortions is None else distortions
    if not isinstance(given, Mapping):
        names = split_list(given) if isinstance(given, Iterable) else [given]
        has_jpeg = any(recipe(name, local).label == "jpeg" for name in names)
        given = {name: PAPER_DISTORTIONS.get(name) if has_jpeg else None for name in names}
    series = [_one_series(recipe(name, local), levels, local) for name, levels in given.items()]
    by_label = {one.recipe.label: one for one in series}
    if not series or len(by_label) < len(series):
        raise IqmError("A study needs at least one distortion, and each of them only once.")
    for label, one in by_label.items():
        if one.rates_of and (one.rates_of not in by_label or by_label[one.rates_of].rates_of):
            raise IqmError(
                f"{label} takes its rates from {one.rates_of}, which must be in the study "
                "with levels of its own."
            )
    return by_label


def _one_series(steps: Recipe, levels: Any, local: Registry[Distortion]) -> Series:
    varied = steps.varied.distortion
    if isinstance(levels, str) and levels != "default":
        levels = {"rates": levels}
    if isinstance(levels, Mapping) and all(isinstance(key, str) for key in levels):
        return _at_rates(steps, levels, local)
    if levels is None or isinstance(levels, str):
        levels = (varied.levels if steps.varied.fixed is None else ()) or [None]
    values = [steps.checked(level) for level in _listed(levels)]
    _require_distinct(steps, values)
    return Series(steps, tuple(sorted(values, key=varied.severity) if varied.severity else values))


def _listed(values: Any) -> list[Any]:
    return [values] if isinstance(values, Real) or values is None else list(values)


def _require_distinct(steps: Recipe, values: list[Any]) -> None:
    if not values or len(set(values)) < len(values):
        raise IqmError(f"{steps.label} needs at least one level, and each of them only once.")


def _at_rates(steps: Recipe, given: Mapping[str, Any], local: Registry[Distortion]) -> Series:
    label, varied = steps.label, steps.varied.distortion
    keys = {choose(f"setting of {label}:", key, ("rates", "by")): given[key] for key in given}
    if "rates" not in keys:
        raise IqmError(f"{label} needs rates: numbers, in bits per pixel, or a coder's name.")
    rates = keys["rates"]
    if steps.varied.fixed is not None or not (varied.targets_rate or varied.search_range):
        hint = " To search its setting for a rate, give it bounds." * (not varied.built_in)
        raise IqmError(f"The levels of {label} must be numbers, not {rates!r}.{hint}")
    if isinstance(rates, str):
        by = keys.get("by", "class" if varied.targets_rate else "image")
        by_image = choose(f"way to match the rates of {label}:", by, ("image", "class")) == "image"
        return Series(steps, rates_of=recipe(rates, local).label, by_image=by_image)
    if "by" in keys:
        raise IqmError(f"The rates of {label} are numbers, which hold for every image: drop 'by'.")
    values = [check_value(f"A rate of {label}", Positive, rate) for rate in _listed(rates)]
    _require_distinct(steps, values)
    ordered = tuple(sorted(values, reverse=True))
    return Series(steps, ordered) if varied.targets_rate else Series(steps, rates=ordered)
