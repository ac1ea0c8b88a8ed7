"""The paper's rankings of measures, and its Tables 2 to 4."""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from iqmstudy.analysis.score_table import AUTO, Names, Scores, Table, open_table
from iqmstudy.analysis.variance.anova import ANOVA_COLUMNS, anova, anova_of
from iqmstudy.base.errors import warn
from iqmstudy.base.options import check_value
from iqmstudy.base.parameters import TABLE, documented
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

COLUMNS = ["ranking", "group", "subset", "rank", "measure", "value"]
EVERY_GROUP = "all"
_MOST_SUBSETS = 50


def group_names(result: pd.DataFrame, by: Sequence[str]) -> pd.Series:
    """One label per row for the columns that an analysis was grouped by."""
    if not by:
        return pd.Series(EVERY_GROUP, index=result.index)
    return functools.reduce(lambda a, b: a + " / " + b, (result[name].astype(str) for name in by))


def f_matrix(result: pd.DataFrame, by: Sequence[str], term: str) -> pd.DataFrame:
    """One term's F scores, as measures by groups."""
    rows = result[result["term"] == term]
    groups = group_names(rows, by)
    matrix = rows.assign(_group=groups).pivot(index="measure", columns="_group", values="F")
    return matrix.loc[rows["measure"].unique(), groups.unique()].rename_axis(columns=None)


def ranks(values: np.ndarray, axis: int = 0, method: str = "average") -> np.ndarray:
    """1 for the largest, and NaN last. Values that differ only by rounding are tied."""
    from scipy.stats import rankdata

    with np.errstate(divide="ignore"):
        sizes = np.round(np.log(np.asarray(values, float)), 8)
    return rankdata(
        np.where(np.isnan(sizes), np.inf, -np.maximum(sizes, -1e300)), method, axis=axis
    )


def _ranked(ranking: str, values: pd.Series, lowest_first: bool, subset: str = "") -> pd.DataFrame:
    values = values.dropna()
    order = ranks(values.to_numpy(), method="max" if lowest_first else "min")
    columns = (ranking, values.name, subset, len(order) + 1 - order if lowest_first else order)
    table = pd.DataFrame(
        dict(zip(COLUMNS, (*columns, values.index, values.to_numpy()), strict=True))
    )
    return table.astype({"rank": int}).sort_values("rank", kind="stable")


def coders_of(table: Table) -> list[str]:
    """The paper's two coders if both are there, and otherwise all that have a rate."""
    frame = table.frame
    if "distortion" not in frame:
        return []
    names = list(frame["distortion"].unique())
    paper = [name for name in names if str(name).lower() in ("jpeg", "spiht")]
    if len(paper) == 2 or "bpp" not in frame:
        return paper
    return list(frame.loc[frame["bpp"].notna(), "distortion"].unique())


def unequal_rates(table: Table) -> str:
    """A caution if the coders' table pools levels whose mean rates differ by over 5%."""
    coders, factor, frame = coders_of(table), table.factors[0], table.frame
    if len(coders) < 2 or factor == "distortion" or "bpp" not in frame:
        return ""
    rows = frame[frame["distortion"].isin(coders)]
    bits = pd.to_numeric(rows["bpp"], errors="coerce")
    rates = bits.groupby([rows[factor], rows["distortion"]], observed=True).mean().unstack()
    ratios = rates.max(axis=1) / rates.min(axis=1)
    if not (ratios > 1.05).any():
        return ""
    worst = rates.loc[ratios.idxmax()].dropna()
    return (
        f"The coders' rates differ at {(ratios > 1.05).sum()} of {len(ratios)} levels; at {factor} "
        f"{worst.name}, {' and '.join(f'{coder} has {rate:.3g}' for coder, rate in worst.items())} "
        "bits per pixel. So in Table 4 and the ranking by coder, the effect of the coder is "
        "confounded with that of the bit rate. Run the coders at matched rates."
    )


def coder_anova(table: Table, ranks: bool = False) -> pd.DataFrame | None:
    """The first factor by coder, on the coders' pooled scores."""
    coders, factor = coders_of(table), table.factors[0]
    if len(coders) < 2 or factor == "distortion":
        return None
    rows = table.frame[table.frame["distortion"].isin(coders)]
    pooled = replace(table, frame=rows, factors=[factor, "distortion"], by=[])
    result = anova_of(pooled, ranks=ranks)
    terms = {"distortion": "coder", f"{factor}:distortion": f"{factor}:coder"}
    return result.assign(term=result["term"].replace(terms))


