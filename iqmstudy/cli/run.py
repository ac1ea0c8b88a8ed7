"""`iqmstudy run`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import iqmstudy as iqm
from iqmstudy.cli import options, printing
from iqmstudy.cli.answer import People, print_answer
from iqmstudy.cli.options import given
from iqmstudy.cli.savings import Anchor

AllowCommands = Annotated[
    bool, Option("--allow-commands", help="Run the commands of the study file's own coders.")
]


def _sources(paths: list[str], images: str | None) -> tuple[Path | None, Any]:
    """Tell a study file from images: a folder, the name of a data set, or image files."""
    from iqmstudy.images.folders import SUFFIXES

    def holds_images(text: str) -> bool:
        path = Path(text).expanduser()
        if path.is_dir() or path.suffix.lower() in SUFFIXES:
            return True
        return not path.exists() and path.suffix.lower() != ".toml"

    given = list(filter(holds_images, paths))
    files = [Path(text) for text in paths if text not in given]
    are_files = all(
        Path(text).suffix.lower() in SUFFIXES and not Path(text).is_dir() for text in given
    )
    if files[1:] or (given and images) or (given[1:] and not are_files):
        raise iqm.IqmError(
            "Give at most one study file, and the images only once: iqmstudy run study.toml "
            "photos/. For several classes of images, give the folder that holds their folders."
        )
    return next(iter(files), None), (given if are_files else given[0]) if given else images


def _with_levels(distortions: list[str], levels: str | None) -> Any:
    if levels is None:
        return ",".join(distortions) or None
    if len(distortions) != 1 or "," in distortions[0]:
        raise iqm.IqmError(
            "--levels goes with one distortion: --distortions jpeg --levels 90,50,10. For "
            "several, write --distortions jpeg=90,50,10,blur=1,2."
        )
    return {distortions[0]: {"levels": levels}}


def run(
    study: Annotated[
        list[str] | None,
        Argument(metavar="STUDY.toml|IMAGES", help="A study file, a folder of images, or both."),
    ] = None,
    images: options.Images = None,
    measures: options.Measures = None,
    distortions: Annotated[
        list[str] | None,
        Option(metavar="LIST", help="Distortions, with any levels, such as blur,jpeg=90,50,10."),
    ] = None,
    levels: Annotated[
        str | None, Option(metavar="LIST", help="The levels of a single distortion.")
    ] = None,
    match: Annotated[
        str | None,
        Option(
            metavar="MEASURE=LIST",
            help="Adjust every distortion to reach these scores on each image, such as PSNR=35,30.",
        ),
    ] = None,
    replicates: Annotated[
        int | None,
        Option(metavar="N", help="Repeat random distortions with N seeds. [default: 1]"),
    ] = None,
    factors: Annotated[
        str | None,
        Option(metavar="LIST", help="The factors of the ANOVA, such as distortion,level."),
    ] = None,
    scales: Annotated[
        str | None, Option(metavar="LIST", help="Reduce the images to these sizes, such as 1,0.5.")
    ] = None,
    out: options.Out = Path("iqmstudy-run"),
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    seed: Annotated[
        int | None, Option(metavar="N", help="The seed of random distortions. [default: 0]")
    ] = None,
    luma: options.Luma = None,
    data_range: options.DataRange = None,
    clip: options.Clip = False,
    crop: options.Crop = 0,
    background: options.Background = None,
    allow_commands: AllowCommands = False,
    boxplots: options.Boxplots = None,
    people: People = None,
    anchor: Anchor = None,
    skip_unreadable: options.SkipUnreadable = False,
    max_pixels: options.MaxPixels = None,
) -> None:
    """Distort images, score them, and rank the measures.

    With no arguments, it runs the study of Avcibas et al. on the built-in sample. Options replace
    the study file's settings. The same command resumes an interrupted run.
    """
    file, sources = _sources(study or [], images)
    settings = given(images=sources, measures=measures, seed=seed, scales=scales)
    settings |= given(distortions=_with_levels(distortions or [], levels), factors=factors)
    settings |= given(match=match, replicates=replicates)
    settings |= given(luma=luma, data_range=data_range, skip_unreadable=skip_unreadable or None)
    settings |= given(clip=clip or None, crop=crop or None, background=background)
    if file:
        described = iqm.Study.from_file(file, allow_commands=allow_commands, **settings)
    else:
        described = iqm.Study(**settings)
    results = described.run(
        out, jobs=jobs, scheduler=scheduler, boxplots=boxplots or (), people=people, anchor=anchor
    )
    print_answer(results.tables, results)
    printing.results(results)
