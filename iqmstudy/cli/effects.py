"""How `run` and `analyze` print the answer of a factorial study."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from iqmstudy.cli import printing

if TYPE_CHECKING:
    import pandas as pd

_MOST_LINES = 20


def print_effects(tables: Mapping[str, "pd.DataFrame"]) -> None:
    answer = tables["effects_answer"]
    keys = list(answer.loc[:, :"term"])
    groups = answer.groupby(keys[:-1], sort=False) if keys[:-1] else [(["all rows"], answer)]
    for labels, rows in groups:
        said = rows[rows["asked"] | (rows["significant"] > 0)]
        printing.paragraphs(f"What matters for {' / '.join(map(str, labels))}:", [*said["answer"]])
    lines = tables["effects"].merge(answer.loc[answer["asked"], keys])
    if 0 < len(lines) <= _MOST_LINES:
        printing.table(lines[[*(keys if len(groups) > 1 else ["term"]), "measure", "reported"]])
        print()
    print("η²G is generalised eta squared. Significant is p < .05, adjusted over the measures.")
