"""Scoring pairs of image files."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from iqmstudy.base.errors import IqmError
from iqmstudy.images.folders import printable
from iqmstudy.images.image import require_match
from iqmstudy.images.reading import Source
from iqmstudy.measures.declaration import Selected
from iqmstudy.study.engine import Engine, Scored
from iqmstudy.study.work import Case, Checked


class ScoredFiles(NamedTuple):
    kept: list[int]  # which of the pairs were readable
    scored: Scored
    images: dict[str, Checked]
    notes: list[str]


def score_files(
    pairs: Sequence[tuple[Path, Path]],
    selection: Sequence[Selected],
    engine: Engine,
    data_range: float | None,
    skip_unreadable: bool,
) -> ScoredFiles:
    paths = dict.fromkeys(path for pair in pairs for path in pair)
    sources = {
        str(path): Source(printable(str(path)), path.absolute(), data_range) for path in paths
    }
    images, notes = engine.check(sources, skip_unreadable)
    kept = [row for row, pair in enumerate(pairs) if all(str(path) in images for path in pair)]
    if not kept:
        raise IqmError("No pair has both of its images readable.")
    cases = []
    for row in kept:
        x, y = (images[str(path)] for path in pairs[row])
        grey_planes = all(selected.luma for selected in selection)
        require_match(x.source.name, x.shape, y.source.name, y.shape, grey_planes)
        cases.append(Case(x, y))
    scored = engine.score(cases, selection, "Scoring")
    del scored.scores["bpp"]
    return ScoredFiles(
        kept, scored, {printable(name): image for name, image in images.items()}, notes
    )
