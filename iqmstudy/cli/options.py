"""Options that several commands share."""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import BadParameter, Option


def _set_pixel_limit(pixels: int | None) -> None:
    if pixels is not None:
        os.environ["IQMSTUDY_MAX_PIXELS"] = str(pixels)


def _data_range(text: str) -> Any:
    from iqmstudy.images.ranges import check_data_range

    try:
        return check_data_range(text)
    except ValueError:
        raise BadParameter(
            "give the value of white, such as 4095, or those of black and white, such as "
            "-1024,3071."
        ) from None


Measures = Annotated[
    str | None,
    Option(
        metavar="LIST", help="Measures (metrics) and sets, such as avcibas,SSIM:downsample=true."
    ),
]
Images = Annotated[
    str | None,
    Option(metavar="DIR|NAME", help="A folder, whose subfolders are classes; sample; or standin."),
]
Out = Annotated[Path, Option(metavar="DIR", help="The folder for the results.")]
Jobs = Annotated[
    int | None, Option(metavar="N", help="The number of worker processes. [default: one per core]")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
Luma = Annotated[
    str | None,
    Option(
        metavar="PLANE",
        help="Score this grey plane of colour images: full, studio, unrounded, or "
        "studio-unrounded (as super-resolution papers do).",
    ),
]
DataRange = Annotated[
    Any,  # a number or two, which typer has no annotation for
    Option(
        metavar="WHITE|LOW,HIGH",
        parser=_data_range,
        help="The value of white, such as 4095 for 12 bits, or of black and white: -1024,3071.",
    ),
]
Clip = Annotated[
    bool,
    Option("--clip", help="Clip samples that leave the range by up to a quarter of it."),
]
Crop = Annotated[int, Option(metavar="N", min=0, help="Leave out N pixels at each border.")]
Trim = Annotated[
    bool,
    Option("--trim", help="Cut references at the right and bottom to fit, by at most 15 pixels."),
]
Background = Annotated[
    str | None,
    Option(
        metavar="COLOUR",
        help="The colour behind transparent pixels, such as white, '#808080' or 128.",
    ),
]
SkipUnreadable = Annotated[
    bool, Option("--skip-unreadable", help="Continue without images that cannot be read.")
]
MaxPixels = Annotated[
    int | None,
    Option(
        metavar="N",
        callback=_set_pixel_limit,
        help="Refuse images with more pixels. [default: 400000000]",
    ),
]
Boxplots = Annotated[
    str | None, Option(metavar="LIST", help="Draw a box plot for each of these measures.")
]
Group = Annotated[
    str | None,
    Option(
        metavar="COLUMN",
        help="Count frames, tiles or slices by their source: a column such as image_class (the "
        'subfolder), or a pattern of their names such as "{source}_*".',
    ),
]
Encoding = Annotated[
    str | None,
    Option(metavar="NAME", help="The table's encoding if it is not Unicode, such as cp1250."),
]


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


Formats = Annotated[Format, Option("--format", help="The format of the output.")]


def given(**settings: Any) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value is not None}
