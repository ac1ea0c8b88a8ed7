"""Agreement with human ratings, averaged over databases."""

from collections.abc import Mapping

import pandas as pd

from iqmstudy.analysis.opinion.agreement import DIRECTION_FROM_DATA
from iqmstudy.analysis.score_table import note_column
from iqmstudy.base.errors import IqmError
from iqmstudy.base.notes import NoteType

NOT_IN = NoteType("not_in_database", "not in {databases}")
NO_COMMON_DIRECTION = NoteType(
    "no_common_direction", "its direction differs between the tables; give better= to agreement"
)
_NEEDED = {"subset", "measure", "n", "srocc", "krocc", "plcc"}


def mean_agreement(tables: Mapping[str, pd.DataFrame] | pd.DataFrame) -> pd.DataFrame:
    """Average several databases' agreement with the ratings, plainly and weighted by size.

    Parameters
    ----------
    tables
        Results of `agreement`, by the database's name, or one result with a column `database`.

    Returns
    -------
    DataFrame
        For each measure, `srocc`, `krocc` and `plcc`, and each as `weighted_` by the rated images.
        Only measures that every database has, in one direction, are averaged. The others get
        a note.

    Examples
    --------
    >>> scores = iqm.evaluate("ratings.csv", "PSNR", jobs=1).scores
    >>> tables = {name: iqm.agreement(rows) for name, rows in scores.groupby("distortion")}
    >>> iqm.mean_agreement(tables)[["measure", "n"]]
      measure   n
    0    PSNR  30
    """
    if isinstance(tables, pd.DataFrame) and "database" in tables:
        tables = {str(name): rows for name, rows in tables.groupby("database", sort=False)}
    parts = list(tables.values()) if isinstance(tables, Mapping) else []
    if not parts or not all(isinstance(t, pd.DataFrame) and set(t) >= _NEEDED for t in parts):
        raise IqmError("Give a dict from each database's name to its result of agreement.")
    every = pd.concat(
        {name: t[t["subset"] == "all"].drop_duplicates("measure") for name, t in tables.items()}
    )
    rows = []
    for measure, found in every.groupby("measure", sort=False):
        lacking = [name for name in tables if name not in found.index.get_level_values(0)]
        row = {"measure": measure, "n": found["n"].sum(), "note": ""}
        signs = {note.facts["sign"] for note in DIRECTION_FROM_DATA.among(found.get("note"))}
        if len(signs) > 1:
            row["note"] = NO_COMMON_DIRECTION()
        elif lacking:
            row["note"] = NOT_IN(databases=", ".join(map(str, lacking)))
        else:
            for name in ("srocc", "krocc", "plcc"):
                values = found[name].to_numpy(float)
                row[name] = values.mean()
                row[f"weighted_{name}"] = values @ found["n"].to_numpy() / max(row["n"], 1)
        rows.append(row)
    columns = "measure n srocc weighted_srocc krocc weighted_krocc plcc weighted_plcc note"
    result = pd.DataFrame(rows, columns=columns.split())
    return result.assign(note=note_column(row["note"] for row in rows))
