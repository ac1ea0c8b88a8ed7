"""An evaluation's table `benchmark` in words, for the page and the terminal alike."""

from collections.abc import Callable

import pandas as pd

from iqmstudy.analysis.opinion.benchmark import MEAN, heading
from iqmstudy.analysis.score_table import Table
from iqmstudy.base.names import in_words
from iqmstudy.tables.schema.attrs import details_of
from iqmstudy.tables.schema.directions import usual_direction

_MOST_NAMED = 5


def own_measures(table: Table) -> list[str]:
    """Return the user's measures: those declared with `@measure`, or a few unknown columns."""
    foreign = {m: known for m in table.measures if not ((known := table.known(m)) and known.module)}
    declared = [measure for measure, known in foreign.items() if known]
    unknown = [measure for measure in foreign if not usual_direction(measure)]
    return declared or (unknown if len(unknown) <= min(2, len(table.measures) - 1) else [])


def standing(
    benchmark: pd.DataFrame, own: list[str], introduce: Callable[[str], str] = str
) -> list[str]:
    """Say where the user's measures stand, and which measure is the best."""
    details, table = details_of(benchmark), benchmark.set_index("measure")
    column, partial = details["deciding"], details["partial"]
    marks, sroccs = details["marks"][column], table[column].dropna()
    ranked = sroccs[sroccs.index.isin(details["ranked"])]
    figure = "mean SROCC" if column == heading(MEAN) else "SROCC"
    if sroccs.empty:
        where = " on every database" if column == heading(MEAN) else ""
        return [f"No measure has enough varying scores{where} to be compared with the ratings."]
    if best := next((measure for measure in ranked.index if marks.get(measure) == "bold"), None):
        higher = list(sroccs.index[sroccs > sroccs[best] + 1e-9])
        lead = f"is the best by {figure}" if higher else f"has the highest {figure}"
        first = (
            f"{introduce(best)} {lead} (Spearman correlation with the ratings), {sroccs[best]:.3f}."
        )
        if others := [measure for measure in ranked.index if measure in marks and measure != best]:
            verb = "is" if len(others) == 1 else "are"
            first += f" {in_words(others)} {verb} not significantly worse."
        elif len(ranked) > 1:
            first += " No other measure is among the best."
    else:
        higher = []
        first = "No measure scored nearly all images and follows the ratings in its own direction."
    sentences = [first]
    for measure in list(dict.fromkeys([*own, *higher]))[:_MOST_NAMED] if len(table) > 1 else ():
        if measure not in sroccs:
            sentences.append(f"{measure} has no {figure}, because it lacks scores that vary.")
            continue
        text = f"The {figure} of {measure} is {sroccs[measure]:.3f}"
        if measure in partial:
            text += (
                " on the images that it scored. It is not ranked, because it scored under 90% of "
                f"the images in {in_words(partial[measure])}."
            )
        elif measure not in ranked:
            text += ", but it is an internal quantity of a measure, and is not ranked."
        elif measure in higher:
            text += ", but another measure is significantly better on the images that both scored."
        else:
            place = 1 + int((ranked > sroccs[measure]).sum())
            group = "among the best" if measure in marks else "not among the best"
            text += f", which ranks {place} of {len(ranked)}. It is {group}."
        sentences.append(text + _by_database(details["marks"], measure, measure in partial))
    return sentences


def _by_database(marks: dict[str, dict[str, str]], measure: str, is_partial: bool) -> str:
    ending = heading("")
    databases = [column for column in marks if column.endswith(ending)][:-2]  # less the means
    leading = [column.removesuffix(ending) for column in databases if measure in marks[column]]
    if not leading and (is_partial or not databases):
        return ""
    return (
        f" Taking the databases one by one, it is among the best on {in_words(leading) or 'none'}."
    )
