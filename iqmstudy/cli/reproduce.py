"""`iqmstudy reproduce`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import iqmstudy as iqm
from iqmstudy.cli import options, printing
from iqmstudy.cli.options import given


def reproduce(
    out: options.Out = Path("iqmstudy-reproduction"),
    images: options.Images = None,
    ratings: Annotated[
        str | None,
        Option(metavar="DIR|NAME", help="A database of subjective ratings. [default: live-jpeg]"),
    ] = None,
    watermarks: Annotated[bool, Option(help="Run the steganalysis experiment too.")] = True,
    shipped: Annotated[
        bool,
        Option("--shipped", help="Use the precomputed scores of the standin photographs."),
    ] = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Reproduce the study of Avcibas, Sankur and Sayood (2002), and test its conclusions.

    The images and ratings are downloaded on first use. Without a network, the built-in sample is
    used instead. With --shipped, only the rated images are needed.
    """
    settings = given(images=images, ratings=ratings, jobs=jobs, scheduler=scheduler)
    analysis = iqm.reproduce(out, watermarks=watermarks, shipped=shipped, **settings)
    printing.table(analysis.tables["conclusions"])
    printing.notes(analysis.notes)
    print(f"Report: {analysis.report}")
