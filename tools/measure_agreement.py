"""Make the table behind `iqm.measured_agreement()`.

python -m tools.measure_agreement A57_FOLDER AIC4_CSV WORK_FOLDER

The named data sets and VMAF's models are downloaded, or found through IQMSTUDY_DATA. The
evaluations stay in WORK_FOLDER, so that a second run scores only new or changed measures.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import iqmstudy as iqm
from iqmstudy.analysis.opinion import evidence
from iqmstudy.analysis.opinion.agreement import directions_of
from iqmstudy.analysis.opinion.best_measures import beaten_by, candidates
from iqmstudy.analysis.opinion.paired_correlations import Correlations
from iqmstudy.analysis.opinion.ratings import open_rated, opinion_in
from iqmstudy.catalogue.measures import LISTED
from iqmstudy.measures.declaration import built_in_measure

TABLE = Path(evidence.__file__).with_name("measured_agreement.csv")
HEADER = "# Figures that iqmstudy computed, by python -m tools.measure_agreement.\n" + "".join(
    f"# Ratings: {credit}\n" for credit in dict.fromkeys(evidence.CREDITS.values())
)
NAMED = ("live-jpeg", "live-blur", "live-rebuilt", "tid2013-rebuilt")
DECIMALS = {"srocc": 5, "srocc_low": 3, "srocc_high": 3, "same_order": 3}
COLUMNS = ["database", "distortion", "measure", "n", "references", *DECIMALS, "tied_with_best"]
AIC4_MEASURES = {"PSNR-Y": "PSNR", "VMAF-neg": "VMAF-NEG"} | {
    name: name for name in ("SSIM", "MS-SSIM", "IW-SSIM", "SSIMULACRA2")
}


def scores_of(source: str, folder: Path) -> pd.DataFrame:
    """The stored scores if they are up to date, which spares drawing the report again."""
    if (folder / "scores.csv").exists():
        stored = iqm.load(folder)
        versions = {
            known["symbol"]: known["version"] for known in stored.record["measures"].values()
        }
        if versions == {symbol: built_in_measure(symbol).version for symbol in LISTED}:
            return stored.scores
    return iqm.evaluate(source, list(LISTED), folder).scores


def aic4_scores(path: str) -> pd.DataFrame:
    """Its column `distortion` is the rating, and the coder is in the file's name."""
    table = pd.read_csv(path)
    coders = table["img_distorted"].str.extract(r"_\d+_(.+)_\d+\.\w+$")[0]
    design = {"reference": table["img_num"].astype(str), "dmos": table["distortion"]}
    design["distortion"] = coders.replace({"JPEG-1": "jpeg", "VVC": "vvc", "JPEG-AI": "jpeg_ai"})
    return table[list(AIC4_MEASURES)].rename(columns=AIC4_MEASURES).assign(**design)


def same_order(
    quality: np.ndarray, ratings: np.ndarray, references: np.ndarray, of_the_kind: np.ndarray
) -> float:
    """Among the pairs of one reference that people put in an order. A tie counts as a half.

    One of the two is of the kind, and the other of any: within a kind, nearly every measure just
    follows the strength.
    """
    ranks, agreed = stats.rankdata(quality, nan_policy="omit"), []
    for reference in np.unique(references):
        rows = (references == reference) & ~np.isnan(ranks)
        counted = np.greater.outer(ratings[rows], ratings[rows])
        counted &= np.logical_or.outer(of_the_kind[rows], of_the_kind[rows])
        agreed.extend((1 + np.sign(np.subtract.outer(ranks[rows], ranks[rows])[counted])) / 2)
    return float(np.mean(agreed))


def rows_of(database: str, scores: pd.DataFrame, *, kinds: bool, pooled: bool) -> pd.DataFrame:
    """For each distortion type in the scores, for all of them together, or both."""
    ours = {evidence.kind_of(name): name for name in iqm.list_distortions().index}
    judged, parts = iqm.agreement(scores, "auto" if kinds else None), []
    for subset, rows in judged.set_index("measure").groupby("subset", sort=False):
        if subset == evidence.EVERY_KIND and not pooled:
            continue
        if _is_of(scores, subset).sum() >= evidence.FEWEST_TO_RANK:
            rows = rows.assign(tied_with_best=rows.index.isin(tied_on(subset, [scores])))
        name = ours.get(evidence.kind_of(subset), subset)
        parts.append(rows.reset_index().assign(database=database, distortion=name))
    table = pd.concat(parts).reindex(columns=COLUMNS)
    return table.astype({"references": "Int64", "tied_with_best": "Int8"})