def rank_tables(
    table: Table, result: pd.DataFrame, by_coder: pd.DataFrame | None, of_ranks: bool = False
) -> pd.DataFrame:
    first, *others = table.factors
    f_scores = f_matrix(result, table.by, first)
    parts = [_ranked("fundamental", f_scores[group], False) for group in f_scores]
    scored = f_scores.dropna(axis=1, how="all").dropna(how="all")
    sums = pd.Series(ranks(scored.to_numpy()).sum(axis=1), scored.index, name=EVERY_GROUP)
    parts.append(_ranked("global", sums, True))
    for other in others:
        nuisance = f_matrix(result, table.by, other)
        parts += [_ranked(f"least sensitive to {other}", nuisance[g], True) for g in nuisance]
    if by_coder is not None:
        coder_effect = f_matrix(by_coder, [], "coder")[EVERY_GROUP]
        parts.append(_ranked("least sensitive to coder", coder_effect, True))
    if others and others[0] != "image" and table.frame[others[0]].nunique() <= _MOST_SUBSETS:
        for subset, rows in table.frame.groupby(others[0], sort=False, observed=True):
            one_way = f_matrix(
                anova_of(replace(table, frame=rows, factors=[first]), ranks=of_ranks),
                table.by,
                first,
            )
            parts += [_ranked("fundamental", one_way[g], False, str(subset)) for g in one_way]
    return pd.concat(parts, ignore_index=True)


@documented(TABLE)
def rankings(
    scores: Scores,
    factors: Names = ("level", "image_class"),
    by: Names | None = AUTO,
    *,
    measures: Names | None = None,
    ranks: bool = False,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Rank the measures as the paper does, by their F scores.

    Returns
    -------
    DataFrame
        A row per `ranking`, `group` (distortion), `subset` and `measure`, with its `rank` and the
        `value` that decided it. The rankings are:

        - "fundamental": by the first factor's F. With a `subset`, F is from a one-way ANOVA within
          that level of the second factor.
        - "global": by the sum of those ranks. A measure without an F in a group is last there.
        - "least sensitive to" each other factor, and to "coder": by lowest F.

    Examples
    --------
    >>> iqm.rankings("scores.csv").query("ranking == 'global'")["measure"].tolist()
    ['good', 'fair', 'poor']
    """
    table = open_table(scores, factors, by, measures, columns=columns, better=better, order=order)
    table, ranks = table.apart_from(ANOVA_COLUMNS), check_value("ranks", bool, ranks)
    result = anova(
        table.frame, table.factors, table.by, measures=table.measures, block=None, ranks=ranks
    )
    if caution := unequal_rates(table):
        warn(caution)
    return rank_tables(table, result, coder_anova(table, ranks), ranks)


def table2(result: pd.DataFrame, table: Table) -> pd.DataFrame:
    matrices = {factor: f_matrix(result, table.by, factor) for factor in table.factors}
    groups = matrices[table.factors[0]].columns
    columns = {f"{g}: {factor}": matrices[factor][g] for g in groups for factor in table.factors}
    return pd.DataFrame(columns).reset_index()


def table3(ranked: pd.DataFrame) -> pd.DataFrame:
    """The first four of each ranking."""
    shown = ranked[ranked["ranking"] != "global"]
    titles = shown["ranking"].where(shown["ranking"] != "fundamental", "combined set")
    titles = titles.where(shown["subset"] == "", "within " + shown["subset"])
    cells: dict[str, dict[str, str]] = {}
    for (title, group), rows in shown.groupby([titles, "group"], sort=False):
        cells.setdefault(title, {})[group] = ", ".join(rows["measure"][:4])
    order = sorted(cells, key=lambda title: not title.startswith("within"))
    table = pd.DataFrame([cells[title] for title in order]).fillna("")
    table.insert(0, "ranking", order, allow_duplicates=True)
    return table


def table4(by_coder: pd.DataFrame) -> pd.DataFrame:
    terms = by_coder["term"].unique()[:2]
    return pd.DataFrame({t: f_matrix(by_coder, [], t)[EVERY_GROUP] for t in terms}).reset_index()
