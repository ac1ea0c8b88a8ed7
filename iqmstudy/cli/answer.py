"""How `run` and `analyze` print their answer."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from iqmstudy.cli import printing
from iqmstudy.cli.effects import print_effects
from iqmstudy.cli.savings import print_savings
from iqmstudy.tables.columns import role_of
from iqmstudy.tables.schema.attrs import details_of

if TYPE_CHECKING:
    import pandas as pd

    from iqmstudy.workflows.results import Results

People = Annotated[
    Path | None,
    Option(metavar="DIR", help="Quote your own evaluation in place of the published ratings."),
]

_MOST_ROWS = 30


def print_answer(tables: "dict[str, pd.DataFrame]", run: "Results | None" = None) -> None:
    """`run` is given for a study that was just scored."""
    if "bd_rate" in tables and details_of(tables["bd_rate"])["is_answer"]:
        print_savings(tables)
        return
    if "effects" in tables:
        print_effects(tables)
    else:
        _print_measures(tables, run)
    if run and (omissions := details_of(tables["answer"])["omissions"]):  # analyze has its notes
        printing.notes(omissions)


def _print_measures(tables: "dict[str, pd.DataFrame]", run: "Results | None") -> None:
    from iqmstudy.report import answer_words as words
    from iqmstudy.study.repeating import how_to_add_measures

    answer, factor = words.by_group(tables["answer"]), tables["anova"]["term"][0]
    is_level, groups = role_of(factor) == "level", words.group_titles(answer)
    if too_few := words.images_needed(answer):
        print(printing.wrapped(too_few), end="\n\n")
    indent = " " * min(max(map(len, groups)) + 4, 30)
    headings = {words.heading_of_f("level" if is_level else factor): words.by_f}
    for heading, say in (headings | {words.BY_PEOPLE: words.by_people}).items():
        said = [say(row) for _, row in answer.iterrows()]
        lines = [
            printing.wrapped(f"{one.choice}. {one.qualifier}", f"  {g} ".ljust(len(indent)), indent)
            for g, one in zip(groups, said, strict=True)
            if one.choice
        ]
        if lines:
            print(f"{heading}:", *lines, "", sep="\n")
    if not is_level and "contrasts" in tables:
        _print_pairs(tables["contrasts"])
    if answer["recommended"].any():
        print(words.TWO_QUESTIONS)
    if absent := words.not_run(answer):
        record, folder = (run.record, run.folder) if run else (None, None)
        print(how_to_add_measures(record, absent, folder))


def _print_pairs(contrasts: "pd.DataFrame") -> None:
    """Compare the levels of a factor such as the method."""
    from iqmstudy.report.remarks import remarks

    if 0 < contrasts["p"].count() <= _MOST_ROWS:
        print("The levels compared in pairs (B minus A):\n")
        shown = contrasts.drop(columns=["p", "ci_low", "ci_high", "median_difference", "note"])
        printing.table(shown.dropna(axis=1, how="all"), printing.WIDTH)
        printing.paragraphs("", remarks(contrasts, ["measure", "level_a", "level_b"]))