def tied_on(kind: str, databases: list[pd.DataFrame]) -> list[str]:
    """Return the measures that `best_measures` keeps by their mean SROCC on one distortion type."""
    tables = []
    for scores in databases:
        signs = directions_of(open_rated(scores))[0]  # from all types, as the shown SROCC has them
        better = {measure: "higher" if sign > 0 else "lower" for measure, sign in signs.items()}
        with warnings.catch_warnings(action="ignore", category=iqm.IqmWarning):
            tables.append(open_rated(scores[_is_of(scores, kind)], better=better))
    winners = beaten_by(Correlations.of(tables), candidates(tables[0]))
    return [measure for measure, rivals in winners.items() if not rivals]


def with_mean_verdicts(table: pd.DataFrame, databases: list[pd.DataFrame]) -> pd.DataFrame:
    """Test the mean for each distortion type that several of the `databases` have."""
    table = table.reset_index(drop=True).assign(tied_in_mean=pd.NA)
    averaged = ~table["database"].isin(["A57", evidence.AIC4])
    for kind in set(table["distortion"]) - {evidence.EVERY_KIND}:
        if len(having := [scores for scores in databases if _is_of(scores, kind).any()]) > 1:
            rows = averaged & (table["distortion"] == kind)
            table.loc[rows, "tied_in_mean"] = table["measure"].isin(tied_on(kind, having))
    return table.astype({"tied_in_mean": "boolean"}).astype({"tied_in_mean": "Int8"})


def _is_of(scores: pd.DataFrame, kind: str) -> np.ndarray:
    names = [
        n for n in scores["distortion"].unique() if evidence.kind_of(n) == evidence.kind_of(kind)
    ]
    return scores["distortion"].isin(names).to_numpy() | (kind == evidence.EVERY_KIND)


def with_order(rows: pd.DataFrame, whole: pd.DataFrame) -> pd.DataFrame:
    """`whole` has the scores of every kind in the rows' database."""
    opinion, references = opinion_in(whole), pd.factorize(whole["reference"])[0]
    ratings, found = opinion.sign * whole[opinion.column], []
    for kind, measure, srocc in rows[["distortion", "measure", "srocc"]].to_numpy():
        own, values = _is_of(whole, kind), whole[measure]
        if np.isnan(srocc):
            found.append(np.nan)
            continue
        sign = np.sign(srocc * values[own].corr(ratings[own], "spearman"))  # as `agreement` took it
        found.append(same_order(sign * values.to_numpy(), ratings.to_numpy(), references, own))
    return rows.assign(same_order=found).round(DECIMALS)


def table_of(evaluated: dict[str, pd.DataFrame], aic4: str) -> pd.DataFrame:
    """`evaluated` has the scores of the named data sets, and of "a57"."""
    jpeg, blur, rebuilt, tid2013 = (evaluated[name] for name in NAMED)
    live = pd.concat([jpeg, blur, rebuilt], ignore_index=True)
    live["reference"] = live["reference"].map(lambda name: Path(name).stem)
    of_live = [
        rows_of("LIVE", jpeg, kinds=True, pooled=False),
        rows_of("LIVE", blur, kinds=True, pooled=False),
        rows_of("LIVE (rebuilt)", rebuilt, kinds=True, pooled=False),
        rows_of("LIVE (partly rebuilt)", live, kinds=False, pooled=True),
    ]
    parts = [with_order(pd.concat(of_live), live)]
    for database, scores in (
        ("TID2013 (rebuilt)", tid2013),
        ("A57", evaluated["a57"]),
        (evidence.AIC4, aic4_scores(aic4)),
    ):
        parts.append(with_order(rows_of(database, scores, kinds=True, pooled=True), scores))
    return with_mean_verdicts(pd.concat(parts), [jpeg, blur, rebuilt, tid2013])


def write(table: pd.DataFrame) -> None:
    TABLE.write_text(HEADER + table.to_csv(index=False, lineterminator="\n"), encoding="utf-8")


def main(a57: str, aic4: str, work: str) -> None:
    sources = {name: name for name in NAMED} | {"a57": a57}
    write(table_of({name: scores_of(s, Path(work, name)) for name, s in sources.items()}, aic4))


if __name__ == "__main__":
    main(*sys.argv[1:])
