"""The customary table of a paper: each measure's correlations on several rated databases."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from iqmstudy.analysis.opinion.agreement_intervals import FEWEST_UNITS
from iqmstudy.analysis.opinion.best_measures import ALPHA, beaten_by, candidates
from iqmstudy.analysis.opinion.evidence import NEARLY_ALL, POSSIBLY_TUNED, TUNED
from iqmstudy.analysis.opinion.paired_correlations import Correlations
from iqmstudy.analysis.opinion.references import FEW
from iqmstudy.analysis.score_table import Table, note_column
from iqmstudy.base.names import in_words
from iqmstudy.base.notes import NoteType, joined
from iqmstudy.tables.schema.attrs import with_details

MEAN, WEIGHTED = "mean", "weighted mean"
INCOMPLETE = NoteType("incomplete", "scored on under 90% of the images")
ABSENT = NoteType("absent", "no correlation")
ON_DATABASE = NoteType("on_database", "{database}: {note}")

_SIGNS = {TUNED.code: "†", POSSIBLY_TUNED.code: "‡", INCOMPLETE.code: "§"}
_MEANINGS = {
    "†": "The measure was tuned on these ratings.",
    "‡": "The measure may have been tuned on these ratings.",
    "§": "The measure scored under 90% of the images, and is not ranked against those that scored "
    "clearly more.",
}


class Database(NamedTuple):
    table: Table
    agreement: pd.DataFrame
    """A result of `agreement`, with the notes on tuned measures."""
    credit: str = ""
    is_rebuilt: bool = False

    @property
    def whole(self) -> pd.DataFrame:
        rows = self.agreement[self.agreement["subset"] == "all"]
        return rows.drop_duplicates("measure").set_index("measure")


def heading(group: str, figure: str = "srocc") -> str:
    return f"{group}: {figure.upper()}"


def benchmark(databases: Mapping[str, Database], logistic: int) -> pd.DataFrame:
    """Return a row for each measure, best first.

    Its details hold what `typeset` shows beside the numbers: `marks` and `signs`, by column and
    measure, and the `legend` that explains them. `ranked` lists the measures that compete by the
    `deciding` column, and `partial` the databases on which others scored too few images for that.
    """
    tables = [database.table for database in databases.values()]
    competing = list(dict.fromkeys(measure for table in tables for measure in candidates(table)))
    measures = dict.fromkeys(m for database in databases.values() for m in database.whole.index)
    figures, marks, partial = pd.DataFrame(index=pd.Index(measures, name="measure")), {}, {}
    groups = [*databases, *([MEAN, WEIGHTED] if len(databases) > 1 else [])]
    for figure, curve in (("srocc", None), ("plcc", logistic)):
        apart = partial[figure] = dict[str, list[str]]()
        for name, database in databases.items():
            figures[heading(name, figure)] = database.whole[figure].astype(float)
            alone = Correlations.of([database.table], curve)
            winners = beaten_by(alone, candidates(database.table))
            sizes = {measure: alone.size(measure, measure) for measure in winners}
            for measure in (m for m in sizes if sizes[m] < NEARLY_ALL * max(sizes.values())):
                apart.setdefault(measure, []).append(name)
                del winners[measure]
            marks[heading(name, figure)] = _marks(alone, winners)
        if len(databases) > 1:
            everywhere = [m for m in competing if all(m in table.measures for table in tables)]
            each = figures[[heading(name, figure) for name in databases]]
            plain = Correlations.of(tables, curve)
            for group, weights in ((MEAN, None), (WEIGHTED, [len(t.frame) for t in tables])):
                figures[heading(group, figure)] = np.average(each, axis=1, weights=weights)
                together = Correlations(plain.databases, weights)
                winners = beaten_by(together, [m for m in everywhere if m not in apart])
                marks[heading(group, figure)] = _marks(together, winners)
    figures = figures[[heading(group, figure) for group in groups for figure in ("srocc", "plcc")]]
    deciding = heading(MEAN if len(databases) > 1 else groups[0])
    ranked = [measure for measure in competing if measure not in partial["srocc"]]
    order = pd.DataFrame({"ranked": figures.index.isin(ranked), "srocc": figures[deciding]})
    figures = figures.loc[order.sort_values(list(order), ascending=False).index]
    notes, signs = _remarks(databases, list(figures.index))
    table = figures.reset_index().assign(note=note_column(notes))
    legend = _legend(
        databases, logistic, "".join(s for own in signs.values() for s in own.values())
    )
    standing = {"deciding": deciding, "ranked": ranked, "partial": partial["srocc"]}
    return with_details(table, marks=marks, signs=signs, legend=legend, **standing)


def _marks(correlations: Correlations, winners: dict[str, list[str]]) -> dict[str, str]:
    kept = {m: correlations.merit(m) or 0 for m in winners if not winners[m]}
    return {m: "bold" if kept[m] > max(kept.values()) - 1e-9 else "tied" for m in kept}


def _remarks(
    databases: Mapping[str, Database], measures: list[str]
) -> tuple[list[str], dict[str, dict[str, str]]]:
    """Return each measure's note, and the signs that stand for those notes in the cells."""
    notes: dict[str, list[str]] = {measure: [] for measure in measures}
    signs: dict[str, dict[str, str]] = {}
    for name, database in databases.items():
        whole, size = database.whole.reindex(measures), len(database.table.frame)
        for measure, row in zip(measures, whole.to_dict("records"), strict=True):
            if pd.isna(row["srocc"]):
                notes[measure].append(ON_DATABASE(database=name, note=ABSENT()))
                continue
            tuning = TUNED.among(row["note"]) + POSSIBLY_TUNED.among(row["note"])
            for figure, count in (("srocc", row["n"]), ("plcc", row["n_fit"])):
                found = tuning + ([INCOMPLETE()] if count < NEARLY_ALL * size else [])
                notes[measure] += [ON_DATABASE(database=name, note=note) for note in found]
                if found and pd.notna(row[figure]):
                    for group in (name, MEAN, WEIGHTED):
                        column = signs.setdefault(heading(group, figure), {})
                        own = {*column.get(measure, ""), *(_SIGNS[note.code] for note in found)}
                        column[measure] = "".join(sign for sign in _MEANINGS if sign in own)
    return [joined(*dict.fromkeys(own)) for own in notes.values()], signs


