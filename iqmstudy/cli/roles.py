"""The options that say which column means what, for every command that reads a table."""

from typing import Annotated

from typer import Option

from iqmstudy.tables.roles import ROLES

Columns = Annotated[
    list[str] | None,
    Option(
        metavar="ROLE=NAME",
        help="The role of a column, such as rating=jnd,level=qp. The roles are "
        f"{', '.join(ROLES)}.",
    ),
]
Better = Annotated[
    list[str] | None,
    Option(
        metavar="lower|higher",
        help="Say whether lower or higher ratings are better. For a measure, give NAME=lower.",
    ),
]
Order = Annotated[
    list[str] | None,
    Option(metavar="[NAME=]a,b,c", help="List the levels from the least distortion to the most."),
]


def stated(**options: list[str] | None) -> dict[str, str]:
    """Each option may be given several times. What has no NAME= must come first."""
    return {
        name: ",".join(sorted(texts, key=lambda text: "=" in text.split(",")[0]))
        for name, texts in options.items()
        if texts
    }
