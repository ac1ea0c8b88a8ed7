"""Our results beside those of Avcıbaş, Sankur and Sayood."""

import numpy as np
import pandas as pd

from iqmstudy.analysis.captioned import Tables
from iqmstudy.analysis.opinion.supermetrics import SupermetricFit
from iqmstudy.analysis.paper.clusters import cluster_tables
from iqmstudy.analysis.paper.conclusions import conclusions, tally
from iqmstudy.analysis.paper.published import (
    CODER_BLIND,
    CONTEXT,
    DISTORTIONS,
    SUPERMETRIC_CORRELATION,
    TABLE3,
    f_scores,
    published,
)
from iqmstudy.analysis.paper.steganalysis import Steganalysis
from iqmstudy.analysis.summaries.study import usual_factors
from iqmstudy.analysis.variance.anova import anova
from iqmstudy.analysis.variance.ranking import f_matrix
from iqmstudy.base.errors import optional
from iqmstudy.catalogue.measures import LISTED

_EACH_CLUSTER = (
    "The mean distance within each of the paper's clusters, divided by the mean distance between "
    "any two measures, on our maps with eight seeds. Each p value compares the cluster with random "
    "sets of measures, and is not adjusted for multiple comparisons."
)
_ALL_CLUSTERS = (
    "Permutation test of the paper's clusters together. The ratio is the mean distance within "
    "clusters divided by that between clusters. The second p value leaves out the first cluster, "
    "the pixel differences. We chose this test after a count of close clusters had failed."
)


def beside_published(
    scores: pd.DataFrame,
    study: Tables,
    opinion: Tables,
    fit: SupermetricFit | None,
    detectors: Steganalysis | None,
    notes: list[str],
) -> Tables:
    """Every table of the reproduction. `study` and `opinion` hold the two jobs' analyses."""
    here, paper = _ours(study, opinion.get("table5")), published()

    def beside(columns: list[str]) -> pd.DataFrame:
        sides = {"here": here, "paper": paper}
        pairs = {f"{column}, {side}": sides[side][column] for column in columns for side in sides}
        return pd.DataFrame(pairs).reset_index()

    listed = [(name, LISTED[name].name, LISTED[name].family) for name in paper.index]
    names = pd.DataFrame(listed, columns=["measure", "name", "family"])
    diagnostics = pd.DataFrame({"here": _diagnostics(here), "paper": _diagnostics(paper)})
    tables = Tables()
    tables.add("table1", names, "The 26 measures.")
    caption = "ANOVA F of the distortion level and of the image class."
    tables.add("table2", beside(list(paper.columns[:8])), caption)
    caption = "The measures with the highest F, and those with the lowest."
    tables.add("table3", _table3(study["table3"].set_index("ranking")), caption)
    caption = "ANOVA F of the bit rate (level) and of the coder, with JPEG and SPIHT pooled."
    tables.add("table4", beside(list(paper.columns[8:10])), caption)
    caption = "Spearman correlation between each of our columns and the paper's."
    tables.add("rank_agreement", _rank_agreement(here, paper), caption)
    tables.add(
        "z1_readings",
        _z1_readings(scores, here, paper),
        "ANOVA F of Z1. The paper computes Z1 between consecutive bit rates of a coder, whereas "
        "our Table 2 computes it against the original image.",
    )
    tables.add(
        "differences",
        diagnostics.rename_axis("quantity").reset_index(),
        "Quantities that help to explain the differences. If the two values in the last row agree, "
        "the ANOVA model is not the cause.",
    )
    with optional("comparison of the Kohonen map's clusters", notes):
        each, together = cluster_tables(scores)
        tables.add("clusters", each, _EACH_CLUSTER)
        tables.add("cluster_test", together, _ALL_CLUSTERS)
    if here["mos"].notna().any():
        table5 = _with_supermetric(beside(["mos"]), fit)
        tables.add("table5", table5, "Pearson correlation with subjective ratings (MOS).")
    if detectors:
        tables.add("steganalysis", detectors.accuracy, "Accuracy of the pooled detector.")
        tables.add("detectors", detectors.by_scheme, "Accuracy of each scheme's own detector.")
    verdicts = conclusions(
        here, study, tables.get("cluster_test"), fit, opinion.get("supermetrics"), detectors
    )
    tables.add("conclusions", verdicts, tally(verdicts))
    return tables


