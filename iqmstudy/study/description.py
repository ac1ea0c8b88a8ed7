"""What a study is: its images, distortions, levels, measures, factors and seed."""

import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any

from iqmstudy.base.errors import IqmError
from iqmstudy.base.files import check_version
from iqmstudy.base.names import choose, fold, split_list, unknown
from iqmstudy.base.options import Positive, Seed, check_value
from iqmstudy.catalogue.luma import Luma
from iqmstudy.datasets.catalogue import DATASETS
from iqmstudy.distortions.recipes import recipe
from iqmstudy.distortions.steps import Recipe
from iqmstudy.measures.declaration import Selected
from iqmstudy.measures.selection import select
from iqmstudy.tables.columns import DESIGN_COLUMNS
from iqmstudy.tables.encodings import read_text

FORMAT_VERSION = 1

PAPER_DISTORTIONS: dict[str, Any] = {
    "jpeg": None,
    "jpeg2000": "jpeg",
    "spiht": "jpeg",
    "blur": None,
    "noise": None,
}


@dataclass(frozen=True)
class Series:
    """One distortion at its levels, mildest first; or at the class-mean rates of another."""

    recipe: Recipe
    levels: tuple[float, ...]
    rates_of: str | None = None


@dataclass(frozen=True)
class Description:
    """A study. The defaults are the paper's, plus JPEG 2000, on the built-in sample.

    Parameters
    ----------
    images
        A folder, whose subfolders are image classes; "sample" or "standin"; a list of paths or
        arrays; or a dict of them by "class/name".
    measures
        Symbols, sets, your own measures and saved supermetrics.
    distortions
        Names, or a dict from a name to its levels. In place of levels, None takes the defaults,
        and the name of a coder takes that coder's mean rates in the image's class.
    factors
        The factors of the ANOVA. Measures are ranked by the first.
    image_factors
        Further factors by name: a dict from image name to label, or a function of the image
        (floats on the 0..255 scale) that returns one.
    luma
        Score this grey plane of RGB images, whatever each measure would do with colour.
    data_range
        The value of white, where the files' type does not give it.
    skip_unreadable
        Go on without images that cannot be read, and record them.
    """

    images: Any = "sample"
    measures: Any = "avcibas"
    distortions: Any = None
    _: KW_ONLY
    factors: str | Sequence[str] | None = None
    image_factors: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0
    luma: Luma | None = None
    data_range: float | None = None
    skip_unreadable: bool = False

    def __post_init__(self) -> None:
        check_value("The seed", Seed, self.seed)
        check_value("data_range", Positive | None, self.data_range)
        taken = {fold(name) for name in (*DESIGN_COLUMNS, *(s.label for s in self._selection()))}
        for name, rule in self.image_factors.items():
            if fold(name) in taken:
                raise IqmError(f"The factor '{name}' has the name of another column.")
            if not (callable(rule) or isinstance(rule, Mapping)):
                raise IqmError(f"The factor '{name}' must be a function, or a dict by image name.")
        self._series()
        self._factors()

    def _selection(self) -> list[Selected]:
        return select(self.measures, self.luma)

    def _factors(self) -> list[str] | None:
        if self.factors is None:
            return None
        valid = ["level", "image_class", "image", "distortion", "parameter", *self.image_factors]
        return [choose("factor", name, valid) for name in split_list(self.factors)]

    def _series(self) -> dict[str, Series]:
        given = PAPER_DISTORTIONS if self.distortions is None else self.distortions
        if not isinstance(given, Mapping):
            names = split_list(given) if isinstance(given, Iterable) else [given]
            has_jpeg = any(recipe(name).label == "jpeg" for name in names)
            given = {name: PAPER_DISTORTIONS.get(name) if has_jpeg else None for name in names}
        series = [_one_series(recipe(name), levels) for name, levels in given.items()]
        by_label = {one.recipe.label: one for one in series}
        if not series or len(by_label) < len(series):
            raise IqmError("A study needs at least one distortion, and each of them only once.")
        for label, one in by_label.items():
            if one.rates_of and not (one.rates_of in by_label and by_label[one.rates_of].levels):
                raise IqmError(
                    f"{label} takes its rates from {one.rates_of}, which must be in the study "
                    "with levels of its own."
                )
        return by_label


def _one_series(steps: Recipe, levels: Any) -> Series:
    varied = steps.varied.distortion
    if isinstance(levels, str) and levels != "default":
        if not varied.targets_rate:
            raise IqmError(f"The levels of {steps.label} must be numbers, not '{levels}'.")
        return Series(steps, (), recipe(levels).label)
    if levels is None or isinstance(levels, str):
        levels = (varied.levels if steps.varied.fixed is None else ()) or [None]
    values = [steps.checked(level) for level in ([levels] if isinstance(levels, Real) else levels)]
    if not values or len(set(values)) < len(values):
        raise IqmError(f"{steps.label} needs at least one level, and each of them only once.")
    return Series(steps, tuple(sorted(values, key=varied.severity) if varied.severity else values))


_FILE_KEYS: dict[str, Any] = {
    "format_version": int,
    "images": str,
    "measures": str | list[str],
    "distortions": dict[str, list[int | float] | int | float | str] | list[str],
    "factors": str | list[str],
    "image_factors": dict[str, dict[str, str | int | float]],
    "seed": Seed,
    "luma": str,
    "data_range": Positive,
    "skip_unreadable": bool,
}


def read_study_file(path: Path) -> dict[str, Any]:
    """A study file's settings, with paths taken from the file's own folder."""
    try:
        content = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        hint = " Write paths with / or in 'single quotes'." if "\\" in read_text(path) else ""
        raise IqmError(f"{path} is not valid TOML: {error}.{hint}") from error
    check_version(path, content.pop("format_version", 1), FORMAT_VERSION)
    for key, value in content.items():
        if key not in _FILE_KEYS:
            raise IqmError(f"{path}: {unknown('key', key, _FILE_KEYS)}")
        if isinstance(value, dict) and (strays := value.keys() & _FILE_KEYS):
            raise IqmError(f"{path}: move {min(strays)} above the first [section].")
        content[key] = check_value(f"{path}: {key}", _FILE_KEYS[key], value)

    def beside(name: str) -> Path:
        return path.parent / Path(name.replace("\\", "/")).expanduser()

    if "images" in content and content["images"] not in DATASETS:
        content["images"] = beside(content["images"])
    if "measures" in content:
        names = split_list(content["measures"])
        content["measures"] = [beside(m) if m.lower().endswith(".json") else m for m in names]
    return content
