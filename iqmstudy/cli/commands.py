"""The commands. Each imports its work only when it runs, so that --help is quick."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import iqmstudy as iqm
from iqmstudy.cli import options, printing

app = typer.Typer(
    help="Which image quality measure should I trust for this kind of distortion?",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


Formats = Annotated[Format, Option("--format", help="How to print.")]


def _given(**settings: Any) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value is not None}


def _print_version(asked: bool) -> None:
    if asked:
        print(f"iqmstudy {iqm.__version__}")
        raise typer.Exit


@app.callback()
def _before(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    study: Annotated[Path | None, Argument(metavar="[STUDY.toml]", help="A study file.")] = None,
    images: options.Images = None,
    measures: options.Measures = None,
    distortions: Annotated[
        str | None, Option(metavar="LIST", help="Distortions, at their default levels.")
    ] = None,
    out: options.Out = Path("iqmstudy-run"),
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    seed: Annotated[
        int | None, Option(metavar="N", help="Of random distortions. [default: 0]")
    ] = None,
    luma: options.Luma = None,
    data_range: options.DataRange = None,
    boxplots: options.Boxplots = None,
    skip_unreadable: options.SkipUnreadable = False,
    max_pixels: options.MaxPixels = None,
) -> None:
    """Distort images, score them, and rank the measures.

    With no arguments, this is the paper's study on the built-in sample. Options replace the study
    file's settings. The same command resumes an interrupted run.
    """
    settings = _given(images=images, measures=measures, distortions=distortions, seed=seed)
    settings |= _given(luma=luma, data_range=data_range, skip_unreadable=skip_unreadable or None)
    described = iqm.Study.from_file(study, **settings) if study else iqm.Study(**settings)
    results = described.run(out, jobs=jobs, scheduler=scheduler, boxplots=boxplots or ())
    printing.results(results, results.tables["answer"])


@app.command()
def compare(
    reference: Annotated[Path, Argument(help="An image, or a folder of them.")],
    distorted: Annotated[Path, Argument(help="An image, or a folder with the same names.")],
    measures: options.Measures = "avcibas",
    style: Formats = Format.table,
    plots: Annotated[
        Path | None,
        Option(metavar="DIR", help="Draw maps, the error histogram and the Hosaka plot."),
    ] = None,
    luma: options.Luma = None,
    data_range: options.DataRange = None,
    jobs: options.Jobs = None,
    skip_unreadable: options.SkipUnreadable = False,
    max_pixels: options.MaxPixels = None,
) -> None:
    """Score distorted images against their references."""
    from iqmstudy.workflows.comparing import compare_files, draw_pair

    if plots and reference.is_dir():
        raise iqm.IqmError("--plots draws one pair: give two files, not folders.")
    settings = _given(luma=luma, data_range=data_range, jobs=jobs, skip_unreadable=skip_unreadable)
    table = compare_files(reference, distorted, measures, **settings)
    if plots:
        draw_pair(reference, distorted, measures, plots, settings.get("luma"), data_range)
    printing.comparison(table, style, luma, one_pair=not reference.is_dir())


@app.command()
def analyze(
    scores: Annotated[
        Path, Argument(metavar="SCORES.csv|RUN_DIR", help="CSV, TSV, xlsx or a run.")
    ],
    factors: Annotated[
        str | None,
        Option(metavar="a,b", help="The first ranks the measures. [default: level,image_class]"),
    ] = None,
    by: Annotated[
        str,
        Option(metavar="COLUMN", help="Analyse its groups apart; auto is distortion, none pools."),
    ] = "auto",
    out: options.Out = Path("iqmstudy-analysis"),
    measures: Annotated[str | None, Option(metavar="LIST", help="Only these columns.")] = None,
    boxplots: options.Boxplots = None,
    encoding: options.Encoding = None,
) -> None:
    """Run every analysis on a score table from anywhere."""
    settings = _given(out=out, measures=measures, boxplots=boxplots, encoding=encoding)
    analysis = iqm.analyze(scores, factors, None if by == "none" else by, **settings)
    printing.table(analysis.tables["answer"])
    print(f"\nReport: {analysis.report}")


@app.command()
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
    settings = _given(luma=luma, logistic=logistic, search=search, jobs=jobs, scheduler=scheduler)
    settings |= _given(data_range=data_range, encoding=encoding, skip_unreadable=skip_unreadable)
    results = iqm.evaluate(ratings, measures, out, **settings, **_given(link=link))
    whole = (
        results.tables["agreement"].query("subset == 'all'").sort_values("srocc", ascending=False)
    )
    printing.results(results, whole[["measure", "n", "srocc", "krocc", "plcc", "rmse", "note"]])


@app.command()
def reproduce(
    out: options.Out = Path("iqmstudy-reproduction"),
    images: options.Images = None,
    ratings: Annotated[
        str | None, Option(metavar="DIR|NAME", help="As for evaluate. [default: live-jpeg]")
    ] = None,
    watermarks: Annotated[bool, Option(help="Run the steganalysis experiment too.")] = True,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Run the whole paper, and test its conclusions.

    The images and ratings are downloaded on first use. Offline, it falls back on the sample.
    """
    settings = _given(images=images, ratings=ratings, jobs=jobs, scheduler=scheduler)
    analysis = iqm.reproduce(out, watermarks=watermarks, **settings)
    printing.table(analysis.tables["conclusions"])
    printing.notes(analysis.notes)
    print(f"Report: {analysis.report}")


@app.command()
def measures(style: Formats = Format.table) -> None:
    """List the measures."""
    listed = iqm.list_measures().reset_index()
    if style is Format.table:
        listed["name"] += listed["exact"].map({True: "", False: " *"})
        printing.table(listed[["symbol", "name", "better", "colour", "sets", "options"]])
        print("\n* Not the authors' own definition or program: see docs/measures.md.")
    else:
        printing.records(listed, style)


@app.command()
def distortions(style: Formats = Format.table) -> None:
    """List the distortions."""
    printing.records(iqm.list_distortions().reset_index(), style)


@app.command()
def datasets() -> None:
    """List the named data sets, with their credits and terms."""
    for name, row in iqm.list_datasets().iterrows():
        printing.paragraphs(
            f"{name} (iqmstudy {row['use']} {name}): {row['status']}",
            [row["description"], f"Credit: {row['credit']}", f"Terms: {row['terms']}"],
        )
