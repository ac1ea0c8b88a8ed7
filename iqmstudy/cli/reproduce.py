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
        str | None, Option(metavar="DIR|NAME", help="As for evaluate. [default: live-jpeg]")
    ] = None,
    watermarks: Annotated[bool, Option(help="Run the steganalysis experiment too.")] = True,
    shipped: Annotated[
        bool,
        Option("--shipped", help="Use our own scores on standin, which come with the package."),
    ] = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Run the whole paper, and test its conclusions.

    The images and ratings are downloaded on first use. Offline, it falls back on the sample.
    With --shipped it needs no images but the rated ones.
    """
    settings = given(images=images, ratings=ratings, jobs=jobs, scheduler=scheduler)
    analysis = iqm.reproduce(out, watermarks=watermarks, shipped=shipped, **settings)
    printing.table(analysis.tables["conclusions"])
    printing.notes(analysis.notes)
    print(f"Report: {analysis.report}")
