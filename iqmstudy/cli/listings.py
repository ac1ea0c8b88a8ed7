"""The commands that list what there is."""

from typing import Annotated

from typer import Option

import iqmstudy as iqm
from iqmstudy.cli import printing
from iqmstudy.cli.options import Format, Formats


def measures(
    style: Formats = Format.table,
    distortion: Annotated[
        str | None,
        Option(
            "--for",
            metavar="DISTORTION",
            help="A distortion type such as noise, or all for the best general-purpose measures.",
        ),
    ] = None,
) -> None:
    """List the measures, or say which correlate best with human ratings of a distortion."""
    if distortion is not None:
        from iqmstudy.cli.advice import print_advice

        print_advice(distortion, style)
        return
    listed = iqm.list_measures().reset_index()
    if style is Format.table:
        listed["name"] += listed["exact"].map({True: "", False: " *"})
        printing.table(listed[["symbol", "name", "better", "colour", "sets", "options"]])
        print("\n* Not the authors' own definition or program: see docs/measures.md.")
    else:
        printing.records(listed, style)


def distortions(style: Formats = Format.table) -> None:
    """List the distortions."""
    printing.records(iqm.list_distortions().reset_index(), style)


def datasets() -> None:
    """List the named data sets, with their credits and terms."""
    for name, row in iqm.list_datasets().iterrows():
        printing.paragraphs(
            f"{name} (iqmstudy {row['use']} {name}): {row['status']}",
            [row["description"], f"Credit: {row['credit']}", f"Terms: {row['terms']}"],
        )
