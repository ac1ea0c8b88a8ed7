"""Judging measures against human ratings."""

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from iqmstudy.analysis.opinion.agreement import checked_logistic
from iqmstudy.analysis.opinion.benchmark import MEAN, WEIGHTED
from iqmstudy.analysis.opinion.databases import databases_in, is_stacked, stated_for, warning_of
from iqmstudy.analysis.opinion.observers import Model, checked_model
from iqmstudy.analysis.opinion.supermetrics import Link, checked_link
from iqmstudy.analysis.score_table import Scores
from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.files import PathLike
from iqmstudy.base.notes import NoteType
from iqmstudy.base.options import check_value
from iqmstudy.base.parameters import RATED, RUNNING, SCORING, documented
from iqmstudy.base.running import Running
from iqmstudy.catalogue.luma import Luma
from iqmstudy.datasets.rated import Rated, is_named, is_well_known, short_name
from iqmstudy.images.ranges import DataRange
from iqmstudy.images.settings import Background, Reading
from iqmstudy.study.record import Settings
from iqmstudy.tables.schema.opening import naming
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder
from iqmstudy.workflows.jobs.evaluation import EvaluationJob
from iqmstudy.workflows.rated_scores import asked_for, score_one, score_several
from iqmstudy.workflows.rated_table import Ratings, open_ratings, open_source
from iqmstudy.workflows.results import Results
from iqmstudy.workflows.scoring import finished_results, scoring

UNUSED_LINK = NoteType("unused_link", "link has no effect without search=True (--search).")


