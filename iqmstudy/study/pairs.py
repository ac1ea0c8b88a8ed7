"""Scoring pairs of image files."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from iqmstudy.base.errors import IqmError
from iqmstudy.base.files import PathLike
from iqmstudy.base.names import listing
from iqmstudy.images.folders import pair_folders, printable
from iqmstudy.images.image import FULL_RANGE_OF, require_match
from iqmstudy.images.ranges import warn_of_ranges
from iqmstudy.images.reading import Source
from iqmstudy.images.settings import Reading
from iqmstudy.images.sizes import require_fit, true_size
from iqmstudy.measures.declaration import Selected, assuming_srgb
from iqmstudy.measures.region import open_mask
from iqmstudy.study.engine import Engine, Scored
from iqmstudy.study.work import RATE, Case, Checked


class ScoredFiles(NamedTuple):
    kept: list[int]  # which of the pairs were readable
    scored: Scored
    images: dict[str, Checked]
    notes: list[str]
    masks: dict[str, dict[str, Any]]  # described, by their reference
    trimmed: list[str]  # each file with its size before and after


def masks_for(mask: PathLike, folder: Path, references: Iterable[Path]) -> dict[Path, Path]:
    """Each reference's mask: one file for all, or its namesake in a folder of masks.

    `folder` is where the references were found, or the one reference itself.
    """
    masks, needing = Path(mask).expanduser(), list(dict.fromkeys(references))
    if not masks.is_dir():
        return dict.fromkeys(needing, masks)
    found: dict[Path, list[Path]] = {reference: [] for reference in needing}
    pairing = pair_folders(folder if folder.is_dir() else folder.parent, masks)
    for reference, partner in pairing.pairs.values():
        found.get(reference, []).append(partner)
    if bare := [printable(str(path)) for path in needing if not found[path]]:
        raise IqmError(f"{masks} has no mask with the name of {listing(bare)}.")
    for reference, partners in found.items():
        if len(partners) > 1:
            raise IqmError(f"{reference} has more than one mask: {listing(partners)}.")
    return {reference: partners[0] for reference, partners in found.items()}


def as_sources(paths: Iterable[Path], reading: Reading) -> dict[str, Source]:
    return {str(path): Source(printable(str(path)), path.absolute(), reading) for path in paths}


def in_one_size(
    pairs: Sequence[tuple[Checked, Checked]], reading: Reading, *, alike: bool
) -> tuple[list[tuple[Checked, Checked]], list[str]]:
    """Each pair in one size, and what was trimmed for that.

    With `alike`, all the pairs of a reference get one size: methods must face the same pixels.
    """
    smallest: dict[str, tuple[int, ...]] = {}
    for x, y in pairs:
        require_fit(x.source.name, x.shape, y.source.name, y.shape, reading)
        smallest[x.source.name] = tuple(map(min, smallest.get(x.source.name, x.shape), y.shape[:2]))
    cut: dict[str, Checked] = {}

    def at(size: tuple[int, ...], image: Checked) -> Checked:
        if size == image.shape[:2]:
            return image
        before, after = true_size(image.shape, reading), true_size(size, reading)
        change = f"{image.source.name} from {before} to {after}"
        if change not in cut:
            cut[change] = Checked.of(replace(image.source, size=size))
        return cut[change]

    sizes = [smallest[x.source.name] if alike else y.shape[:2] for x, y in pairs]
    return [(at(s, x), at(s, y)) for s, (x, y) in zip(sizes, pairs, strict=True)], list(cut)


def trimming_notes(trimmed: list[str]) -> list[str]:
    return [f"Trimmed at the right and bottom: {listing(trimmed)}."] if trimmed else []


def score_files(
    pairs: Sequence[tuple[Path, Path]],
    selection: Sequence[Selected],
    engine: Engine,
    reading: Reading,
    masks: Mapping[Path, Path] | None = None,
    *,
    alike: bool = False,
) -> ScoredFiles:
    """`masks` is a result of `masks_for`, and `alike` is for `in_one_size`."""
    images, notes = engine.check(as_sources((path for pair in pairs for path in pair), reading))
    kept = [row for row, pair in enumerate(pairs) if all(str(path) in images for path in pair)]
    if not kept:
        raise IqmError("No pair has both of its images readable.")
    cases, described, read_mask = [], {}, functools.cache(open_mask)
    read = [(images[str(pairs[row][0])], images[str(pairs[row][1])]) for row in kept]
    read, trimmed = in_one_size(read, reading, alike=alike)
    for row, (x, y) in zip(kept, read, strict=True):
        images |= {str(pairs[row][0]): x, str(pairs[row][1]): y}
        grey_planes = all(selected.luma for selected in selection)
        require_match(x.source.name, x.shape, y.source.name, y.shape, grey_planes)
        size = x.shape[:2] if reading.trim else None
        mask = read_mask(masks[pairs[row][0]], reading.crop, size) if masks else None
        if mask:
            mask.require_match(x.source.name, x.shape, reading)
            described[x.source.name] = mask.description()
        cases.append(Case(x, y, mask=mask))
    notes += trimming_notes(trimmed)
    grey = list(dict.fromkeys(x.source.name for x, _ in read if x.is_colourless))
    if grey and any(selected.takes_luma(frozenset(FULL_RANGE_OF)) for selected in selection):
        notes.append(f"References without colour keep the scale of 0..255: {listing(grey)}.")
    notes += warn_of_ranges(((x.extent, y.extent) for x, y in read), assuming_srgb(selection))
    scored = engine.score(cases, selection, "Scoring")
    del scored.columns[RATE]
    named = {printable(name): image for name, image in images.items()}
    return ScoredFiles(kept, scored, named, notes, described, trimmed)
