"""The tables and supermetrics of an evaluation, from its scores."""

import warnings
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, cast

import pandas as pd

from iqmstudy.analysis.captioned import Tables
from iqmstudy.analysis.opinion.agreement import QUALITY_RANGES, agreement
from iqmstudy.analysis.opinion.benchmark import Database, benchmark
from iqmstudy.analysis.opinion.best_measures import best_measures
from iqmstudy.analysis.opinion.blind_spots import blind_spots, distortion_types
from iqmstudy.analysis.opinion.databases import databases_in, is_stacked, stacked
from iqmstudy.analysis.opinion.evidence import tuning_note
from iqmstudy.analysis.opinion.raw_correlations import coder_correlations, table5
from iqmstudy.analysis.opinion.significance import significance
from iqmstudy.analysis.opinion.supermetrics import (
    PAPER_MEASURES,
    SupermetricFit,
    fit_supermetric,
    search_supermetric,
)
from iqmstudy.analysis.score_table import note_column, open_table
from iqmstudy.base.errors import IqmError, optional
from iqmstudy.base.forking import side_by_side
from iqmstudy.base.notes import joined
from iqmstudy.datasets.rated import short_name
from iqmstudy.study.folder import Run
from iqmstudy.study.record import Record, Settings
from iqmstudy.tables.schema.attrs import add_notes, with_details

_SINGLES = 5  # the measures that a supermetric is compared with
_PRINTED = "subset,measure,n,srocc,srocc_low,srocc_high,krocc,n_fit,plcc,plcc_low,plcc_high,rmse"
_OF_RATINGS = {
    "unpaired": "The images that are only in the ratings, or only in the scores.",
    "opinion_scores": "Each image's opinion score.",
    "observers": "The observers.",
    "attention": "Each observer's attention, as checked by hidden references and repeats.",
}


class Judgement(NamedTuple):
    tables: Tables
    fits: dict[str, SupermetricFit]
    notes: list[str]


def runs_by_database(run: Run) -> dict[str, Run]:
    """Return each database as the run that it would be alone."""
    described = run.record.get("databases")
    if not described or not is_stacked(run.scores):
        return {short_name(run.record["study"]["ratings"]): run}
    stated, runs = run.record["stated"], {}
    for name, rows in databases_in(run.scores).items():
        own = described[name]
        scores = rows.drop(
            columns=[m for m in rows if m in {*stated["measures"]} - {*own["measures"]}]
        )
        record = run.record | {
            key: own[key] for key in ("credit", "database", "ceiling", "votes", "notes")
        }
        record["study"] = run.record["study"] | {"ratings": own["ratings"]}
        runs[name] = Run(with_details(scores), run.reasons[:0], cast(Record, record))
        with warnings.catch_warnings(action="ignore"):  # the evaluation has warned, by database
            add_notes(scores, open_table(scores, rated=True).notes)
    return runs


def is_rebuilt(run: Run) -> bool:
    return run.record["study"]["ratings"] == f"{run.record.get('database')} (rebuilt)"


def judge_each(runs: dict[str, Run], jobs: int | None) -> dict[str, Judgement]:
    if len(runs) == 1:
        return {name: _judge(run, jobs) for name, run in runs.items()}
    judged = side_by_side([partial(_judge, run, 1) for run in runs.values()], jobs)
    return dict(zip(runs, judged, strict=True))


def tables_of(run: Run, runs: dict[str, Run], judged: dict[str, Judgement]) -> Tables:
    """Return the benchmark, and then each database's tables, stacked if there are several."""
    tables = Tables()
    databases = {
        name: Database(
            open_table(runs[name].scores, rated=True),
            one.tables["agreement"],
            runs[name].record.get("credit", ""),
            is_rebuilt(runs[name]),
        )
        for name, one in judged.items()
        if "agreement" in one.tables
    }
    if databases:
        caption = "Spearman (SROCC) and Pearson (PLCC) correlations with human ratings."
        tables.add("benchmark", benchmark(databases, run.record["study"]["logistic"]), caption)
    if not is_stacked(run.scores):
        tables.extend(next(iter(judged.values())).tables)
        return tables
    captions = {key: text for one in judged.values() for key, text in one.tables.captions.items()}
    for key, (text, columns) in captions.items():
        parts = {name: one.tables[key] for name, one in judged.items() if key in one.tables}
        tables.add(key, stacked(parts), text, columns and f"database,{columns}")
    return tables


