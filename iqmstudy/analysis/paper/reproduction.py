"""Our results beside those of Avcıbaş, Sankur and Sayood, and a verdict on each conclusion."""

from collections.abc import Iterator
from importlib import resources

import numpy as np
import pandas as pd

from iqmstudy.analysis.opinion.supermetrics import PAPER_MEASURES
from iqmstudy.analysis.paper.steganalysis import Steganalysis
from iqmstudy.analysis.study_summary import Summary
from iqmstudy.analysis.variance.anova import anova
from iqmstudy.analysis.variance.ranking import f_matrix, ranks

DISTORTIONS = ["jpeg", "spiht", "blur", "noise"]
CONTEXT = ["Z1", "Z2", "Z3", "Z4"]
HOLDS, PARTLY, FAILS, UNTESTED = "holds", "partly holds", "does not hold", "not tested"

_TABLE3 = {
    "within textures": ("H4 H2 E2 S4", "E1 S1 E2 S2", "S1 S5 E2 S4", "D1 D2 D5 D3"),
    "within faces": ("H2 D1 S3 H1", "H4 D3 H2 C1", "S2 H1 S1 E2", "D1 S3 D2 D3"),
    "within remote": ("H2 H4 S4 S5", "S2 S5 S4 S1", "D6 S5 S4 S1", "D1 D2 C3 C5"),
    "combined set": ("H2 H1 S2 E2", "E2 S2 S5 H2", "S1 E2 S2 H1", "D1 D2 S3 D5"),
    "least sensitive to image_class": ("H1 H3", "D4 C5", "C4 D4", "H3 Z4"),
}
_CODER_BLIND = "D2 D1 Z4 D3"
_CLUSTERS = ("D1 D2 D4 D5 S3", "H2 H3 H4 D6 E2 C5", "C1 C2 C3", "S2 S5", "Z1 Z2 Z3 Z4 H1", "E1 D3")

Finding = tuple[str, str, str]  # the paper's conclusion, the verdict, and the evidence


