"""`iqmstudy rank`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import iqmstudy as iqm
from iqmstudy.cli import options, printing
from iqmstudy.cli.compare import MaskOption
from iqmstudy.cli.options import given


def rank(
    references: Annotated[Path, Argument(help="The folder of reference images.")],
    methods: Annotated[
        list[Path],
        Argument(
            metavar="METHOD_DIR...",
            help="A folder for each method, a folder of such folders, or one folder with names "
            "such as 0001_methodA.png.",
        ),
    ],
    measures: options.Measures = None,
    out: options.Out = Path("iqmstudy-rank"),
    crop: options.Crop = 0,
    trim: options.Trim = False,
    luma: options.Luma = None,
    mask: MaskOption = None,
    detect: Annotated[
        str | None,
        Option(
            metavar="MEASURE=N,...",
            help="Estimate how many images are needed to detect this difference.",
        ),
    ] = None,
    group: options.Group = None,
    data_range: options.DataRange = None,
    clip: options.Clip = False,
    background: options.Background = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    skip_unreadable: options.SkipUnreadable = False,
    max_pixels: options.MaxPixels = None,
) -> None:
    """Say which of several methods has the best outputs.

    Files are paired with the references by name. The measures are by default PSNR, SSIM, MS-SSIM,
    VIFp and GMSD. The same command resumes an interrupted run.
    """
    from iqmstudy.workflows.rank import rank_methods

    settings = given(measures=measures, luma=luma, mask=mask, data_range=data_range, jobs=jobs)
    settings |= given(scheduler=scheduler, skip_unreadable=skip_unreadable, crop=crop, clip=clip)
    settings |= given(trim=trim, background=background, group=group)
    results = rank_methods(references, methods, out=out, detect=_differences(detect), **settings)
    if assumed := results.record["study"]["assumed"]:
        print(*assumed, "", sep="\n")
    if detect:
        planned = ["measure", "level_a", "level_b", "difference", "images", "images_high"]
        printing.table(results.tables["power"][[*planned, "images_adjusted"]], width=100)
        print()
    _print_answer(results.tables["answer"], results.record["study"].get("group"))
    printing.results(results)


def _print_answer(answer: Any, group: str | None) -> None:
    from iqmstudy.report.pages.ranking import headline
    from iqmstudy.report.remarks import remarks

    print(printing.wrapped(headline(answer)), end="\n\n")
    printing.table(
        answer.drop(columns=["mean", "median_difference", "tied_with", "note"]), width=100
    )
    notes = ["Each p is the largest against any other method. A method wins if both are below .05."]
    notes.append("The lead is the mean of the best method minus that of the next.")
    if group:
        notes.append(f"The images are counted by their source, which is taken from {group}.")
    printing.paragraphs("", notes + remarks(answer, ["measure"]))


def _differences(text: str | None) -> dict[str, Any]:
    pieces = [piece.rpartition("=") for piece in text.split(",")] if text else []
    if not all(name and size for name, _, size in pieces):
        raise iqm.IqmError(f"Write --detect like PSNR=0.1,SSIM=0.002, not '{text}'.")
    return {name.strip(): size.strip() for name, _, size in pieces}
