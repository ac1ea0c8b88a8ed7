"""`iqmstudy figures`."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from iqmstudy.base.errors import IqmError
from iqmstudy.cli.options import given


def _label(pair: str) -> tuple[str, str]:
    """An option's sign belongs to the name, as in SSIM:downsample=true=SSIM."""
    found = re.fullmatch(r"([^=:]+(?::[^=:]+=[^=:]+|:[^=:]+)*)=(.*)", pair, re.DOTALL)
    if not found:
        raise IqmError(f"--label takes NAME=TEXT, such as D1=MSE, and not '{pair}'.")
    return found[1], found[2]


def figures(
    folder: Annotated[
        Path, Argument(metavar="RUN_DIR", help="The output folder of an earlier command.")
    ],
    width: Annotated[
        str | None,
        Option(metavar="column|page|MM", help="88.9 mm, 182.9 mm, or as given. [default: its own]"),
    ] = None,
    height: Annotated[
        str | None,
        Option(metavar="MM", help="The height, including the legend. [default: automatic]"),
    ] = None,
    font: Annotated[str | None, Option(metavar="NAME", help="An installed font.")] = None,
    font_size: Annotated[
        float | None,
        Option(metavar="POINTS", help="The size of titles and axis labels. [default: 8]"),
    ] = None,
    dpi: Annotated[int, Option(metavar="N", help="Dots per inch.")] = 300,
    formats: Annotated[
        list[str] | None,
        Option("--format", metavar="LIST", help="pdf, svg, png, eps, tiff. [default: pdf]"),
    ] = None,
    greyscale: Annotated[
        bool,
        Option("--greyscale", "--grayscale", help="Use markers and line styles instead of colour."),
    ] = False,
    only: Annotated[
        str | None,
        Option(metavar="LIST", help="Draw only these figures, such as ranking,kohonen_map."),
    ] = None,
    measures: Annotated[
        str | None, Option(metavar="LIST", help="Analyse and draw only these measures.")
    ] = None,
    labels: Annotated[
        list[str] | None,
        Option(
            "--label", metavar="NAME=TEXT", help="Show TEXT in place of NAME. Repeat it for more."
        ),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Where to write. [default: RUN_DIR/redrawn]")
    ] = None,
) -> None:
    """Redraw a run's figures for a journal, without scoring anything."""
    from iqmstudy.workflows.figures import redraw

    settings = given(width=width, font=font, font_size=font_size, only=only, out=out)
    settings |= given(height=height, measures=measures, labels=dict(map(_label, labels or ())))
    kinds = ",".join(formats or ["pdf"])
    print(*redraw(folder, dpi=dpi, formats=kinds, greyscale=greyscale, **settings), sep="\n")
