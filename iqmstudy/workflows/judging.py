"""The tables and supermetrics of an evaluation, from its scores."""

import pandas as pd

from iqmstudy.analysis.opinion.agreement import QUALITY_RANGES, agreement
from iqmstudy.analysis.opinion.raw_correlations import coder_correlations, table5
from iqmstudy.analysis.opinion.significance import significance
from iqmstudy.analysis.opinion.supermetrics import (
    PAPER_MEASURES,
    SupermetricFit,
    fit_supermetric,
    search_supermetric,
)
from iqmstudy.base.errors import optional
from iqmstudy.study.folder import Run


def judge(run: Run) -> tuple[dict[str, pd.DataFrame], dict[str, SupermetricFit], list[str]]:
    """The tables, supermetrics and notes of an evaluation."""
    scores, settings, notes = run.scores, run.record["study"], list[str]()
    judged = agreement(scores, logistic=settings["logistic"], quality_ranges=True)
    is_range = judged["subset"].isin(QUALITY_RANGES)
    tables = {
        "agreement": judged[~is_range].reset_index(drop=True),
        "quality_ranges": judged[is_range].reset_index(drop=True),
        "significance": significance(scores, logistic=settings["logistic"]),
    }
    if {"reference", "distortion"} <= set(scores):
        tables["coder_correlations"] = coder_correlations(scores)
    fits = {}
    if set(PAPER_MEASURES) <= set(scores):
        with optional("supermetric of the paper's measures", notes):
            fits["supermetric"] = fit_supermetric(scores)
    if settings["search"]:
        with optional("searched supermetric", notes):
            fits["supermetric_searched"] = search_supermetric(
                scores, link=settings["link"], name="Searched"
            )
    tables["table5"] = table5(scores, {key: fit.accuracy["plcc"] for key, fit in fits.items()})
    return tables, fits, notes
