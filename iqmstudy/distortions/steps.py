"""Applying distortions, one after another."""

import hashlib
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from iqmstudy.base.errors import IqmError, blamed_on, warn
from iqmstudy.base.notes import NoteType
from iqmstudy.base.options import (
    Seed,
    as_text,
    check_options,
    check_value,
    join_options,
)
from iqmstudy.base.registry import is_built_in
from iqmstudy.distortions.declaration import Coded, CoderFailed, Declaration
from iqmstudy.images.image import Image, lent
from iqmstudy.images.reading import ImageLike, open_image
from iqmstudy.images.settings import Reading

RATE_TOLERANCE = 0.05

UNSCALED_RESULT = NoteType(
    "unscaled_result",
    "The distortion {distortion} returned values between 0 and 1, which count as nearly black. A "
    "distortion takes and returns values from 0 to 255. For a function that works in 0..1, as "
    "those of scikit-image do, write 255 * function(image / 255).",
)
UNREPEATABLE_RESULT = NoteType(
    "unrepeatable_result",
    "The distortion {distortion} gave two different results for the same image and strength. So "
    "the study cannot be repeated, and the scores in one row may come from different images. Draw "
    "all random numbers from the keyword rng, as in def grain(image, sigma, *, rng): return image "
    "+ rng.normal(0, sigma, image.shape). Only a function that takes rng gets replicates.",
)
OTHER_RATE = NoteType(
    "missed_rate", "{distortion} reached {rate:.3g} bits per pixel, not the {target:.3g} asked for."
)
_NEARLY_BLACK, _CLEARLY_LIT = 2, 16  # on the 0..255 scale; results in 0..1 may overshoot


@dataclass(frozen=True)
class Step:
    distortion: Declaration
    fixed: float | None
    options: dict[str, Any]

    @classmethod
    def of(cls, found: Declaration, fixed: str | None, given: dict[str, Any]) -> "Step":
        found = found.pinned()
        step = cls(found, None, check_options(found.name, found.parameters, given))
        return step if fixed is None else cls(found, step.checked(fixed), step.options)

    @property
    def label(self) -> str:
        fixed = "" if self.fixed is None else f"={as_text(self.fixed)}"
        return join_options(self.distortion.name + fixed, self.options)

    def checked(self, value: Any) -> Any:
        name, strength = self.distortion.name, self.distortion.strength
        if value is None and strength.default is strength.empty:
            usual = as_text(next(iter(self.distortion.levels), 1))
            raise IqmError(f'{name} needs a value for its {strength.name}, as in "{name}={usual}".')
        untyped = strength.annotation is strength.empty or isinstance(strength.annotation, str)
        kind = int | float if untyped else strength.annotation
        return check_value(
            f"The {strength.name} of {name}", kind, strength.default if value is None else value
        )

    def spellings(self) -> list["Step"]:
        """Itself, then the same with any of the values left out that are defaults."""
        found = [self]
        for name, value in self.options.items():
            if as_text(value) == as_text(self.distortion.parameters[name].default):
                rests = ({k: v for k, v in step.options.items() if k != name} for step in found)
                found += [replace(self, options=rest) for rest in rests]
        if self.fixed == self.distortion.strength.default:
            found += [replace(step, fixed=None) for step in found]
        return found

    def apply(
        self, image: Image, value: float, seed: int | str, unscaled: list[str] | None
    ) -> tuple[Image, float | None]:
        name, options = self.distortion.name, dict(self.options)
        if self.distortion.is_random:
            # From the item alone, so that neither the order of work nor a file's name matters.
            item = f"{seed} {image.content_hash} {name} {float(value)!r}"
            digest = hashlib.sha256(item.encode()).digest()
            options["rng"] = np.random.default_rng(int.from_bytes(digest))
        pixels = image.pixels()
        is_ours = self.distortion.built_in
        given = pixels if is_ours else pixels.copy()
        # A copy that is bright is known by its values, so the user may still rescale it in place.
        loan = nullcontext() if is_ours else lent(pixels if pixels.max() > _NEARLY_BLACK else given)
        try:
            with blamed_on(name, image.name), loan:
                result = self.distortion.function(given, value, **options)
        except CoderFailed as failure:
            raise IqmError(f"{name} failed on {image.name} at level {value:g}: {failure}") from None
        changed, bits = result if isinstance(result, Coded) else (np.asarray(result), None)
        if changed.shape != pixels.shape:
            raise IqmError(f"{name} turned shape {pixels.shape} into {changed.shape}.")
        if not np.isfinite(changed).all():
            raise IqmError(f"{name} gave NaN or infinity for {image.name}.")
        if not is_ours and unscaled is not None and _seems_unscaled(pixels, changed):
            unscaled.append(name)
        rate = None if bits is None else bits / (pixels.shape[0] * pixels.shape[1])
        return image.with_pixels(changed, f"{image.name} after {name} {value:g}"), rate


