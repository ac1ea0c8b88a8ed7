"""A verdict on each of the paper's conclusions."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from iqmstudy.analysis.opinion.supermetrics import PAPER_MEASURES, SupermetricFit
from iqmstudy.analysis.paper.detection_rates import PAPER_ACCURACY, overall, share_text
from iqmstudy.analysis.paper.published import (
    CLUSTERS,
    CODER_BLIND,
    DISTORTIONS,
    SUPERMETRIC_CORRELATION,
    TABLE3,
    f_scores,
    published,
)
from iqmstudy.analysis.paper.steganalysis import Steganalysis
from iqmstudy.analysis.score_table import note_column
from iqmstudy.analysis.variance.ranking import ranks
from iqmstudy.base.names import in_words
from iqmstudy.base.notes import NoteType, joined
from iqmstudy.catalogue.spellings import spelled

VERDICTS = HOLDS, PARTLY, CONSISTENT, FAILS, OF_THE_IMAGES, UNTESTED = (
    "holds",
    "partly holds",
    "consistent with our result",
    "does not hold",
    "depends on the paper's images",
    "not tested",
)
_ALPHA = 0.05

LEADERS = NoteType(
    "leaders",
    lambda top, shared: f"Ours are {in_words(top)}, so the lists share {shared} of {len(top)}.",
)
GROUPING = NoteType(
    "grouping",
    "With {scaling}, the ratio of distances within and between these clusters is {ratio:.2f} "
    "(permutation test, p = {p:.2g}), and {close} of the {clusters} clusters can be called close.",
)
CHOSEN_AFTERWARDS = NoteType(
    "chosen_afterwards", "We chose this test after a count of close clusters had failed."
)
FITTED = NoteType(
    "supermetric_fitted",
    "Its correlation is {fitted:.3f} on the training images and {held_out:.3f} in "
    "cross-validation. The best single measure, {measure}, has a linear correlation of {plcc:.3f}.",
)
RIVAL = NoteType(
    "supermetric_rival",
    "With a fitted logistic curve, {measure} alone reaches {plcc:.3f} on the same folds.",
)

Judged = tuple[str, str, str]  # the paper's conclusion, the verdict, and the evidence


def conclusions(
    here: pd.DataFrame,
    study: Mapping[str, pd.DataFrame],
    clusters: pd.DataFrame | None,
    fit: SupermetricFit | None,
    rivals: pd.DataFrame | None,
    detectors: Steganalysis | None,
) -> pd.DataFrame:
    """Return the verdicts. `here` has the shape of `published`, and `study` has its analyses.

    `clusters` is the test of the clusters on each scale. `rivals` is an evaluation's table of the
    supermetric and the single measures, on the same folds.
    """
    findings = [
        *ranking_findings(here),
        *_behaviour_findings(here, study),
        _clusters(clusters),
        _supermetric(here["mos"], fit, rivals),
        watermark_finding(detectors),
    ]
    table = pd.DataFrame(findings, columns=["the paper's conclusion", "verdict", "evidence"])
    return table.assign(evidence=note_column(evidence for _, _, evidence in findings))


def tally(table: pd.DataFrame) -> str:
    counts = table["verdict"].value_counts()
    parts = (f"{verdict} ({counts[verdict]})" for verdict in VERDICTS if verdict in counts)
    return f"The verdicts on the {len(table)} conclusions are: {', '.join(parts)}."


def _graded(value: float, holds: float, partly: float) -> str:
    if np.isnan(value):
        return UNTESTED
    return HOLDS if value >= holds else PARTLY if value >= partly else FAILS


def _top(merit: pd.Series, count: int) -> list[str]:
    return list(merit.dropna().sort_values(ascending=False, kind="stable").index[:count])


def _leaders(claim: str, named: str, merit: pd.Series, remark: str = "") -> Judged:
    names = named.split()
    top, claim = _top(merit, len(names)), f"{claim} are {in_words(names)}."
    if not top:
        return claim, UNTESTED, "The F scores needed for this conclusion could not be computed."
    shared = len(set(top) & set(names))
    evidence = joined(LEADERS(top=top, shared=shared), remark, separator=" ")
    return claim, _graded(shared / len(names), 0.75, 0.4), evidence


def _of_the_images(finding: Judged) -> Judged:
    """The image class's F says how far the classes differ, so other images cannot test it."""
    claim, verdict, evidence = finding
    return claim, UNTESTED if verdict == UNTESTED else OF_THE_IMAGES, evidence


