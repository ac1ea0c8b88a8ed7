"""All that decides a distortion's results, for the record of a run."""

from typing import Any

from iqmstudy.distortions.coders import system_openjpeg
from iqmstudy.distortions.steps import Recipe, Step

_FIXED: dict[str, dict[str, Any]] = {
    "jpeg": {"depth": 8, "quantisation": "the standard tables", "progressive": False},
    "jpeg2000": {"wavelet": "9/7", "resolutions": "up to 6", "layers": 1, "container": False},
    "spiht": {"wavelet": "9/7", "arithmetic_coding": False},
    "webp": {"depth": 8, "subsampling": 420},
    "avif": {"depth": 8, "range": "full", "threads": 1, "tiles": "automatic"},
    "jpegxl": {"depth": 8, "container": False, "threads": 1},
}


def describe_steps(recipe: Recipe) -> list[dict[str, Any]]:
    """Each step with every option, whether given or not, and the libraries that code for it."""
    return [_described(step, step is recipe.varied) for step in recipe.steps]


def _described(step: Step, is_varied: bool) -> dict[str, Any]:
    known = step.distortion
    ours = known.name if known.built_in else ""
    defaults = {name: option.default for name, option in known.parameters.items()}
    takes_level = is_varied and step.fixed is None
    return {
        "name": known.name,
        "built_in": known.built_in,
        "strength": {known.strength.name: "varied" if takes_level else step.checked(step.fixed)},
        "options": defaults | step.options,
        "fixed": _FIXED.get(ours, {}) | known.settings(),
        "libraries": _libraries(ours),
    }


def _libraries(coder: str) -> dict[str, str | None]:
    from PIL import features

    if coder == "jpeg":
        turbo = features.version("libjpeg_turbo")
        return {"libjpeg-turbo": turbo} if turbo else {"libjpeg": features.version("jpg")}
    if coder == "jpeg2000":
        return {"OpenJPEG": system_openjpeg() or features.version("jpg_2000")}
    if coder == "webp":
        return {"libwebp": features.version("webp")}
    if coder == "avif" and features.check("avif"):
        from PIL import AvifImagePlugin

        names = ("aom", "rav1e", "svt", "dav1d")
        inside = {name: AvifImagePlugin.get_codec_version(name) for name in names}
        return {"libavif": features.version("avif")} | {k: v for k, v in inside.items() if v}
    if coder == "jpegxl":
        import imagecodecs

        return {"libjxl": imagecodecs.jpegxl_version().split()[-1]}
    return {}
