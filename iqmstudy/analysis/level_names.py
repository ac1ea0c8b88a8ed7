"""What the levels of a distortion stand for: quality 90 to 10, sigma 1 to 3."""

import re
from typing import Any, NamedTuple

import pandas as pd

from iqmstudy.analysis.score_table import ordered_levels
from iqmstudy.base.options import as_text
from iqmstudy.tables.schema.attrs import given_of

_IN_WORDS = {"bpp": "bits per pixel", "rate": "bits per pixel"}


class LevelNames(NamedTuple):
    title: str
    """For an axis, such as "quality"."""
    texts: dict[Any, str]
    """By level, in order."""

    def span(self) -> str:
        texts = list(self.texts.values())
        return f"{self.title} {texts[0]}" + (f" to {texts[-1]}" if texts[0] != texts[-1] else "")


def level_names(rows: pd.DataFrame, factor: str) -> LevelNames:
    """For the rows of one distortion, by their column `parameter`; else the levels as they are.

    A run's scores know what each distortion calls its parameter. Where it differs from image to
    image, as matched rates do, the mean stands for it. Matched scores go by their targets.
    """
    levels = ordered_levels(rows[factor])
    texts = {level: as_text(level) if isinstance(level, float) else str(level) for level in levels}
    plain = LevelNames("image class" if factor == "image_class" else factor, texts)
    match = given_of(rows).match
    if factor == "level" and match and set(levels) <= set(range(1, len(match["targets"]) + 1)):
        targets = {level: as_text(match["targets"][int(level) - 1]) for level in levels}
        return LevelNames(match["measure"], targets)
    distortions = rows["distortion"].unique() if "distortion" in rows else [""]
    if factor != "level" or len(distortions) != 1 or "parameter" not in rows:
        return plain
    values = pd.to_numeric(rows["parameter"], errors="coerce")
    if values.isna().any():
        return plain
    by_level = values.groupby(rows[factor], observed=True)
    means = by_level.mean()
    title = given_of(rows).parameters.get(distortions[0]) or _usual(str(distortions[0]))
    title = _IN_WORDS.get(title, title)
    if varies := (by_level.nunique() > 1).any():
        title = f"mean {title}"
    for digits in (2 if varies else 4, 4, 8):
        texts = {level: f"{float(f'{means[level]:.{digits}g}'):.10g}" for level in levels}
        if len(set(texts.values())) == len(levels):
            return LevelNames(title.replace("_", " "), texts)
    return plain


def _usual(distortion: str) -> str:
    """For a table that has lost its record, and for runs of release 0.1."""
    names = {
        "quality": "jpeg|webp|avif",
        "bpp": "jpeg2000|spiht",
        "sigma": "blur",
        "variance": "noise",
    }
    matches = (
        name for name, kinds in names.items() if re.fullmatch(f"({kinds})(:.*)?", distortion)
    )
    return next(matches, "parameter")
