"""Comparing two files or two folders."""

from pathlib import Path
from typing import Any

import pandas as pd

from iqmstudy.base.errors import IqmError, NotApplicable, warn
from iqmstudy.base.files import PathLike, output_folder
from iqmstudy.base.names import listing
from iqmstudy.catalogue.luma import Luma
from iqmstudy.images.folders import pair_folders, printable
from iqmstudy.images.ranges import DataRange
from iqmstudy.measures import graphical
from iqmstudy.measures.declaration import open_pair
from iqmstudy.measures.selection import select
from iqmstudy.report.document import figure_files, file_name
from iqmstudy.study.pairs import masks_for, score_files
from iqmstudy.workflows.scoring import scoring


def compare_files(
    reference: PathLike,
    distorted: PathLike,
    measures: Any = "avcibas",
    *,
    luma: Luma | None = None,
    data_range: DataRange | None = None,
    mask: PathLike | None = None,
    clip: bool = False,
    crop: int = 0,
    skip_unreadable: bool = False,
    jobs: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Score two files, or two folders whose images are paired by name.

    The keywords are those of `compare`. `mask` is one file for every pair, or a folder with a
    mask named after each reference.

    Returns
    -------
    DataFrame
        A row per pair. Warnings name files without a partner and empty cells; `attrs` holds them
        as `unpaired` and `reasons`, and the options in force as `measures`. `attrs["pairing"]`
        says how names that differ were paired.

    Examples
    --------
    >>> list(iqm.compare_files("reference.png", "distorted.png", "PSNR,SSIM"))
    ['reference', 'distorted', 'PSNR', 'SSIM']
    """
    selection, left, right = select(measures, luma), Path(reference), Path(distorted)
    pairs, unpaired, assumed = [(left, right)], [], ""
    if left.is_dir() or right.is_dir():
        pairing = pair_folders(left, right)
        pairs, unpaired = (
            list(pairing.pairs.values()),
            [printable(str(p)) for p in pairing.unpaired],
        )
        assumed = pairing.assumed
        if not pairs:
            raise IqmError(f"No image in {left} has a partner in {right}.")
        if unpaired:
            warn(f"No partner for: {listing(unpaired, 100)}.")
    masks = None if mask is None else masks_for(mask, left, (pair[0] for pair in pairs))
    with scoring(None, "compare", jobs, None, progress) as (_, engine):
        files = score_files(
            pairs, selection, engine, data_range, skip_unreadable, masks=masks, clip=clip, crop=crop
        )
    names = [[printable(str(path)) for path in pairs[row]] for row in files.kept]
    table = pd.DataFrame(names, columns=["reference", "distorted"]).join(files.scored.scores)
    reasons: dict[str, dict[str, str]] = {}
    for row, measure, reason in files.scored.reasons.itertuples(index=False):
        reasons.setdefault(names[row][1], {})[measure] = reason
    messages = [
        f"No score for {name}. {'; '.join(f'{m}: {why}' for m, why in found.items())}."
        for name, found in reasons.items()
    ]
    if files.scored.scores.isna().all(axis=None):
        raise NotApplicable(messages[0])
    for message in messages:
        warn(message)
    described = {selected.label: selected.description() for selected in selection}
    table.attrs = {
        "pairing": assumed,
        "unpaired": unpaired,
        "reasons": reasons,
        "measures": described,
    }
    if masks:
        table.attrs["masks"] = files.masks
    return table


def draw_pair(
    reference: Path,
    distorted: Path,
    measures: Any,
    out: Path,
    luma: Luma | None,
    data_range: DataRange | None,
    *,
    clip: bool = False,
    crop: int = 0,
) -> None:
    """The error histogram, the Hosaka plot, and the maps of those measures that have any."""
    from iqmstudy import plot

    pair, reading = (
        (reference, distorted),
        dict[str, Any](data_range=data_range, clip=clip, crop=crop),
    )
    figures = {}
    for name in ("error_histogram", "hosaka"):
        try:
            figures[name] = getattr(plot, name)(
                getattr(graphical, name)(*pair, luma=luma, **reading)
            )
        except NotApplicable as reason:
            warn(f"No {name}: {reason}")
    opened = open_pair(*pair, **reading)
    for one in select(measures, luma):
        for kind, function in one.measure.maps.items():
            try:
                values = one.apply(function, opened)
            except NotApplicable:
                continue  # the scores have said why
            figures[file_name(f"map {one.label} {kind}")] = plot.quality_map(
                {f"{one.label}: {kind}": values}
            )
    with output_folder(out, "compare") as folder:
        folder.write(figure_files(figures))
        folder.remove_stale("")
