"""`iqmstudy analyze`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import iqmstudy as iqm
from iqmstudy.cli import options, printing, roles
from iqmstudy.cli.answer import People, print_answer
from iqmstudy.cli.options import given
from iqmstudy.cli.savings import Anchor


def analyze(
    scores: Annotated[
        list[Path],
        Argument(
            metavar="SCORES.csv...|DIR",
            help="One or more CSV, TSV or xlsx files, a folder of them, or a run folder.",
        ),
    ],
    factors: Annotated[
        list[str] | None,
        Option(
            metavar="a,b",
            help="The columns to test. The first ranks the measures. [default: level,image_class]",
        ),
    ] = None,
    by: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN",
            help="Analyse each group of this column separately, or pool all rows with none. "
            "[default: distortion]",
        ),
    ] = None,
    out: options.Out = Path("iqmstudy-analysis"),
    measures: Annotated[
        list[str] | None, Option(metavar="LIST", help="Analyse only these columns.")
    ] = None,
    boxplots: options.Boxplots = None,
    encoding: options.Encoding = None,
    sheet: Annotated[
        list[str] | None, Option(metavar="NAME", help="The sheet of a workbook.")
    ] = None,
    columns: roles.Columns = None,
    better: roles.Better = None,
    order: roles.Order = None,
    people: People = None,
    anchor: Anchor = None,
    group: options.Group = None,
    jobs: options.Jobs = None,
) -> None:
    """Run every analysis on a table of scores, from this toolkit or any other."""
    from iqmstudy.tables.files.workbooks import STACKING_SHEETS

    if sheet and sheet[1:]:
        raise iqm.IqmError(f"Give only one --sheet. {STACKING_SHEETS}")
    settings = given(out=out, boxplots=boxplots, encoding=encoding, jobs=jobs)
    settings |= given(sheet=sheet[0] if sheet else None)
    settings |= roles.stated(columns=columns, better=better, order=order) | given(people=people)
    settings |= given(anchor=anchor, group=group)
    lists = {"factors": factors, "by": by, "measures": measures}
    settings |= {name: ",".join(texts) for name, texts in lists.items() if texts}
    if by == ["none"]:
        settings["by"] = None
    analysis = iqm.analyze(scores[0] if len(scores) == 1 else scores, **settings)
    print_answer(analysis.tables)
    printing.notes(analysis.notes)
    print(f"Report: {analysis.report}")
