"""`iqmstudy rate`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import iqmstudy as iqm
from iqmstudy.base.errors import IqmError
from iqmstudy.base.shell import quoted
from iqmstudy.cli import options, printing
from iqmstudy.cli.options import given
from iqmstudy.cli.run import AllowCommands


def rate(
    sources: Annotated[
        list[Path] | None,
        Argument(
            metavar="[STUDY.toml | REFERENCES METHOD_DIR...]",
            help="A study file, or a folder of references followed by folders of methods' outputs.",
        ),
    ] = None,
    images: options.Images = None,
    distortions: Annotated[
        str | None,
        Option(metavar="LIST", help="Distortions, at their default levels. [default: jpeg]"),
    ] = None,
    out: Annotated[Path, Option(metavar="DIR", help="The folder that observers get.")] = Path(
        "iqmstudy-rating"
    ),
    key: Annotated[
        Path | None, Option(metavar="FILE", help="The file for the key. [default: DIR-key.json]")
    ] = None,
    scale: Annotated[
        str,
        Option(
            metavar="impairment|quality",
            help="impairment shows the reference beside each image, and runs from 1 (no distortion "
            "seen) to 5 (very annoying). quality shows the image alone, from 1 (bad) to 5 "
            "(excellent).",
        ),
    ] = "impairment",
    minutes: Annotated[
        int | None,
        Option(metavar="N", help="Give each observer a share of the images that fits this time."),
    ] = None,
    title: Annotated[str | None, Option(metavar="TEXT", help="The page's heading.")] = None,
    instructions: Annotated[
        str | None, Option(metavar="TEXT", help="Text to show above the standard instructions.")
    ] = None,
    seed: Annotated[
        int | None, Option(metavar="N", help="The seed of random distortions. [default: 0]")
    ] = None,
    allow_commands: AllowCommands = False,
    jobs: options.Jobs = None,
    data_range: options.DataRange = None,
    clip: options.Clip = False,
    crop: options.Crop = 0,
    trim: options.Trim = False,
    background: options.Background = None,
    skip_unreadable: options.SkipUnreadable = False,
    max_pixels: options.MaxPixels = None,
) -> None:
    """Write a web page for a subjective test, on which observers rate images.

    With no arguments, this is the paper's experiment on the built-in sample: JPEG at five
    qualities, each image beside its reference. 'iqmstudy evaluate' reads the votes.
    """
    from iqmstudy.workflows import rate as rating

    first, methods = (sources[0], sources[1:]) if sources else (None, [])
    of_study = given(images=images, distortions=distortions, seed=seed)
    of_files = given(
        data_range=data_range, clip=clip or None, skip_unreadable=skip_unreadable or None
    )
    of_files |= given(background=background)
    settings = given(key=key, scale=scale, title=title, instructions=instructions, jobs=jobs)
    source: Any = first
    if methods and of_study:
        raise IqmError(f"--{next(iter(of_study))} belongs to a study, not to folders of methods.")
    if methods:
        settings |= of_files | {"methods": methods}
    elif first is None:
        usual: dict[str, Any] = {"distortions": rating.DEFAULT_DISTORTION}
        source = iqm.Study(**usual | of_study | of_files)
    elif first.is_dir():
        raise IqmError(
            f"{first} is a folder. To rate methods' outputs, add their folders after it. To rate "
            "distorted versions of its images, write --images before it."
        )
    else:
        source = iqm.Study.from_file(first, allow_commands=allow_commands, **of_study, **of_files)
    experiment = rating.rate(source, out=out, crop=crop, trim=trim, minutes=minutes, **settings)
    printing.notes(experiment.notes)
    print(f"\nHand out the folder {out}. Observers open {experiment.page}.")
    print(f"Do not hand out the key, {experiment.key}. Keep a copy of the folder beside it.")
    print("Put the files that observers send back in a folder, such as votes, and run:")
    print(f"  iqmstudy evaluate {quoted(experiment.key)} votes --search")
