"""Ranking methods by their ready-made outputs."""

from collections.abc import Mapping
from itertools import combinations
from pathlib import Path
from typing import Any

import pandas as pd

from iqmstudy.analysis.sources import sources_of
from iqmstudy.analysis.summaries.methods import MethodSummary
from iqmstudy.analysis.variance.power import checked_differences
from iqmstudy.base.errors import IqmError, NotApplicable, warn
from iqmstudy.base.files import PathLike
from iqmstudy.base.names import fold
from iqmstudy.base.notes import NoteType
from iqmstudy.base.parameters import RUNNING, SCORING, documented
from iqmstudy.base.running import Running
from iqmstudy.catalogue.luma import Luma
from iqmstudy.datasets.corpora import image_class
from iqmstudy.datasets.methods import Methods, Outputs, find_outputs
from iqmstudy.images.folders import printable
from iqmstudy.images.ranges import DataRange
from iqmstudy.images.settings import Background, Reading
from iqmstudy.measures.declaration import Selected
from iqmstudy.measures.region import open_mask
from iqmstudy.measures.selection import select
from iqmstudy.study.close_ups import CloseUp, close_up
from iqmstudy.study.engine import Scored
from iqmstudy.study.folder import Run, new_record
from iqmstudy.study.pairs import ScoredFiles, masks_for, score_files
from iqmstudy.study.record import Settings
from iqmstudy.study.work import Checked
from iqmstudy.workflows.jobs.ranking import ANALYSES, RankingJob
from iqmstudy.workflows.results import Results
from iqmstudy.workflows.scoring import finished_results, scoring

_CLOSE_UPS, _METHODS_SHOWN = 3, 4

IDENTICAL_OUTPUTS = NoteType(
    "identical_outputs", "The outputs of {method} are identical to {other}."
)


