"""How a supermetric fares on rated databases that it was not fitted to."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.analysis.opinion.agreement import agreement
from iqmstudy.analysis.opinion.databases import databases_in, is_stacked, stated_for, warning_of
from iqmstudy.analysis.opinion.ratings import open_rated, opinion_in
from iqmstudy.analysis.opinion.supermetrics import PAPER_MEASURES, Link, fit_supermetric
from iqmstudy.analysis.score_table import Names, Scores, Table, note_column
from iqmstudy.base.errors import IqmError, IqmWarning
from iqmstudy.base.names import choose, split_list
from iqmstudy.base.notes import NoteType, joined
from iqmstudy.base.parameters import RATED, documented
from iqmstudy.catalogue.formula import Formula
from iqmstudy.tables.schema.opening import frame_of, naming
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

SUPERMETRIC, SINGLE = "supermetric", "best single measure"
CHOSEN_ON = NoteType("chosen_on", "the best of {count} on {database}")
NAMESAKES = NoteType(
    "shared_references",
    "{shared} of {count} reference images have the same name as one in the training data",
)
OTHER_SETTING = NoteType(
    "other_setting", "the databases were scored with another {setting} of {measures}"
)


@documented(RATED)
def supermetric_transfer(
    databases: Mapping[str, Scores] | pd.DataFrame,
    measures: Names = PAPER_MEASURES,
    *,
    train: Names | None = None,
    link: Link = "none",
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Fit a supermetric on one rated database and test it on the others, beside a single measure.

    The single measure is the one with the highest Spearman correlation on the training database,
    among those that every database has. So nothing is chosen by the test's ratings.

    Parameters
    ----------
    databases
        Score tables by name, or the `.scores` of `evaluate` on several databases. Each has a
        column `mos` or `dmos`, on a scale of its own.
    measures
        The measures that the supermetric combines. The default is the paper's five.
    train
        The databases to fit on, one at a time; by default each in turn.

    Returns
    -------
    DataFrame
        A row for each `trained_on`, `tested_on` and `predictor`, with its `measures` and the
        columns of `agreement`. A correlation is negative where the predictor has the order of
        quality backwards. Quote `srocc`: `plcc` and `rmse` follow a curve fitted to the test.

    Examples
    --------
    >>> scores = iqm.evaluate("ratings.csv", "PSNR,SSIM", jobs=1).scores
    >>> databases = dict(list(scores.groupby("distortion")))
    >>> tested = iqm.supermetric_transfer(databases, "PSNR,SSIM", train="jpeg")
    >>> tested[["trained_on", "tested_on", "predictor", "n"]]
      trained_on tested_on            predictor   n
    0       jpeg      webp          supermetric  15
    1       jpeg      webp  best single measure  15
    """
    if isinstance(databases, pd.DataFrame) and is_stacked(databases):
        databases = databases_in(databases)
    if not isinstance(databases, Mapping) or len(databases) < 2:
        raise IqmError("Give two or more rated databases, as a dict from a name to a score table.")
    tables, stated = {}, {"columns": columns, "better": better, "order": order}
    read = {str(name): frame_of(scores) for name, scores in databases.items()}
    for name, scores in databases.items():
        with naming(f"Database '{name}'"), warning_of(str(name)):
            tables[name] = open_rated(scores, **stated_for(str(name), read, stated))
            open_rated(tables[name].frame, measures=measures)
    names = {str(name): name for name in tables}
    asked = names if train is None else split_list(train)
    homes = dict.fromkeys(names[choose("database", str(name), names)] for name in asked)
    rows = [row for home in homes for row in _tested(home, tables, measures, link)]
    return pd.DataFrame(rows).assign(note=note_column(row["note"] for row in rows))


def _tested(
    home: str, tables: Mapping[str, Table], measures: Names, link: Link
) -> Iterator[dict[str, Any]]:
    with naming(f"Database '{home}'"):
        model = _fitted(tables[home], measures, link)
        single, sign, rivals = _best_single(tables[home], tables)
    for away, table in tables.items():
        if away == home:
            continue
        for predictor, inputs, quality, origin in (
            (SUPERMETRIC, model.measures, _predicted_quality(model, table), ""),
            (SINGLE, [single], sign * table.frame[single], CHOSEN_ON(count=rivals, database=home)),
        ):
            row = {"trained_on": home, "tested_on": away, "predictor": predictor}
            row |= {"measures": ", ".join(inputs)} | _judged(table, quality)
            yield row | {
                "note": joined(origin, *_cautions(tables[home], table, inputs), row["note"])
            }


def _predicted_quality(model: Formula, table: Table) -> np.ndarray:
    scores = {m: table.frame[choose("measure", m, table.frame.columns)] for m in model.measures}
    with np.errstate(invalid="ignore"):  # infinite scores may cancel, and then count as missing
        return model.predict(scores) * (1 if model.target == "mos" else -1)


def _fitted(table: Table, measures: Names, link: Link) -> Formula:
    """Only the fit to all rows is wanted, so the folds need no reference images."""
    frame = table.frame.assign(_row=np.arange(len(table.frame)))
    return fit_supermetric(frame, measures, link=link, group="_row").model


def _best_single(home: Table, tables: Mapping[str, Table]) -> tuple[str, float, int]:
    """Its name, the sign that makes it rise with quality, and how many were in the running."""
    opinion = opinion_in(home.frame)
    candidates = [
        measure
        for measure in home.measures
        if home.frame[measure].notna().all()
        and home.frame[measure].nunique() > 1
        and all(measure in t.measures and t.frame[measure].notna().any() for t in tables.values())
    ]
    if not candidates:
        raise IqmError("None of its measures has scores, under the same name, in every database.")
    quality = opinion.sign * home.frame[opinion.column]
    srocc = home.frame[candidates].rank().corrwith(quality.rank())
    best = srocc.abs().idxmax()
    return best, np.sign(srocc[best]), len(candidates)


def _judged(table: Table, quality: np.ndarray | pd.Series) -> dict[str, Any]:
    frame = table.frame.drop(columns=table.measures).assign(_quality=quality)
    with warnings.catch_warnings():
        # A predictor that has the order backwards is a finding, and casts no doubt on the ratings.
        warnings.simplefilter("ignore", IqmWarning)
        judged = agreement(frame, None, measures=["_quality"], better={"_quality": "higher"})
    return judged.drop(columns=["subset", "measure"]).iloc[0].to_dict()


def _cautions(home: Table, away: Table, measures: list[str]) -> Iterator[str]:
    if "reference" in home.frame and "reference" in away.frame:
        theirs = set(away.frame["reference"])
        if shared := len(theirs & set(home.frame["reference"])):
            yield NAMESAKES(shared=shared, count=len(theirs))
    first, second = home.schema.given.recorded, away.schema.given.recorded
    both = [m for m in measures if m in first and m in second]
    for setting in ("luma", "version"):
        if differing := [
            m for m in both if getattr(first[m], setting) != getattr(second[m], setting)
        ]:
            yield OTHER_SETTING(setting=setting, measures=", ".join(differing))
