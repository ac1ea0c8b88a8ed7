"""`iqmstudy compare`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import iqmstudy as iqm
from iqmstudy.cli import options, printing
from iqmstudy.cli.options import Format, Formats, given

MaskOption = Annotated[
    Path | None,
    Option(
        "--mask",
        metavar="FILE|DIR",
        help="Score only where this image is not zero. A folder pairs with references by name.",
    ),
]


def compare(
    reference: Annotated[Path, Argument(help="An image, or a folder of them.")],
    distorted: Annotated[Path, Argument(help="An image, or a folder with like names.")],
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
    mask: MaskOption = None,
    jobs: options.Jobs = None,
    skip_unreadable: options.SkipUnreadable = False,
    max_pixels: options.MaxPixels = None,
) -> None:
    """Score distorted images against their references."""
    from iqmstudy.workflows.comparing import compare_files, draw_pair

    if plots and reference.is_dir():
        raise iqm.IqmError("--plots draws one pair: give two files, not folders.")
    settings = given(luma=luma, data_range=data_range, jobs=jobs, skip_unreadable=skip_unreadable)
    table = compare_files(
        reference, distorted, measures, mask=mask, clip=clip, crop=crop, **settings
    )
    if table.attrs["pairing"]:
        print(table.attrs["pairing"], file=sys.stderr)
    if plots:
        draw_pair(
            reference,
            distorted,
            measures,
            plots,
            settings.get("luma"),
            data_range,
            clip=clip,
            crop=crop,
        )
    printing.comparison(table, style, luma, one_pair=not reference.is_dir())
