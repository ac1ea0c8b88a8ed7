"""Options that several commands share."""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Option


def _set_pixel_limit(pixels: int | None) -> None:
    if pixels is not None:
        os.environ["IQMSTUDY_MAX_PIXELS"] = str(pixels)


Measures = Annotated[
    str | None,
    Option(metavar="LIST", help="Symbols and sets, such as avcibas,SSIM:downsample=true."),
]
Images = Annotated[
    str | None,
    Option(metavar="DIR|NAME", help="A folder, whose subfolders are classes; sample; or standin."),
]
Out = Annotated[Path, Option(metavar="DIR", help="Where the results go.")]
Jobs = Annotated[int | None, Option(metavar="N", help="Worker processes. [default: one per core]")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
Luma = Annotated[
    str | None,
    Option(metavar="full|studio|unrounded", help="Score this grey plane of colour images."),
]
DataRange = Annotated[
    float | None, Option(metavar="WHITE", help="The value of white, such as 4095 for 12 bits.")
]
SkipUnreadable = Annotated[
    bool, Option("--skip-unreadable", help="Go on without images that cannot be read.")
]
MaxPixels = Annotated[
    int | None,
    Option(
        metavar="N", callback=_set_pixel_limit, help="Refuse larger files. [default: 400000000]"
    ),
]
Boxplots = Annotated[
    str | None, Option(metavar="LIST", help="Measures that get a box plot of their own.")
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="Of a table that is not Unicode, such as cp1250.")
]


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


Formats = Annotated[Format, Option("--format", help="How to print.")]


def given(**settings: Any) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value is not None}
