"""The commands that list what there is."""

import iqmstudy as iqm
from iqmstudy.cli import printing
from iqmstudy.cli.options import Format, Formats


def measures(style: Formats = Format.table) -> None:
    """List the measures."""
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
