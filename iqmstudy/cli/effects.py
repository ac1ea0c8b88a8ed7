"""How `run` and `analyze` print the answer of a factorial study."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from iqmstudy.catalogue.spellings import spelled
from iqmstudy.cli import printing

if TYPE_CHECKING:
    import pandas as pd

_MOST_LINES = 20
_PAIRS = ["measure", "level_a", "level_b", "difference", "p_holm", "p_robust", "better"]
_KEY = (
    "η²G is the effect size, generalised eta squared. An effect is significant if its "
    "Holm-adjusted p is below .05 and a rank check confirms it."
)


def print_effects(tables: Mapping[str, "pd.DataFrame"]) -> None:
    answer = tables["effects_answer"]
    keys = list(answer.loc[:, :"term"])
    groups = answer.groupby(keys[:-1], sort=False) if keys[:-1] else [([], answer)]
    for labels, rows in groups:
        said = rows[rows["asked"] | (rows["significant"] > 0)]
        printing.paragraphs(
            f"What matters{' under ' if labels else ''}{' / '.join(map(spelled, labels))}:",
            [*said["answer"]],
        )
    lines = tables["effects"].merge(answer.loc[answer["asked"], keys])
    if 0 < len(lines) <= _MOST_LINES:
        printing.table(lines[[*(keys if len(groups) > 1 else ["term"]), "measure", "reported"]])
        print()
    if "effect_contrasts" in tables and len(groups) == 1:
        pairs = tables["effect_contrasts"].query("at == ''")
        if len(pairs["level_a"].unique()) > 1 and len(pairs) <= _MOST_LINES:
            printing.table(pairs[_PAIRS], printing.WIDTH)
            print()
    print(printing.wrapped(_KEY))
