"""The colour encodings that files declare. Samples are never converted, so users must be told.

An encoding is known by what it makes of a few colours, in whichever form a file states it. sRGB
and no declaration are both None, and so is one that cannot be read.
"""

import functools
import io
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

_GREYS = [(level,) * 3 for level in (16, 48, 96, 160, 224)]
_COLOURS = [(210, 50, 50), (50, 210, 50), (50, 50, 210)]
_TOLERANCE = 2  # steps of 8-bit CIELAB, by which profiles of one encoding may differ

# By their codes in ITU-T H.273 (CICP): x and y of white, red, green and blue.
PRIMARIES = {
    1: (0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06),
    9: (0.3127, 0.329, 0.708, 0.292, 0.17, 0.797, 0.131, 0.046),
    11: (0.314, 0.351, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06),
    12: (0.3127, 0.329, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06),
}
_GAMUTS = {9: "BT.2020", 11: "DCI-P3", 12: "Display P3"}
_CURVES: dict[int, float | str | None] = {
    **dict.fromkeys((2, 13)),  # unspecified, and sRGB's
    **dict.fromkeys((1, 6, 14, 15), "BT.709's curve"),
    **{4: 2.2, 5: 2.8, 8: 1.0, 16: "the PQ curve", 17: 2.6, 18: "the HLG curve"},
}


class Encoding(NamedTuple):
    name: str
    response: bytes = b""
    """CIELAB of some greys and then colours; empty where it is not known."""


def agree(one: Encoding | None, other: Encoding | None) -> bool:
    if one is None or other is None or not (one.response and other.response):
        return one == other
    # A grey profile has only the greys. Steps wrap around, because a* and b* are signed.
    steps = ((a - b) % 256 for a, b in zip(one.response, other.response, strict=False))
    return all(min(step, 256 - step) <= _TOLERANCE for step in steps)


@functools.lru_cache(maxsize=16)
def of_profile(profile: bytes | None) -> Encoding | None:
    """From an ICC profile."""
    if profile:
        from PIL import ImageCms

        try:
            srgb = Encoding("sRGB", _response(ImageCms.createProfile("sRGB"), False))
        except Exception:  # as when pip has replaced Pillow in a running notebook
            return Encoding("an ICC profile that Pillow cannot examine (try restarting Python)")
        with suppress(OSError, ValueError, ImageCms.PyCMSError):
            opened = ImageCms.ImageCmsProfile(io.BytesIO(profile))
            found = Encoding(
                f"the ICC profile {opened.profile.profile_description!r}",
                _response(opened, profile[16:20] == b"GRAY"),
            )
            return None if agree(found, srgb) else found
    return None


def _response(profile: object, is_grey: bool) -> bytes:
    from PIL import Image, ImageCms

    probe = (
        np.array([_GREYS], np.uint8)[..., 0] if is_grey else np.array([_GREYS + _COLOURS], np.uint8)
    )
    picture, lab = Image.fromarray(probe), ImageCms.createProfile("LAB")
    intent = ImageCms.Intent.RELATIVE_COLORIMETRIC
    transform = ImageCms.buildTransform(profile, lab, picture.mode, "LAB", intent)  # type: ignore[arg-type]
    return transform.apply(picture).tobytes()


def of_codes(primaries: int, transfer: int) -> Encoding | None:
    """From CICP's codes."""
    if primaries not in (2, *PRIMARIES):
        return Encoding(f"CICP's primaries {primaries} and transfer {transfer}")
    return of_parts(PRIMARIES.get(primaries), curve_of(transfer))


def curve_of(transfer: int) -> float | str | None:
    """A gamma or a name; None for sRGB's curve."""
    return _CURVES.get(transfer, f"CICP's transfer {transfer}")


@functools.lru_cache(maxsize=16)
def of_parts(points: Sequence[float] | None, curve: float | str | None) -> Encoding | None:
    """From chromaticities and a curve, where stated."""
    points = points or PRIMARIES[1]
    code = next((c for c, known in PRIMARIES.items() if np.allclose(points, known, atol=0.002)), 0)
    if code == 1 and not isinstance(curve, str) and abs((curve or 2.2) - 2.2) < 0.03:
        return None  # writers put 2.2 for sRGB's curve
    parts = [] if code == 1 else [f"{_GAMUTS.get(code, 'its own')} primaries"]
    if curve:
        parts.append(curve if isinstance(curve, str) else f"a gamma of {curve:.3g}")
    name = " with ".join(parts)
    if not isinstance(curve, str):
        import imagecodecs

        levels = np.linspace(0, 1, 1024)
        srgb = np.where(levels > 0.04045, ((levels + 0.055) / 1.055) ** 2.4, levels / 12.92)
        light = (levels**curve if curve else srgb).astype(np.float32)
        xyy = np.column_stack([np.reshape(points, (4, 2)), np.ones(4)])
        with suppress(ValueError, RuntimeError):  # points that make no gamut
            profile = imagecodecs.cms_profile(
                "rgb",
                whitepoint=xyy[0].tolist(),
                primaries=xyy[1:].ravel().tolist(),
                transferfunction=light,
            )
            found = of_profile(bytes(profile))
            return found and found._replace(name=name)
    return Encoding(name)