def published() -> pd.DataFrame:
    """The paper's Tables 2, 4 (`pooled`) and 5 (`mos`), by measure."""
    with (resources.files(__package__) / "avcibas_2002.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, index_col="measure")


def ours(summary: Summary, table5: pd.DataFrame | None) -> pd.DataFrame:
    """Our figures in the shape of `published`, NaN where we have none."""
    table4 = summary.tables["table4"].set_index("measure").add_prefix("pooled: ")
    parts = [summary.tables["table2"].set_index("measure"), table4]
    if table5 is not None:
        parts.append(table5.set_index("measure")["correlation"].rename("mos"))
    return pd.concat(parts, axis=1).reindex_like(published())


def level_scores(figures: pd.DataFrame, term: str = "level") -> pd.DataFrame:
    return figures[[f"{name}: {term}" for name in DISTORTIONS]].set_axis(DISTORTIONS, axis=1)


def comparison_tables(summary: Summary, here: pd.DataFrame) -> dict[str, pd.DataFrame]:
    paper = published()

    def beside(columns: list[str]) -> pd.DataFrame:
        sides = {"here": here, "paper": paper}
        return pd.DataFrame(
            {f"{c}, {s}": sides[s][c] for c in columns for s in sides}
        ).reset_index()

    scored = [column for column in paper if here[column].notna().any()]
    agreement = {
        "all 26": here[scored].corrwith(paper[scored], method="spearman"),
        "without Z1 to Z4": here[scored].drop(CONTEXT).corrwith(paper[scored], method="spearman"),
    }
    tables = {
        "table2": beside(list(paper.columns[:8])),
        "table3": _table3(summary.tables["table3"].set_index("ranking")),
        "table4": beside(list(paper.columns[8:10])),
        "rank_agreement": pd.DataFrame(agreement).rename_axis("column").reset_index(),
        "z1_readings": _z1_readings(summary, here, paper),
    }
    return tables | ({"table5": beside(["mos"])} if "mos" in scored else {})


def _table3(here: pd.DataFrame) -> pd.DataFrame:
    claims = {
        (r, d): n for r, row in _TABLE3.items() for d, n in zip(DISTORTIONS, row, strict=True)
    }
    claims["least sensitive to coder", "all"] = _CODER_BLIND
    rows = [
        (ranking, group, here.loc[ranking, group], names.replace(" ", ", "))
        for (ranking, group), names in claims.items()
        if ranking in here.index and group in here
    ]
    return pd.DataFrame(rows, columns=["ranking", "distortion", "here", "paper"])


def _z1_readings(summary: Summary, here: pd.DataFrame, paper: pd.DataFrame) -> pd.DataFrame:
    """For coders, the paper takes Z1 between consecutive rates and not against the original."""
    frame = summary.table.frame
    coded = frame[frame["distortion"].isin(DISTORTIONS[:2])]
    steps = coded.assign(Z1=coded.groupby(["image", "distortion"])["Z1"].diff()).query("level > 1")
    consecutive = f_matrix(
        anova(steps, summary.table.factors, measures=["Z1"]), ["distortion"], "level"
    )
    columns = {
        "against the original": level_scores(here).loc["Z1"],
        "between consecutive rates": consecutive.loc["Z1"],
        "paper": level_scores(paper).loc["Z1"],
    }
    return pd.DataFrame(columns).loc[DISTORTIONS[:2]].rename_axis("distortion").reset_index()


def _graded(value: float, holds: float, partly: float) -> str:
    return (
        UNTESTED
        if np.isnan(value)
        else HOLDS
        if value >= holds
        else PARTLY
        if value >= partly
        else FAILS
    )


def _leaders(claim: str, named: str, merit: pd.Series) -> Finding:
    names = named.split()
    top = list(merit.dropna().sort_values(ascending=False, kind="stable").index[: len(names)])
    shared = len(set(top) & set(names))
    evidence = f"Here: {', '.join(top)}; {shared} of {len(names)} in common."
    verdict = _graded(shared / len(names) if top else np.nan, 0.75, 0.4)
    return (
        f"{claim}: {', '.join(names)}.",
        verdict,
        evidence if top else "There are no such F scores.",
    )


def _ranking_findings(here: pd.DataFrame) -> Iterator[Finding]:
    level, image_set = level_scores(here), level_scores(here, "image_class")
    for name, named in zip(DISTORTIONS[:3], _TABLE3["combined set"], strict=False):
        yield _leaders(f"Fundamental for {name}", named, level[name])
    place = level["noise"].rank(ascending=False)["D1"]
    yield (
        "D1 is the best measure of noise.",
        _graded(-place, -1, -5),
        f"It ranks {place:.0f} of 26.",
    )
    rank_sums = pd.Series(ranks(level.to_numpy()).sum(axis=1), level.index)
    yield _leaders("Global, by the sum of ranks", " ".join(PAPER_MEASURES), -rank_sums)
    blind = image_set.rank().sum(axis=1, skipna=False)
    yield _leaders("Least sensitive to the image set", "D4 H3 C4 C5 D6", -blind)
    yield _leaders("Best at the bit rate, whatever the coder", "H2 H1 S2 S5", here["pooled: level"])
    yield _leaders("Best at telling the coders apart", "D6 H2 H4 H1", here["pooled: coder"])
    yield _leaders("Least sensitive to the coder", _CODER_BLIND, -here["pooled: coder"])
    both = rank_sums + blind
    yield _leaders("Sensitive to distortion and not to the image set", "C5 D1 D3 S3 D2 C4", -both)
    margins = (level - image_set).loc[list(PAPER_MEASURES)].stack().dropna()
    yield (
        "The five global measures respond more to the distortion than to the image set.",
        _graded((margins > 0).mean(), 0.95, 0.5),
        f"In {(margins > 0).sum()} of {len(margins)} cases.",
    )


def _behaviour_findings(summary: Summary, here: pd.DataFrame) -> Iterator[Finding]:
    tables = summary.tables
    q = tables["q_scores"].pivot(index="measure", columns="distortion", values="Q")
    parallel = level_scores(here).corrwith(q[DISTORTIONS], method="spearman")
    evidence = f"Their Spearman correlation is {parallel.min():.2f} to {parallel.max():.2f}."
    yield "Q scores and F scores run parallel.", _graded(parallel.min(), 0.9, 0.7), evidence
    rows = tables["monotonicity"].query("distortion in @DISTORTIONS")
    share = rows.loc[rows["measure"].isin(["H1", "H2", "S2", "S5", "D1"]), "monotone"].mean()
    evidence = f"On {share:.1%} of the images and distortions."
    yield "H1, H2, S2, S5 and D1 are monotone in the level.", _graded(share, 0.95, 0.75), evidence
    if "kohonen_stability" in tables:
        pairs, close = tables["kohonen_stability"], []
        for cluster in map(str.split, _CLUSTERS):
            inside = pairs["measure_a"].isin(cluster) & pairs["measure_b"].isin(cluster)
            if pairs.loc[inside, "mean_distance"].mean() < pairs["mean_distance"].mean() / 2:
                close.append(" ".join(cluster))
        yield (
            f"The Kohonen map has these clusters: {'; '.join(_CLUSTERS)}.",
            _graded(len(close) / len(_CLUSTERS), 0.75, 0.3),
            f"Closer than half the mean distance, over seeds: {'; '.join(close) or 'none'}.",
        )


def conclusions(
    summary: Summary, here: pd.DataFrame, plcc: pd.Series | None, steganalysis: Steganalysis | None
) -> pd.DataFrame:
    """`plcc` is the supermetric's, in sample and cross-validated."""
    findings = [*_ranking_findings(here), *_behaviour_findings(summary, here)]
    claim = "The supermetric agrees with people (0.987) better than any single measure."
    if plcc is None:
        findings.append((claim, UNTESTED, "There were no ratings."))
    else:
        best = here["mos"].idxmax()
        evidence = (
            f"{plcc['in_sample']:.3f} in sample and {plcc['cross_validated']:.3f} cross-validated; "
            f"the best single measure, {best}, has {here['mos'][best]:.3f}."
        )
        findings.append((claim, _graded((plcc > here["mos"][best]).sum(), 2, 1), evidence))
    claim = "A regression on the measures detects watermarks with 85% accuracy."
    accuracy = steganalysis.accuracy["accuracy"][0] if steganalysis else np.nan
    evidence = f"{accuracy:.0%} on unseen images." if steganalysis else "It was not run."
    findings.append((claim, _graded(accuracy, 0.8, 0.6), evidence))
    return pd.DataFrame(findings, columns=["the paper's conclusion", "verdict", "evidence"])
