"""How `run` and `analyze` choose an anchor, and print a comparison of coders."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from iqmstudy.catalogue.spellings import spelled
from iqmstudy.cli import printing
from iqmstudy.tables.schema.attrs import details_of

if TYPE_CHECKING:
    import pandas as pd

Anchor = Annotated[
    str | None,
    Option(metavar="CODER", help="The reference coder for BD-rates. [default: JPEG]"),
]

_MOST_ROWS = 30


def print_savings(tables: "dict[str, pd.DataFrame]") -> None:
    from iqmstudy.report.pages.coders import caveats, savings

    deltas = tables["bd_rate"]
    anchor = spelled(details_of(deltas)["anchor"])
    title = f"BD-rate says how many more bits than {anchor} a coder needs for the same score (%)."
    if len(deltas) > _MOST_ROWS:
        printing.paragraphs(title, savings(deltas))
    else:
        print(title)
        print("A negative value saves bits. The gain is the change in score at the same rate.\n")
        shown = deltas.drop(columns=["gain_low", "gain_high", "note"]).dropna(axis=1, how="all")
        printing.table(shown.round({"bd_rate": 1, "ci_low": 1, "ci_high": 1}), printing.WIDTH)
    printing.paragraphs("", caveats(deltas))
