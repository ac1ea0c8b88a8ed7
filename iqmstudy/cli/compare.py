"""`iqmstudy compare`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import iqmstudy as iqm
from iqmstudy.cli import options, printing
from iqmstudy.cli.options import Format, Formats

MaskOption = Annotated[
    Path | None,
    Option(
        "--mask",
        metavar="FILE|DIR",
        help="Score only where this image is not zero. A folder of masks is paired with the "
        "references by name.",
    ),
]


def compare(
    reference: Annotated[Path, Argument(help="An image, or a folder of them.")],
    distorted: Annotated[Path, Argument(help="An image, or a folder with matching file names.")],
    measures: options.Measures = "avcibas",
    style: Formats = Format.table,
    plots: Annotated[
        Path | None,
        Option(metavar="DIR", help="Draw maps, the error histogram and the Hosaka plot."),
    ] = None,
    luma: options.Luma = None,
    data_range: options.DataRange = None,
    clip: options.Clip = False,
    crop: options.Crop = 0,
    trim: options.Trim = False,
    background: options.Background = None,
    mask: MaskOption = None,
    jobs: options.Jobs = None,
    skip_unreadable: options.SkipUnreadable = False,
    max_pixels: options.MaxPixels = None,
) -> None:
    """Score distorted images against their references."""
    from iqmstudy.base.running import Running
    from iqmstudy.images.settings import Reading
    from iqmstudy.measures.selection import select
    from iqmstudy.study.pairs import trimming_notes
    from iqmstudy.workflows.compare import comparison, draw_pair

    if plots and reference.is_dir():
        raise iqm.IqmError("--plots draws one pair: give two files, not folders.")
    selection = select(measures, luma)
    reading = Reading(data_range, clip, crop, skip_unreadable, trim, background)
    found = comparison(reference, distorted, selection, mask, reading, Running(jobs))
    if found.details["pairing"]:
        print(found.details["pairing"], file=sys.stderr)
    for note in trimming_notes(found.details.get("trimmed", [])):
        print(note, file=sys.stderr)
    if plots:
        draw_pair(reference, distorted, selection, reading, luma, plots)
    printing.comparison(found, style, luma, one_pair=not reference.is_dir())
    remarks = []
    if crop:
        remarks.append(f"{crop} pixels were left out at each border.")
    if mask:
        remarks.append("Only the region inside the mask was scored.")
    if remarks and style == Format.table:
        print("", " ".join(remarks), sep="\n")
