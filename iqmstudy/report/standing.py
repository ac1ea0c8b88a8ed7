"""An evaluation's table `benchmark` in words, for the page and the terminal alike."""

from collections.abc import Callable

import pandas as pd

from iqmstudy.analysis.opinion.benchmark import MEAN, heading
from iqmstudy.analysis.score_table import Table
from iqmstudy.base.names import in_words
from iqmstudy.tables.schema.attrs import details_of

_MOST_NAMED = 5


def own_measures(table: Table) -> list[str]:
    """Return the user's measures: those declared with `@measure`, or a few unknown columns."""
    foreign = {m: known for m in table.measures if not ((known := table.known(m)) and known.module)}
    declared = [measure for measure, known in foreign.items() if known]
    return declared or (list(foreign) if len(foreign) <= min(2, len(table.measures) - 1) else [])


def standing(
    benchmark: pd.DataFrame, own: list[str], introduce: Callable[[str], str] = str
) -> list[str]:
    """Say where the user's measures stand, and which measure is the best."""
    details, table = details_of(benchmark), benchmark.set_index("measure")
    column, sentences = details["deciding"], []
    marks, sroccs = details["marks"][column], table[column].dropna()
    figure = "mean SROCC" if column == heading(MEAN) else "SROCC"
    if sroccs.empty:
        where = " on every database" if column == heading(MEAN) else ""
        return [f"No measure has enough varying scores{where} to be compared with the ratings."]
    if not marks:
        return ["No measure follows the ratings in its own direction."]
    best = next(measure for measure in sroccs.index if marks.get(measure) == "bold")
    sentences.append(
        f"{introduce(best)} has the highest {figure} (Spearman correlation with the ratings), "
        f"{sroccs[best]:.3f}."
    )
    if others := [measure for measure in sroccs.index if measure in marks and measure != best]:
        verb = "is" if len(others) == 1 else "are"
        sentences[0] += f" {in_words(others)} {verb} not significantly worse."
    elif len(sroccs) > 1:
        sentences[0] += " No other measure is among the best."
    for measure in own[:_MOST_NAMED] if len(table) > 1 else ():
        if measure not in sroccs:
            sentences.append(f"{measure} has no {figure}, because it lacks scores that vary.")
            continue
        place = 1 + int((sroccs > sroccs[measure]).sum())
        group = "among the best" if measure in marks else "not among the best"
        sentences.append(
            f"Your measure {measure} ranks {place} of {len(sroccs)} by {figure}, with "
            f"{sroccs[measure]:.3f}. It is {group}{_by_database(details['marks'], measure)}."
        )
    return sentences


def _by_database(marks: dict[str, dict[str, str]], measure: str) -> str:
    ending = heading("")
    databases = [column for column in marks if column.endswith(ending)][:-2]  # less the means
    leading = [column.removesuffix(ending) for column in databases if measure in marks[column]]
    if not databases:
        return ""
    if not leading:
        return " overall. Taking the databases one by one, it is among the best on none"
    return f" overall. Taking the databases one by one, it is among the best on {in_words(leading)}"