def _legend(databases: Mapping[str, Database], logistic: int, signs: str) -> str:
    sizes = in_words([f"{len(one.table.frame)} in {name}" for name, one in databases.items()])
    sentences = [
        f"PLCC follows a logistic curve of {logistic} parameters, fitted to each database.",
        f"The numbers of rated images{', and so the weights,' * (len(databases) > 1)} are {sizes}.",
        "The best value of a column is bold. Underlined values are not significantly worse than "
        f"any other (jackknife over reference images, {ALPHA:.0%} family-wise level).",
        *(f"{sign} {meaning}" for sign, meaning in _MEANINGS.items() if sign in signs),
    ]
    counts = {name: one.whole["references"].max() for name, one in databases.items()}
    if few := [name for name, count in counts.items() if count < FEWEST_UNITS]:
        sentences.append(f"There are too few references in {in_words(few)} for that test.")
    if few := [name for name, count in counts.items() if FEWEST_UNITS <= count < FEW]:
        sentences.append(f"The test has little power with the few references of {in_words(few)}.")
    if unknown := [name for name, count in counts.items() if pd.isna(count)]:
        sentences.append(f"The images of {in_words(unknown)} count as independent.")
    if rebuilt := [name for name, one in databases.items() if one.is_rebuilt]:
        sentences.append(
            f"The images of {in_words(rebuilt)} were rebuilt from the references, and some match "
            "the rated images only in the strength of the distortion."
        )
    if credits := dict.fromkeys(one.credit for one in databases.values() if one.credit):
        sentences.append(f"Ratings: {' '.join(credits)}")
    return " ".join(sentences)
