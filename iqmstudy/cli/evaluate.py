"""`iqmstudy evaluate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import iqmstudy as iqm
from iqmstudy.cli import options, printing
from iqmstudy.cli.options import given


def evaluate(
    ratings: Annotated[
        str,
        Argument(metavar="RATED_DIR|RATINGS.csv|NAME", help="A database, a table, or live-jpeg."),
    ],
    measures: options.Measures = None,
    out: options.Out = Path("iqmstudy-evaluation"),
    luma: options.Luma = None,
    logistic: Annotated[int, Option(metavar="4|5", help="Parameters of the fitted curve.")] = 4,
    search: Annotated[
        bool, Option("--search", help="Search for the best small supermetric.")
    ] = False,
    link: Annotated[
        str, Option(metavar="none|logistic", help="The search's monotone link.")
    ] = "none",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    data_range: options.DataRange = None,
    encoding: options.Encoding = None,
    skip_unreadable: options.SkipUnreadable = False,
    max_pixels: options.MaxPixels = None,
) -> None:
    """Judge measures against people's ratings."""
    settings = given(luma=luma, logistic=logistic, search=search, jobs=jobs, scheduler=scheduler)
    settings |= given(data_range=data_range, encoding=encoding, skip_unreadable=skip_unreadable)
    results = iqm.evaluate(ratings, measures, out, **settings, **given(link=link))
    whole = (
        results.tables["agreement"].query("subset == 'all'").sort_values("srocc", ascending=False)
    )
    printing.results(results, whole[["measure", "n", "srocc", "krocc", "plcc", "rmse", "note"]])