def _judge(run: Run, jobs: int | None) -> Judgement:
    if run.record.get("stated", {}).get("measures") == []:  # votes alone
        return Judgement(_of_ratings(run), {}, [])
    table, settings = open_table(run.scores, rated=True), run.record["study"]
    scores, logistic = table.frame, settings["logistic"]
    work: list[Any] = [
        partial(judged_agreement, run, quality_ranges=True),
        partial(significance, scores, logistic=logistic),
        partial(best_measures, scores, criterion="srocc", logistic=logistic),
        partial(_supermetrics, scores, settings),
    ]
    if distortion_types(table).nunique() > 1:
        work.append(partial(blind_spots, scores, logistic=logistic))
    judged, pairs, best, (fits, notes), *spots = side_by_side(work, jobs)
    is_range = judged["subset"].isin(QUALITY_RANGES)
    tables = Tables()
    caption = "Agreement of each measure with the ratings, with 95% confidence intervals."
    tables.add("agreement", judged[~is_range].reset_index(drop=True), caption, _PRINTED)
    caption = "Agreement with the ratings in the outer fifths of their range."
    tables.add("quality_ranges", judged[is_range].reset_index(drop=True), caption, _PRINTED)
    caption = "The measures whose SROCC is not significantly below any other, at the 10% level."
    tables.add("best_measures", best, caption, "measure,n,srocc,tied_with_best,note")
    if spots:
        caption = "Bias by distortion type: it is positive where a measure rates images too highly."
        tables.add(
            "blind_spots", spots[0], caption, "measure,distortion,n,bias,ci_low,ci_high,share"
        )
    tables.add(
        "significance",
        pairs,
        "Which of two measures predicts the ratings more closely, by a paired test over "
        "references. The F test, Ansari-Bradley and normality columns are the tests of Larson's "
        "and Dumic's papers, and decide nothing here.",
    )
    if {"reference", "distortion"} <= set(scores):
        with optional("correlations for each reference", notes):
            caption = "Pearson's correlation with the ratings, for each reference image."
            tables.add("coder_correlations", coder_correlations(scores), caption)
    fitted = {key: fit.accuracy["plcc"] for key, fit in fits.items()}
    caption = "Pearson's correlation of each measure with the ratings, with no logistic."
    tables.add("table5", table5(scores, fitted), caption)
    if fits:
        caption = "Supermetrics and single measures, cross-validated on the same folds."
        closest = best.sort_values("rmse", kind="stable")["measure"]
        tables.add("supermetrics", _beside_singles(scores, fits, list(closest)), caption)
    tables.extend(_of_ratings(run))
    return Judgement(tables, fits, notes)


def _of_ratings(run: Run) -> Tables:
    tables = Tables()
    for name, columns in run.record.get("votes", {}).items():
        tables.add(name, pd.DataFrame(columns), _OF_RATINGS[name])
    return tables


def judged_agreement(run: Run, *, quality_ranges: bool = False) -> pd.DataFrame:
    """Return `agreement`, with a note on each measure that was tuned on these ratings."""
    table, logistic = open_table(run.scores, rated=True), run.record["study"]["logistic"]
    judged = agreement(table.frame, logistic=logistic, quality_ranges=quality_ranges)
    database = run.record.get("database")
    fitted = (tuning_note(table.known(measure), database) for measure in judged["measure"])
    judged["note"] = note_column(map(joined, judged["note"], fitted))
    return judged


def _supermetrics(
    scores: pd.DataFrame, settings: Settings
) -> tuple[dict[str, SupermetricFit], list[str]]:
    fits, notes = {}, list[str]()
    if set(PAPER_MEASURES) <= set(scores):
        with optional("supermetric of the paper's measures", notes):
            fits["supermetric"] = fit_supermetric(scores)
    if settings["search"]:
        with optional("searched supermetric", notes):
            fits["supermetric_searched"] = search_supermetric(
                scores, link=settings["link"], name="Searched"
            )
    return fits, notes


def _beside_singles(
    scores: pd.DataFrame, fits: dict[str, SupermetricFit], best_first: list[str]
) -> pd.DataFrame:
    """Every figure is cross-validated, on the folds of the supermetric that it stands beside."""
    rows = []
    for key, fit in fits.items():
        found, folds = [("supermetric", fit)], len(fit.fold_measures)
        for measure in best_first:
            if len(found) > _SINGLES:
                break
            with suppress(IqmError):  # it lacks scores, which the table of agreement says
                single = fit_supermetric(scores, [measure], link="logistic", folds=folds)
                found.append(("single", single))
        rows += [
            {"fit": key, "kind": kind, "measures": ", ".join(one.model.measures)}
            | one.accuracy.loc["cross_validated"].to_dict()
            for kind, one in found
        ]
    return pd.DataFrame(rows)