def ranking_findings(here: pd.DataFrame) -> Iterator[Judged]:
    level, image_set = f_scores(here), f_scores(here, "image_class")
    for name, named in zip(DISTORTIONS[:3], TABLE3["combined set"], strict=False):
        yield _leaders(f"The measures most sensitive to {spelled(name)}", named, level[name])
    place = level["noise"].rank(ascending=False)["D1"]
    evidence = f"It ranks {place:.0f} of 26." if place > 0 else "It has no F score."
    yield "D1 is the best measure of noise.", _graded(-place, -1, -5), evidence
    rank_sums = pd.Series(ranks(level.to_numpy()).sum(axis=1), level.index)
    yield _leaders(
        "The best measures over all four distortions", " ".join(PAPER_MEASURES), -rank_sums
    )
    blind = image_set.rank().sum(axis=1, skipna=False)
    claim = "The measures least sensitive to the image class"
    yield _of_the_images(_leaders(claim, "D4 H3 C4 C5 D6", -blind))
    claim = "The measures most sensitive to the bit rate, over both coders,"
    yield _leaders(claim, "H2 H1 S2 S5", here["pooled: level"])
    yield _leaders("The measures most sensitive to the coder", "D6 H2 H4 H1", here["pooled: coder"])
    claim = "The measures least sensitive to the coder"
    remark = f"The paper's own Table 4 gives {in_words(_top(-published()['pooled: coder'], 4))}."
    yield _leaders(claim, CODER_BLIND, -here["pooled: coder"], remark)
    claim = "The measures that respond to distortion but not to the image class"
    yield _of_the_images(_leaders(claim, "C5 D1 D3 S3 D2 C4", -(rank_sums + blind)))
    margins = (level - image_set).loc[list(PAPER_MEASURES)].stack().dropna()
    yield (
        "The five best measures respond more to the distortion than to the image class.",
        OF_THE_IMAGES if len(margins) else UNTESTED,
        f"Here they do so in {(margins > 0).sum()} of {len(margins)} cases.",
    )


def _behaviour_findings(here: pd.DataFrame, study: Mapping[str, pd.DataFrame]) -> Iterator[Judged]:
    q = study["q_scores"].pivot(index="measure", columns="distortion", values="Q")
    parallel = f_scores(here).corrwith(q[DISTORTIONS], method="spearman")
    evidence = f"Their Spearman correlation is {parallel.min():.2f} to {parallel.max():.2f}."
    yield "Q and F rank the measures alike.", _graded(parallel.min(), 0.9, 0.7), evidence
    rows = study["monotonicity"]
    share = rows.loc[rows["measure"].isin(["H1", "H2", "S2", "S5", "D1"]), "monotone"].mean()
    evidence = f"They are monotonic in {share:.1%} of the cases (measure, image and distortion)."
    yield "H1, H2, S2, S5 and D1 are monotonic in the level.", _graded(share, 0.95, 0.75), evidence


def _clusters(tests: pd.DataFrame | None) -> Judged:
    """The verdict rests on the map with range scaling, which is the paper's."""
    claim = f"The Kohonen map has these clusters: {'; '.join(CLUSTERS)}."
    if tests is None:
        return claim, UNTESTED, "The map could not be trained."
    by_scale, verdict = tests.set_index("scale"), FAILS
    if by_scale["p"]["range"] < _ALPHA:
        verdict = _graded(by_scale["close_clusters"]["range"] / len(CLUSTERS), 0.75, 0)
    scalings = {"range": "the paper's range scaling", "ranks": "scores converted to ranks"}
    evidence = [
        GROUPING(
            scaling=scalings[row.scale],
            ratio=row.ratio,
            p=row.p,
            close=row.close_clusters,
            clusters=len(CLUSTERS),
        )
        for row in tests.itertuples()
    ]
    return claim, verdict, joined(*evidence, CHOSEN_AFTERWARDS(), separator=" ")


def _supermetric(
    single: pd.Series, fit: SupermetricFit | None, rivals: pd.DataFrame | None
) -> Judged:
    claim = (
        f"The supermetric correlates better with human ratings ({SUPERMETRIC_CORRELATION}) than "
        "any of the 26 measures."
    )
    if fit is None:
        cause = "It could not be fitted." if single.any() else "There were no ratings."
        return claim, UNTESTED, cause
    plcc, best = fit.accuracy["plcc"], single.idxmax()
    fitted, held_out = plcc["in_sample"], plcc["cross_validated"]
    evidence = [FITTED(fitted=fitted, held_out=held_out, measure=best, plcc=single[best])]
    verdict = _graded((plcc > single[best]).sum(), 2, 1)
    if rivals is not None and len(curved := rivals[rivals["kind"] == "single"]):
        rival = curved.loc[curved["plcc"].idxmax()]
        evidence.append(RIVAL(measure=rival["measures"], plcc=rival["plcc"]))
        verdict = PARTLY if rival["plcc"] >= held_out and verdict == HOLDS else verdict
    return claim, verdict, joined(*evidence, "All figures are from one database.", separator=" ")


def watermark_finding(detectors: Steganalysis | None) -> Judged:
    """The paper's schemes and strengths are unknown, so at best its figure is consistent."""
    claim = f"A regression on the measures detects watermarks with {PAPER_ACCURACY:.0%} accuracy."
    if detectors is None or detectors.by_scheme.empty:
        return claim, UNTESTED, "The watermark experiment was not run."
    own = overall(detectors.by_scheme)
    best = own.loc[own["accuracy"].idxmax()]
    reaches = best["ci_low"] > 0.5 and best["ci_high"] >= PAPER_ACCURACY
    evidence = (
        f"On unseen photographs, the accuracy is {share_text(best)} for the best of our {len(own)} "
        f"schemes ({spelled(best['scheme'])}). One detector for all schemes reaches "
        f"{share_text(detectors.accuracy.iloc[0])}."
    )
    return claim, CONSISTENT if reaches else FAILS, evidence
