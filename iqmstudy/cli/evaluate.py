"""`iqmstudy evaluate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import iqmstudy as iqm
from iqmstudy.cli import options, printing, roles
from iqmstudy.cli.options import given

if TYPE_CHECKING:
    import pandas as pd

    from iqmstudy.workflows.results import Results

_MOST_ROWS = 20


def evaluate(
    ratings: Annotated[
        list[str],
        Argument(
            metavar="DATABASE... | KEY VOTES_DIR",
            help="One or more folders of rated images, tables of ratings, or named data sets. Or "
            "the key of a rating experiment, and the folder of its observers' files.",
        ),
    ],
    measures: options.Measures = None,
    scores: Annotated[
        Path | None,
        Option(metavar="FILE", help="Judge these ready-made scores, joined by the images' names."),
    ] = None,
    out: options.Out = Path("iqmstudy-evaluation"),
    luma: options.Luma = None,
    logistic: Annotated[int, Option(metavar="4|5", help="Parameters of the fitted curve.")] = 4,
    search: Annotated[
        bool, Option("--search", help="Search for the best small supermetric.")
    ] = False,
    link: Annotated[
        str, Option(metavar="none|logistic", help="The search's monotone link.")
    ] = "none",
    model: Annotated[
        str, Option(metavar="bt500|p913", help="How raw votes become opinion scores.")
    ] = "bt500",
    hidden_reference: Annotated[
        str | None,
        Option(
            metavar="LABEL|auto",
            help="Take raw votes as differences from the hidden references, which have this label.",
        ),
    ] = None,
    columns: roles.Columns = None,
    better: roles.Better = None,
    order: roles.Order = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    data_range: options.DataRange = None,
    clip: options.Clip = False,
    crop: options.Crop = 0,
    trim: options.Trim = False,
    background: options.Background = None,
    encoding: options.Encoding = None,
    skip_unreadable: options.SkipUnreadable = False,
    max_pixels: options.MaxPixels = None,
) -> None:
    """Judge measures against human ratings, on one database or several."""
    from iqmstudy.rating.key import is_key

    votes = Path(ratings[1]) if len(ratings) == 2 and is_key(ratings[0]) else None
    settings = given(luma=luma, logistic=logistic, search=search, jobs=jobs, scheduler=scheduler)
    settings |= given(data_range=data_range, encoding=encoding, skip_unreadable=skip_unreadable)
    settings |= given(
        link=link, votes=votes, model=model, hidden_reference=hidden_reference, clip=clip, crop=crop
    )
    settings |= given(trim=trim, background=background, scores=scores)
    settings |= roles.stated(columns=columns, better=better, order=order)
    is_single = len(ratings) == 1 or votes is not None
    results = iqm.evaluate(ratings[0] if is_single else ratings, measures, out, **settings)
    if "agreement" in results.tables:
        _print_agreement(results)
    else:
        printing.results(results, results.scores.head(_MOST_ROWS))
        print(f"All {len(results.scores)} opinion scores: {out / 'scores.csv'}")
    if ceiling := results.record["ceiling"]:
        print()
        printing.paragraphs("Ceiling", [ceiling["sentence"]])
    if search:
        _print_supermetrics(results, out)


def _agreement(table: "pd.DataFrame") -> "pd.DataFrame":
    whole = table.query("subset == 'all'").sort_values("srocc", ascending=False)
    fitted = ["n_fit"] if (whole["n_fit"].fillna(whole["n"]) != whole["n"]).any() else []
    shown = ["measure", "n", "srocc", "srocc_low", "srocc_high", "krocc", *fitted, "plcc", "rmse"]
    return whole[[*shown, "note"]].dropna(axis=1, how="all")


def _print_agreement(results: "Results") -> None:
    from iqmstudy.report.standing import standing

    benchmark, judged = results.tables["benchmark"], results.tables["agreement"]
    if "database" in judged:
        shown = benchmark.filter(regex="^measure$|: SROCC$")
        shown = shown.rename(columns=lambda name: name.removesuffix(": SROCC"))
        print("Spearman correlation (SROCC) with the ratings:\n")
        printing.results(results, shown.round(3))
        print(f"Table for a paper: {Path(results.folder or '', 'tables', 'benchmark.tex')}")
    else:
        printing.results(results, _agreement(judged))
    if len(benchmark) > 1:
        own = [
            label for label, m in results.record["measures"].items() if not m.get("built_in", True)
        ]
        printing.paragraphs("\nThe answer", standing(benchmark, own))


def _print_supermetrics(results: "Results", out: Path) -> None:
    compared = results.tables.get("supermetrics")
    fits = [] if compared is None else list(compared["fit"].unique())
    if "supermetric_searched" not in fits:
        print("\nThe search found no supermetric; the report says why.")
    if compared is None:
        return
    print("\nCross-validated, beside the best single measures:\n")
    printing.table(compared)
    saved = sorted((results.folder or out).glob("supermetric*.json"))
    print("", *(f"Saved: {path}" for path in saved), sep="\n")
    if results.record["measures"]:  # ready-made values cannot be computed for other images
        print("To score with a supermetric, give its path to --measures.")