@documented(RATED, SCORING, RUNNING)
def evaluate(
    ratings: Scores | Sequence[Scores] | Mapping[str, Scores],
    measures: Any = None,
    out: PathLike | None = None,
    *,
    luma: Luma | None = None,
    logistic: Literal[4, 5] = 4,
    search: bool = False,
    link: Link = "none",
    votes: PathLike | None = None,
    scores: Scores | None = None,
    model: Model = "bt500",
    hidden_reference: str | None = None,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
    data_range: DataRange | None = None,
    clip: bool = False,
    crop: int = 0,
    trim: bool = False,
    background: Background | None = None,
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
        A folder of LIVE, CSIQ, TID2008, TID2013 or KADID-10k; a name from `list_datasets`; a
        ratings table or its file; or the key of a rating experiment. A table without image files
        must have the measures' scores as columns. Raw votes go through `opinion_scores` first. With
        votes alone, the opinion scores are the result.

        For several databases, give a list of these, or a dict by the names to show. Each is
        judged on its own rating scale. `columns`, `better`, `order`, `model` and
        `hidden_reference` then describe your own tables, and not the well-known databases. A
        column's name applies to the tables that have it. In `better`, a database's name stands for
        its ratings, as in `{"lab": "lower"}`.
    measures
        By default the sets "avcibas" and "modern", or all ready-made columns.
    search, link
        Also search for the best small supermetric, as `search_supermetric` does with that link.
    votes
        With a key, the folder of the files that the observers saved.
    scores
        A table of measures' values, or its file, to judge in place of scoring the images. It is
        joined to the ratings by the images' names; the table `unpaired` lists what has no partner.
    model, hidden_reference
        How raw votes become opinion scores, as in `opinion_scores`.

    Returns
    -------
    Results
        `scores` holds the ratings beside the measures. Among the `tables` are `benchmark`,
        `agreement` and, with several distortion types, `blind_spots`. For several databases,
        `scores` and the tables have a column `database`.

    Examples
    --------
    >>> results = iqm.evaluate("ratings.csv", "PSNR", jobs=1, progress=False)
    >>> results.tables["agreement"].query("subset == 'all'")["measure"].tolist()
    ['PSNR']
    """
    logistic, search = checked_logistic(logistic), check_value("search", bool, search)
    link, model = checked_link(link), checked_model(model)
    if link != "none" and not search:
        warn(UNUSED_LINK())
    if isinstance(measures, Iterable) and not isinstance(measures, str | Mapping):
        measures = list(measures)
    settings: Settings = {"luma": luma, "model": model}
    settings |= {"logistic": logistic, "search": search, "link": link}
    reading = Reading(data_range, clip, crop, skip_unreadable, trim, background)
    running = Running(jobs, scheduler, progress)
    names = [name for name in asked_for(measures) if isinstance(name, str)]
    opening = partial(open_ratings, votes=votes, measures=names, encoding=encoding, scores=scores)
    stated: dict[str, Any] = {"columns": columns, "better": better, "order": order}
    stated |= {"model": model, "hidden_reference": hidden_reference}
    if isinstance(ratings, pd.DataFrame) and is_stacked(ratings):
        ratings = databases_in(ratings)
    if isinstance(ratings, str | os.PathLike | pd.DataFrame) or not isinstance(ratings, Iterable):
        opened = opening(ratings, **stated)
        settings["ratings"] = opened.rated.name
        with scoring(out, "evaluate", running) as (folder, engine):
            run, images = score_one(opened, measures, settings, reading, engine)
            job = EvaluationJob(run, {short_name(opened.rated.name): images}, processes=jobs)
            return finished_results(job, folder, engine)
    if votes is not None or scores is not None:
        raise IqmError(
            "votes= and scores= (--scores) belong to one database. Evaluate that one alone, and "
            "put its scores.csv in the list."
        )
    databases = _open_several(ratings, opening, stated, encoding)
    settings["ratings"] = ", ".join(databases)
    with scoring(out, "evaluate", running) as (folder, engine):
        run, by_database = score_several(databases, measures, settings, reading, engine)
        return finished_results(EvaluationJob(run, by_database, processes=jobs), folder, engine)


def _open_several(
    ratings: Iterable[Any],
    opening: "partial[Ratings]",
    stated: dict[str, Any],
    encoding: str | None,
) -> dict[str, Ratings]:
    sources = list(ratings.values() if isinstance(ratings, Mapping) else ratings)
    if not sources:
        raise IqmError("The list of databases is empty.")
    files = [Path(s).expanduser().resolve() for s in sources if isinstance(s, str | os.PathLike)]
    if twice := [file.name for file in files if files.count(file) > 1]:
        raise IqmError(f"The database {twice[0]} is given twice.")
    # A mistyped path should not have to wait for a download.
    places = sorted(range(len(sources)), key=lambda place: is_named(sources[place]))
    read = {place: open_source(sources[place], None, None, encoding)[0] for place in places}
    parts = [read[place] for place in range(len(sources))]
    names = list(map(str, ratings)) if isinstance(ratings, Mapping) else _names(sources, parts)
    if len({*names, MEAN, WEIGHTED, ""}) < len(names) + 3:
        raise IqmError(
            f"Each database needs a name of its own, other than '{MEAN}' and '{WEIGHTED}'. "
            "Give them as a dict from a name to a database."
        )
    tables = {name: part.table for name, part in zip(names, parts, strict=True)}
    is_own, opened = [not is_well_known(source) for source in sources], {}
    for name, source, part, own in zip(names, sources, parts, is_own, strict=True):
        given = stated_for(name, tables, stated, is_own=own or not any(is_own))
        with naming(name), warning_of(name):  # stated roles change how a file is read
            opened[name] = opening(source if given.get("columns") else part, **given)
    return opened


def _names(sources: list[Any], parts: list[Rated]) -> list[str]:
    """Use short names, and the paths as they were given where two of those are the same."""
    short = [
        f"table {place}" if isinstance(source, pd.DataFrame) else short_name(part.name)
        for place, (source, part) in enumerate(zip(sources, parts, strict=True), 1)
    ]
    return [
        name if short.count(name) == 1 or isinstance(source, pd.DataFrame) else os.fspath(source)
        for name, source in zip(short, sources, strict=True)
    ]