def _ours(study: Tables, table5: pd.DataFrame | None) -> pd.DataFrame:
    """Our figures in the shape of `published`, NaN where we have none."""
    table4 = study["table4"].set_index("measure").add_prefix("pooled: ")
    parts = [study["table2"].set_index("measure"), table4]
    if table5 is not None:
        parts.append(table5.set_index("measure")["correlation"].rename("mos"))
    return pd.concat(parts, axis=1).reindex_like(published())


def _rank_agreement(here: pd.DataFrame, paper: pd.DataFrame) -> pd.DataFrame:
    scored = here.dropna(axis=1, how="all")
    agreement = {
        name: rows.corrwith(paper[scored.columns], method="spearman")
        for name, rows in (("all 26", scored), ("without Z1 to Z4", scored.drop(CONTEXT)))
    }
    return pd.DataFrame(agreement).rename_axis("column").reset_index()


def _table3(here: pd.DataFrame) -> pd.DataFrame:
    claims = {(r, d): n for r, row in TABLE3.items() for d, n in zip(DISTORTIONS, row, strict=True)}
    claims["least sensitive to coder", "all"] = CODER_BLIND
    rows = [
        (ranking, group, here.loc[ranking, group], names.replace(" ", ", "))
        for (ranking, group), names in claims.items()
        if ranking in here.index and group in here
    ]
    return pd.DataFrame(rows, columns=["ranking", "distortion", "here", "paper"])


def _z1_readings(scores: pd.DataFrame, here: pd.DataFrame, paper: pd.DataFrame) -> pd.DataFrame:
    """For coders, the paper takes Z1 between consecutive rates and not against the original."""
    coded = scores[scores["distortion"].isin(DISTORTIONS[:2])]
    steps = coded.assign(Z1=coded.groupby(["image", "distortion"])["Z1"].diff()).query("level > 1")
    result = anova(steps, usual_factors(scores), measures=["Z1"], block=None)
    columns = {
        "against the original": f_scores(here).loc["Z1"],
        "between consecutive rates": f_matrix(result, ["distortion"], "level").loc["Z1"],
        "paper": f_scores(paper).loc["Z1"],
    }
    return pd.DataFrame(columns).loc[DISTORTIONS[:2]].rename_axis("distortion").reset_index()


def _diagnostics(figures: pd.DataFrame) -> dict[str, float]:
    """Return quantities that separate the causes of a difference, and that the paper gives too."""
    level = f_scores(figures)
    relative = level / f_scores(published())
    pooling = figures["pooled: level"] / (level["jpeg"] + level["spiht"])
    return {
        "Ratio of F to the paper's F, without Z1 to Z4 (median)": _median(relative.drop(CONTEXT)),
        "Ratio of F to the paper's F, for Z1 to Z4 (median)": _median(relative.loc[CONTEXT]),
        "Rank of Z1 to Z4 among the 26 (median)": _median(level.rank(ascending=False).loc[CONTEXT]),
        "F of the image class for D1 under blur": figures["blur: image_class"]["D1"],
        "Ratio of F in Table 4 to the sum of both coders' F in Table 2 (median)": _median(pooling),
    }


def _median(values: pd.DataFrame | pd.Series) -> float:
    return float(pd.Series(np.ravel(values)).median())


def _with_supermetric(table5: pd.DataFrame, fit: SupermetricFit | None) -> pd.DataFrame:
    if fit is None:
        return table5
    rows = [
        ("supermetric", fit.accuracy["plcc"]["in_sample"], SUPERMETRIC_CORRELATION),
        ("cross-validated", fit.accuracy["plcc"]["cross_validated"], np.nan),
    ]
    return pd.concat([table5, pd.DataFrame(rows, columns=table5.columns)], ignore_index=True)
