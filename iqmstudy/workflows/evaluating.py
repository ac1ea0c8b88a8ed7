"""Judging measures against people's ratings."""

from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from iqmstudy.analysis.opinion.observers import opinion_scores
from iqmstudy.analysis.opinion.ratings import opinion_in
from iqmstudy.analysis.opinion.supermetrics import (
    Link,
)
from iqmstudy.analysis.score_table import Scores, open_table, read_scores
from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.files import PathLike
from iqmstudy.base.names import choose, counted, listing
from iqmstudy.catalogue.luma import Luma
from iqmstudy.datasets.rated import Rated, open_rated
from iqmstudy.measures.selection import select
from iqmstudy.report.document import publish
from iqmstudy.study.engine import Engine
from iqmstudy.study.folder import Run, new_record
from iqmstudy.study.pairs import score_files
from iqmstudy.tables.columns import DESIGN_COLUMNS, RATING_COLUMNS
from iqmstudy.workflows.judging import judge
from iqmstudy.workflows.results import Results
from iqmstudy.workflows.scoring import scoring

_DESCRIBING = (*RATING_COLUMNS, *DESIGN_COLUMNS)


def evaluate(
    ratings: Scores,
    measures: Any = None,
    out: PathLike | None = None,
    *,
    luma: Luma | None = None,
    logistic: Literal[4, 5] = 4,
    search: bool = False,
    link: Link = "none",
    data_range: float | None = None,
    skip_unreadable: bool = False,
    encoding: str | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Results:
    """Score rated images, and judge the measures against the ratings.

    Parameters
    ----------
    ratings
        A folder of LIVE, CSIQ, TID2008, TID2013 or KADID-10k; "live-jpeg"; or a ratings table or
        its file. A table with no images at hand must bring measures' values as columns. One
        with a column `observer` holds raw ratings, which are screened and averaged first.
    measures
        By default the sets "avcibas" and "modern", or all ready-made columns.
    logistic
        The number of parameters of the curve that is fitted before PLCC and RMSE.
    search, link
        Also search for the best small supermetric, as `search_supermetric` does with that link.

    The other parameters are those of `Study` and `Study.run`.
    """
    choose("number of logistic parameters", str(logistic), ("4", "5"))
    rated = _averaged(open_rated(ratings, encoding))
    settings: dict[str, Any] = {"ratings": rated.name, "luma": luma, "data_range": data_range}
    settings |= {
        "logistic": logistic,
        "search": search,
        "link": choose("link", link, ("none", "logistic")),
    }
    with scoring(out, "evaluate", jobs, scheduler, progress) as (folder, engine):
        run = _score(rated, measures, settings, engine, skip_unreadable)
        run.record["credit"] = rated.credit
        if folder is None:
            return Results(run.scores, run.reasons, run.record, None, engine.computed)
        from iqmstudy.report.opinion_report import opinion_document
        from iqmstudy.report.study_report import describe_run

        run.save(folder)
        tables, fits, notes = judge(run)
        document = opinion_document(rated.name, run.scores, tables, fits, logistic)
        document.add("Notes", notes)
        describe_run(document, run.record, run.reasons)
        folder.write({f"{key}.json": fit.model.to_json() for key, fit in fits.items()})
        publish(folder, tables, document)
        return Results(
            run.scores, run.reasons, run.record, folder.path, engine.computed, _tables=tables
        )


def _averaged(rated: Rated) -> Rated:
    """With one row per image, and a checked column of ratings."""
    try:
        if "observer" in rated.table:
            opinions = opinion_scores(rated.table)
            rejected = list(opinions.observers.query("rejected")["observer"])
            note = (
                f"Raw ratings of {counted(len(opinions.observers), 'observer')} were averaged. "
                f"BT.500 screening rejected {listing(rejected) or 'none'}."
            )
            rated = replace(rated, table=opinions.scores, notes=[*rated.notes, note])
        table = read_scores(rated.table)
        column = opinion_in(table).column
        return replace(rated, table=table.rename(columns={column: column.strip().lower()}))
    except IqmError as error:
        raise IqmError(f"{rated.name}: {error}") from error


def _score(
    rated: Rated, measures: Any, settings: dict[str, Any], engine: Engine, skip_unreadable: bool
) -> Run:
    table, located, notes = rated.table, rated.locate(), list(rated.notes)
    described = [name for name in _DESCRIBING if name in table]
    names = table.reindex(columns=["reference", "distorted"])
    present = names.isin(list(located)).all(axis=1)
    if not present.any():
        return _ready_made(rated, measures, settings, described)
    missing = [
        name for name in pd.unique(names[~present].to_numpy().ravel()) if name not in located
    ]
    if missing:
        notes.insert(
            0,
            f"A partial copy: {present.sum()} of {len(table)} rated images are scored. Missing: "
            f"{listing(missing, 3)}; run.json lists them all.",
        )
        warn(notes[0])
    if others := [name for name in table if name not in described]:
        notes.append(f"The images were scored, so these columns were not used: {listing(others)}.")
    selection = select("avcibas,modern" if measures is None else measures, settings["luma"])
    pairs = [(located[x], located[y]) for x, y in names[present].to_numpy()]
    files = score_files(pairs, selection, engine, settings["data_range"], skip_unreadable)
    design = table.loc[present, described].iloc[files.kept].reset_index(drop=True)
    record = new_record("evaluate", settings, selection, files.images, notes + files.notes)
    return Run.of(design, files.scored, ["reference", "distorted"], record | {"missing": missing})


def _ready_made(rated: Rated, measures: Any, settings: dict[str, Any], described: list[str]) -> Run:
    table, numeric = rated.table, rated.table.drop(columns=described).select_dtypes("number")
    if numeric.empty:
        cause = "it has no columns reference and distorted"
        if {"reference", "distorted"} <= set(table):
            first = " and ".join(table[["reference", "distorted"]].iloc[0])
            cause = f"none of its {len(table)} pairs is in {rated.folder} (the first is {first})"
        raise IqmError(
            f"Nothing to judge in {rated.name}: {cause}, and no measures' values either."
        )
    if settings["luma"]:
        raise IqmError(f"{rated.name} has no images at hand, so luma cannot be chosen.")
    chosen = open_table(numeric, measures=measures).measures
    note = "No images were scored: the measures' values came ready-made with the ratings."
    record = new_record("evaluate", settings, [], {}, [note, *rated.notes])
    return Run(table[described + chosen], pd.DataFrame(columns=["measure", "reason"]), record)