def _seems_unscaled(before: np.ndarray, after: np.ndarray) -> bool:
    is_tiny = 0 < after.max() < _NEARLY_BLACK and after.min() > -_NEARLY_BLACK
    return bool(is_tiny and before.max() > _CLEARLY_LIT)


@dataclass(frozen=True)
class Recipe:
    """Steps in order. The level goes to the first step that has no value of its own."""

    steps: tuple[Step, ...]

    @property
    def label(self) -> str:
        return "+".join(step.label for step in self.steps)

    @cached_property
    def varied(self) -> Step:
        return next((step for step in self.steps if step.fixed is None), self.steps[0])

    @property
    def is_random(self) -> bool:
        return any(step.distortion.is_random for step in self.steps)

    @property
    def has_own_function(self) -> bool:
        """Whether a step is a function of the user's, and not ours or an outside program."""
        return not all(is_built_in(step.distortion.function) for step in self.steps)

    @cached_property
    def key(self) -> str:
        """Everything about the recipe that its images depend on."""
        return repr(
            [(s.distortion.fingerprint, s.fixed, sorted(s.options.items())) for s in self.steps]
        )

    @cached_property
    def synonyms(self) -> list["Recipe"]:
        """Shorter ways to write it, under whose keys its scores may be stored already."""
        _, *others = map(Recipe, product(*(step.spellings() for step in self.steps)))
        place = self.steps.index(self.varied)
        return [other for other in others if other.varied is other.steps[place]]

    @cached_property
    def _values(self) -> list[Any]:
        return [None if step is self.varied else step.checked(step.fixed) for step in self.steps]

    def checked(self, parameter: Any) -> Any:
        if parameter is not None and self.varied.fixed is not None:
            raise IqmError(
                f"Every step of {self.label} already has a value, so it takes no strength."
            )
        return self.varied.checked(self.varied.fixed if parameter is None else parameter)

    def apply(
        self, image: Image, parameter: float, seed: int | str, unscaled: list[str] | None = None
    ) -> tuple[Image, float | None]:
        """Return the distorted image, and the last coder's rate in bits per pixel.

        The names of the steps that seem to have returned values in 0..1 are added to `unscaled`.
        """
        rate = None
        for step, value in zip(self.steps, self._values, strict=True):
            strength = parameter if step is self.varied else value
            image, coded = step.apply(image, strength, seed, unscaled)
            rate = rate if coded is None else coded
        return image, rate

    def misses_rate(self, parameter: float, rate: float | None) -> bool:
        aims = self.varied.distortion.targets_rate and rate is not None
        return aims and abs((rate or 0) - parameter) > RATE_TOLERANCE * parameter

    def distort(
        self, image: ImageLike, parameter: float | None, seed: int, reading: Reading
    ) -> np.ndarray:
        """From a user's file or array to an array of the same type and range."""
        value = self.checked(parameter)
        source = open_image(image, "image", reading)
        unscaled: list[str] = []
        result, rate = self.apply(source, value, check_value("The seed", Seed, seed), unscaled)
        for name in unscaled:
            warn(UNSCALED_RESULT(distortion=name))
        if self.misses_rate(value, rate):
            warn(OTHER_RATE(distortion=self.label, rate=rate, target=value))
        array = result.to_array()
        return (
            array[..., None]
            if array.ndim == 2 and getattr(image, "shape", ())[2:] == (1,)
            else array
        )