@documented(SCORING, RUNNING)
def rank_methods(
    references: PathLike,
    methods: Methods,
    measures: Any = "PSNR,SSIM,MS-SSIM,VIFp,GMSD",
    out: PathLike | None = None,
    *,
    crop: int = 0,
    trim: bool = False,
    luma: Luma | None = None,
    mask: PathLike | None = None,
    data_range: DataRange | None = None,
    clip: bool = False,
    background: Background | None = None,
    detect: Mapping[str, float] | None = None,
    group: str | None = None,
    skip_unreadable: bool = False,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Results:
    """Score the outputs of several methods, and say which is best by each measure.

    Super-resolution papers `crop` a border as wide as the scale factor, and score the `luma`
    "studio-unrounded".

    Parameters
    ----------
    references
        A folder of images.
    methods
        A folder for each method, in a list or a dict by name. Or one folder, which has either a
        subfolder for each method or names such as `0001_methodA.png`. Only the images that all
        methods share are compared.
    trim
        Cut each reference and its outputs at the right and bottom to the smallest output's size,
        by at most 15 pixels. The sides of published outputs are often cut to a multiple of the
        scale factor.
    detect
        A dict from a measure to a difference. The table `power` then gives the number of images
        needed to detect it.
    group
        Count frames, tiles or slices by their source. "image_class" is the subfolder. In one
        folder, give a pattern of the references' names, such as `"{source}_*"`.

    Returns
    -------
    Results
        `scores` has a row for each image and method. Among the `tables` are `answer`, `methods`,
        `contrasts` and `pairing`.

    Examples
    --------
    >>> from pathlib import Path
    >>> import numpy as np
    >>> Path("outputs").mkdir()
    >>> for path in Path("photos/scenes").glob("*.png"):
    ...     for name, sigma in (("gentle", 1), ("harsh", 3)):
    ...         np.save(f"outputs/{path.stem}_{name}.npy", iqm.distort(path, "blur", sigma))
    >>> iqm.rank_methods("photos/scenes", "outputs", "PSNR", jobs=1).tables["answer"]["best"][0]
    'gentle'
    """
    selection = select(measures, luma)
    reading = Reading(data_range, clip, crop, skip_unreadable, trim, background)
    running = Running(jobs, scheduler, progress)
    labels = [selected.label for selected in selection]
    detect = dict(detect.items()) if isinstance(detect, pd.Series) else detect
    sizes = checked_differences(detect, labels) if detect else {}
    outputs, home = find_outputs(references, methods), Path(references).expanduser()
    for note in outputs.notes:
        warn(note)
    if group:  # a wrong one is refused before any work
        names = pd.DataFrame({"image": list(outputs.references)})
        sources_of(names.assign(image_class=names["image"].map(image_class)), group)
    masks = None if mask is None else masks_for(mask, home, outputs.references.values())
    # A user's measure keeps its name.
    factor = "method name" if "method" in map(fold, labels) else "method"
    items = [(image, method) for image in outputs.references for method in outputs.methods]
    pairs = [(outputs.references[image], outputs.methods[method][image]) for image, method in items]
    with scoring(out, "rank", running) as (folder, engine):
        files = score_files(pairs, selection, engine, reading, masks, alike=True)
        design, scored = _complete(items, files, factor, len(outputs.methods))
        read = _read(outputs, files, list(design["image"].unique()))
        study: Settings = {
            "references": printable(str(references)),
            "factors": [factor],
            "luma": luma,
            "masks": files.masks,
            "trimmed": files.trimmed,
            "detect": sizes,
            "assumed": outputs.assumed,
            "pairing": _pairing(outputs, set(design["image"])),
        }
        if group:
            study["group"] = group
        notes = [*outputs.notes, *files.notes, *_copies(read, list(outputs.methods))]
        record = new_record("rank", study, reading, selection, files.images, notes)
        record["analysis"] = ANALYSES
        job = RankingJob(Run.of(design, scored, ["image", factor], record), processes=running.jobs)
        if folder:
            regions = {name: masks[x] for name, x in outputs.references.items()} if masks else {}
            job.close_ups.extend(_close_ups(job.summary, selection, read, regions, crop))
        return finished_results(job, folder, engine)


def _complete(
    items: list[tuple[str, str]], files: ScoredFiles, factor: str, methods: int
) -> tuple[pd.DataFrame, Scored]:
    """The rows of those images whose every output was readable."""
    design = pd.DataFrame([items[row] for row in files.kept], columns=["image", factor])
    design.insert(1, "image_class", design["image"].map(image_class))
    whole = design["image"].map(design["image"].value_counts()) == methods
    if not whole.any():
        raise IqmError("No image has a readable output from every method.")
    scored = files.scored.only(list(design.index[whole]))
    if scored.scores.isna().all(axis=None):
        causes = scored.reasons.drop_duplicates("measure")
        raise NotApplicable(
            f"No score could be computed. {'; '.join(causes['measure'] + ': ' + causes['reason'])}."
        )
    return design[whole].reset_index(drop=True), scored


def _read(outputs: Outputs, files: ScoredFiles, images: list[str]) -> dict[str, list[Checked]]:
    """For each image, the reference and then each method's output."""
    folders = [outputs.references, *outputs.methods.values()]
    return {name: [files.images[printable(str(f[name]))] for f in folders] for name in images}


def _pairing(outputs: Outputs, used: set[str]) -> list[list[str]]:
    unreadable = "a file of this image is unreadable"
    return [
        [*row[:3], row.remark or ("" if row.image in used else unreadable)]
        for row in outputs.pairing
    ]


def _copies(read: dict[str, list[Checked]], methods: list[str]) -> list[str]:
    """The same pixels under two names usually mean that a folder was mistaken."""
    hashes = zip(*([one.content_hash for one in row] for row in read.values()), strict=True)
    named = zip([None, *methods], hashes, strict=True)
    notes: list[str] = [
        IDENTICAL_OUTPUTS(method=second, other=f"those of {first}" if first else "the references")
        for (first, these), (second, those) in combinations(named, 2)
        if these == those
    ]
    for note in notes:
        warn(note)
    return notes


def _close_ups(
    summary: MethodSummary,
    selection: list[Selected],
    read: dict[str, list[Checked]],
    masks: dict[str, Path],
    crop: int,
) -> list[CloseUp]:
    """The measures take turns to name the image on which they differ most."""
    table = summary.tables["largest_differences"]
    turns = table.groupby("measure").cumcount().sort_values(kind="stable")
    chosen = table.loc[turns.index].drop_duplicates("image")[:_CLOSE_UPS]
    by_label, examples = {selected.label: selected for selected in selection}, []
    for label, name in zip(chosen["measure"], chosen["image"], strict=True):
        scores, (reference, *files) = summary.grids[label].loc[name], read[name]
        ordered, half = list(scores.sort_values().index), _METHODS_SHOWN // 2
        outputs = {
            method: file.read()
            for method, file in zip(summary.methods, files, strict=True)
            if method in ordered[:half] + ordered[-half:]
        }
        inside = open_mask(masks[name], crop, reference.shape).region().inside if masks else None
        examples.append(close_up(name, reference.read(), outputs, scores, by_label[label], inside))
    return examples
