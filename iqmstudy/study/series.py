"""A study's distortions, each with its levels or the rates or scores that it aims at."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from operator import neg
from typing import Any

from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import cell_name, choose, fold
from iqmstudy.base.options import Positive, as_list, check_value
from iqmstudy.base.registry import Registry
from iqmstudy.distortions.commands import command_coder
from iqmstudy.distortions.declaration import check_bounds
from iqmstudy.distortions.recipes import recipe, written_steps
from iqmstudy.distortions.registry import Distortion, new_registry
from iqmstudy.distortions.steps import Recipe
from iqmstudy.study.cells import CROSSED, STRENGTH_KEYS, Cell, Label, as_design, cells_of, name_of
from iqmstudy.study.distortion_lists import read_list
from iqmstudy.study.match import Match

PAPER_DISTORTIONS: dict[str, Any] = {
    "jpeg": None,
    "jpeg2000": "jpeg",
    "spiht": "jpeg",
    "blur": None,
    "noise": None,
}


@dataclass(frozen=True)
class Series:
    """One distortion at its levels, at target `rates`, at the rates of another, or at scores."""

    recipe: Recipe
    distortion: str
    """As the scores call it. The cells of a design share it."""
    cell: Mapping[str, Label]
    levels: tuple[float, ...] = ()
    rates_of: str | None = None
    by_image: bool = False
    """Whether the other's rates are each image's own, or the means of its class."""
    rates: tuple[float, ...] = ()
    match: Match | None = None
    bounds: tuple[float, float] | None = None
    """The range of strengths in which `match` is searched."""


def every_series(
    distortions: Any, coders: Mapping[str, Any], match: Match | None = None
) -> dict[str, Series]:
    """Return the series by the name of their cell. `coders` are known to this study alone."""
    local = new_registry()
    for name, settings in coders.items():
        local.add(name, command_coder(name, settings), built_in=False)
    given = list(coders or PAPER_DISTORTIONS) if distortions is None else distortions
    if not isinstance(given, Mapping):
        given = read_list(given, local)
        takes_jpegs_rates = not match and any(fold(name_of(key)) == "jpeg" for key in given)
        for key in given:
            if takes_jpegs_rates and given[key] is None:
                given[key] = PAPER_DISTORTIONS.get(key)
    groups = [_series_of(key, settings, local, match) for key, settings in given.items()]
    if not groups or len({group[0].distortion for group in groups}) < len(groups):
        raise IqmError(
            "A study needs at least one distortion, and each of them only once, as in "
            '{"jpeg": [90, 50, 10], "blur": [1, 2]}.'
        )
    if match and len({frozenset(group[0].cell) for group in groups}) > 1:
        # A list that only some distortions have cannot be crossed with the factor `distortion`.
        flat = (one for group in groups for one in group)
        groups = [[replace(s, distortion=cell_name(s.distortion, s.cell), cell={}) for s in flat]]
    every = {cell_name(one.distortion, one.cell): one for group in groups for one in group}
    return {
        name: replace(one, rates_of=_leader(one, one.rates_of, every, local))
        if one.rates_of
        else one
        for name, one in every.items()
    }


def _series_of(
    key: Any, given: Any, local: Registry[Distortion], match: Match | None
) -> list[Series]:
    if isinstance(given, str) and given != "default" and isinstance(as_list(given)[0], str):
        given = {"rates": given}
    if not (isinstance(given, Mapping) and all(isinstance(name, str) for name in given)):
        given = {"levels": given}
    keys = {name: name for name in (*STRENGTH_KEYS, *(["bounds"] if match else []))}
    if (strength := _lone_strength(key, local)) and "levels" not in map(fold, given):
        keys[fold(strength)] = "levels"
    strengths = {keys[fold(name)]: given[name] for name in given if fold(name) in keys}
    settings = {name: given[name] for name in given if fold(name) not in keys}
    cells = cells_of(key, settings, local)
    distortion = name_of(key) if settings else cells[0].recipe.label
    if match:
        return [_at_scores(distortion, cell, strengths, match) for cell in cells]
    if "levels" in strengths and len(strengths) > 1:
        example = as_design(distortion, {"rates": [1, 0.5]})
        raise IqmError(f"{distortion} takes either levels or rates, as in {example}.")
    if strengths.keys() - {"levels"}:
        return [_at_rates(distortion, cell, strengths) for cell in cells]
    series = [_at_levels(distortion, cell, strengths.get("levels")) for cell in cells]
    takes_levels = any(cell.recipe.varied.fixed is None for cell in cells)
    if takes_levels and len({one.levels for one in series}) > 1:
        apart = json.dumps({one.recipe.label: one.levels for one in series[:2]})
        raise IqmError(
            f'The cells of {distortion} differ in their levels. Give them the same "levels", or '
            f"list them separately, as in {apart}. To compare different distortions at equal "
            'scores, list their names and add match={"PSNR": [35, 30]}.'
        )
    return series


def _lone_strength(key: Any, local: Registry[Distortion]) -> str:
    """Return the name of the strength of a single step, which is another name for its levels."""
    if "{" in name_of(key):
        return ""
    first, *later = written_steps(key, local)
    return "" if later else first.distortion.strength.name


def _is_default(levels: Any) -> bool:
    return levels is None or (isinstance(levels, str) and levels == "default")


def _at_levels(distortion: str, cell: Cell, levels: Any) -> Series:
    steps, varied = cell.recipe, cell.recipe.varied.distortion
    if _is_default(levels):
        levels = (varied.levels if steps.varied.fixed is None else ()) or [None]
    elif steps.varied.fixed is not None and any(level is not None for level in as_list(levels)):
        raise IqmError(
            f"Every step of {distortion} has its value, so it takes no levels. Leave the levels "
            f'out, as in {CROSSED}, or leave one step without a value: {{"blur+noise=50": [1, 2]}}.'
        )
    values = [steps.checked(level) for level in as_list(levels)]
    _require_distinct(steps, values, "levels")
    severity = varied.severity or (neg if varied.targets_rate else None)
    ordered = tuple(sorted(values, key=severity) if severity else values)
    return Series(steps, distortion, cell.labels, ordered)


def _at_scores(distortion: str, cell: Cell, keys: Mapping[str, Any], match: Match) -> Series:
    steps, varied = cell.recipe, cell.recipe.varied.distortion
    example = as_design(distortion, {"bounds": varied.search_range or [0.1, 1.0]})
    if steps.varied.fixed is not None:
        raise IqmError(
            f"Every step of {distortion} has its value, so match has no strength to search. Leave "
            'one step without a value, as in "blur" or "blur+noise=50".'
        )
    if keys.keys() - {"levels", "bounds"} or not _is_default(keys.get("levels")):
        raise IqmError(
            f"With match, the strengths are searched, so {distortion} takes no levels or rates. "
            f"Give only its name, or the range to search, as in {example}."
        )
    bounds = check_bounds(distortion, keys.get("bounds")) or varied.search_range
    if not bounds:
        raise IqmError(f"match needs a range of strengths for {distortion}, as in {example}.")
    for bound in bounds:
        steps.checked(bound)
    return Series(steps, distortion, cell.labels, match=match, bounds=bounds)


def _leader(one: Series, other: str, every: dict[str, Series], local: Registry[Distortion]) -> str:
    """The cell whose rates `one` takes: the one with its own labels, or the one that it names."""
    found = [name for name in every if every[name].distortion == other]
    if not found:
        other = recipe(other, local).label
        found = [
            name for name in every if other in (every[name].distortion, every[name].recipe.label)
        ]
    if len(found) > 1:
        found = [
            name
            for name in found
            if all(
                one.cell.get(factor, label) == label for factor, label in every[name].cell.items()
            )
        ]
    if not found or every[found[0]].rates_of:
        raise IqmError(
            f"{cell_name(one.distortion, one.cell)} takes its rates from {other}, which must be in "
            "the study with levels of its own, and with the same values in the lists they share, "
            'as in {"jpeg": [90, 50], "webp": "jpeg"}.'
        )
    if len(found) > 1:
        raise IqmError(
            f"{one.distortion} takes its rates from {other}, which has several cells. Name one, "
            f'as in "rates": "{every[found[0]].recipe.label}", or give the rates as numbers.'
        )
    return found[0]


def level_count(name: str, every: Mapping[str, Series]) -> int:
    one = every[every[name].rates_of or name]
    return len(one.match.targets if one.match else one.levels or one.rates)


def _require_distinct(steps: Recipe, values: list[Any], what: str) -> None:
    if not values or len(set(values)) < len(values):
        usual = steps.varied.distortion.levels if what == "levels" else ()
        example = as_design(steps.label, {what: list(dict.fromkeys(values)) or usual or [1, 2]})
        raise IqmError(
            f"{steps.label} needs at least one level, and each of them only once, as in {example}."
        )


def _at_rates(distortion: str, cell: Cell, keys: Mapping[str, Any]) -> Series:
    steps, varied = cell.recipe, cell.recipe.varied.distortion
    label, series = steps.label, Series(steps, distortion, cell.labels)
    at_numbers = as_design(label, {"rates": [1, 0.5]})
    if "rates" not in keys:
        raise IqmError(
            f"{label} needs rates. Give them in bits per pixel, as in {at_numbers}, or give the "
            "name of another coder in the study."
        )
    rates = keys["rates"]
    is_searchable = varied.may_be_coder and (varied.targets_rate or varied.search_range)
    if steps.varied.fixed is not None or not is_searchable:
        hint = "" if varied.built_in else " To search its setting for a rate, give it bounds."
        example = as_design(label, varied.levels or [1, 2]) if steps.varied.fixed is None else ""
        raise IqmError(
            f"The levels of {label} must be numbers, not {rates!r}. Only a coder without a fixed "
            f"strength takes rates. Write {example or [label]}.{hint}"
        )
    if isinstance(rates, str):
        by = keys.get("by", "class" if varied.targets_rate else "image")
        by_image = choose(f"way to match the rates of {label}:", by, ("image", "class")) == "image"
        return replace(series, rates_of=rates, by_image=by_image)
    if "by" in keys:
        raise IqmError(
            f"The rates of {label} are numbers, which hold for every image, so drop 'by': "
            f"{at_numbers}."
        )
    values = [check_value(f"A rate of {label}", Positive, rate) for rate in as_list(rates)]
    _require_distinct(steps, values, "rates")
    ordered = tuple(sorted(values, reverse=True))
    return (
        replace(series, levels=ordered) if varied.targets_rate else replace(series, rates=ordered)
    )
