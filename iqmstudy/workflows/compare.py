"""Comparing two files or two folders."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from iqmstudy.base.errors import IqmError, NotApplicable, warn
from iqmstudy.base.files import PathLike, output_folder
from iqmstudy.base.names import listing
from iqmstudy.base.notes import NoteType
from iqmstudy.base.parameters import RUNNING, SCORING, documented
from iqmstudy.base.running import Running
from iqmstudy.catalogue.luma import Luma
from iqmstudy.images.folders import pair_folders, printable
from iqmstudy.images.ranges import DataRange
from iqmstudy.images.settings import Background, Reading
from iqmstudy.measures.declaration import Selected, open_pair
from iqmstudy.measures.selection import NO_SCORE, select
from iqmstudy.study.engine import Engine
from iqmstudy.study.pairs import masks_for, score_files
from iqmstudy.study.store import open_store
from iqmstudy.tables.schema.attrs import with_details

if TYPE_CHECKING:
    import pandas as pd

UNPAIRED = NoteType("unpaired", "These files have no partner in the other folder: {files}.")
NO_PLOT = NoteType("no_plot", "The plot {name} was not drawn. {reason}")


class Comparison(NamedTuple):
    """A table in plain lists, which the command can print without waiting for pandas."""

    columns: dict[str, list[Any]]
    details: dict[str, Any]

    def table(self) -> "pd.DataFrame":
        import pandas as pd

        table = pd.DataFrame(self.columns)
        return with_details(table, **self.details)


@documented(SCORING, RUNNING)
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
    trim: bool = False,
    background: Background | None = None,
    skip_unreadable: bool = False,
    jobs: int | None = None,
    progress: bool = True,
) -> "pd.DataFrame":
    """Score two files, or two folders whose images are paired by name.

    Parameters
    ----------
    reference, distorted
        The original and the image to judge, or a folder of each.

    Returns
    -------
    DataFrame
        A row per pair. Warnings name files without a partner and empty cells; `attrs` holds them
        as `unpaired` and `reasons`, and the options that were used as `measures`.
        `attrs["pairing"]` says how names that differ were paired, and `attrs["masks"]` which mask
        each reference got. With `trim`, `attrs["trimmed"]` lists the references that were cut.

    Examples
    --------
    >>> list(iqm.compare_files("reference.png", "distorted.png", "PSNR,SSIM"))
    ['reference', 'distorted', 'PSNR', 'SSIM']
    """
    reading = Reading(data_range, clip, crop, skip_unreadable, trim, background)
    running = Running(jobs, progress=progress)
    return comparison(reference, distorted, select(measures, luma), mask, reading, running).table()


def comparison(
    reference: PathLike,
    distorted: PathLike,
    selection: list[Selected],
    mask: PathLike | None,
    reading: Reading,
    running: Running,
) -> Comparison:
    left, right = Path(reference).expanduser(), Path(distorted).expanduser()
    pairs, unpaired, assumed = [(left, right)], [], ""
    if left.is_dir() or right.is_dir():
        pairing = pair_folders(left, right)
        pairs, assumed = list(pairing.pairs.values()), pairing.assumed
        unpaired = [printable(str(path)) for path in pairing.unpaired]
        if not pairs:
            raise IqmError(f"No image in {left} has a partner in {right}.")
        if unpaired:
            warn(UNPAIRED(files=listing(unpaired, 100)))
    masks = None if mask is None else masks_for(mask, left, (pair[0] for pair in pairs))
    with open_store(None) as store:
        files = score_files(pairs, selection, Engine(store, running), reading, masks)
    names = [[printable(str(path)) for path in pairs[row]] for row in files.kept]
    reasons: dict[str, dict[str, str]] = {}
    for row, measure, reason in files.scored.gaps:
        reasons.setdefault(names[row][1], {})[measure] = reason
    messages = [NO_SCORE(image=name, reasons=found) for name, found in reasons.items()]
    if len(files.scored.gaps) == len(names) * len(selection):
        raise NotApplicable(messages[0])
    for message in messages:
        warn(message)
    described = {selected.label: selected.description() for selected in selection}
    details = {"pairing": assumed, "unpaired": unpaired, "reasons": reasons, "measures": described}
    if reading.trim:
        details["trimmed"] = files.trimmed
    columns = {"reference": [x for x, _ in names], "distorted": [y for _, y in names]}
    columns |= {label: values.tolist() for label, values in files.scored.columns.items()}
    return Comparison(columns, details | ({"masks": files.masks} if masks else {}))


def draw_pair(
    reference: Path,
    distorted: Path,
    selection: list[Selected],
    reading: Reading,
    luma: Any,
    out: Path,
) -> None:
    """Draw the error histogram, the Hosaka plot, and the maps of the measures that have any."""
    from iqmstudy import plot
    from iqmstudy.measures import graphical
    from iqmstudy.report.publishing import figure_files

    figures, opened = {}, open_pair(reference, distorted, reading, selection)
    x, y = opened.reference.samples, opened.distorted.samples
    for name in ("error_histogram", "hosaka"):
        try:
            numbers = getattr(graphical, name)(x, y, luma=luma, data_range=255)
            figures[name] = getattr(plot, name)(numbers)
        except NotApplicable as reason:
            warn(NO_PLOT(name=name, reason=reason))
    for one in selection:
        for kind, function in one.measure.maps.items():
            try:
                values = one.apply(function, opened)
            except NotApplicable:
                continue  # the scores have said why
            figures[f"map {one.label} {kind}"] = plot.quality_map({f"{one.label}: {kind}": values})
    with output_folder(out, "compare") as folder:
        folder.write(figure_files(figures))
        folder.remove_stale("")
