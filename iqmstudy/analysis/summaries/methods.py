"""Which method wins by which measure, by how much, and whether significantly."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.analysis.captioned import Tables
from iqmstudy.analysis.observations import ScoreGrid
from iqmstudy.analysis.omissions import losses_in
from iqmstudy.analysis.score_table import Table, note_column, open_table
from iqmstudy.analysis.sources import by_source
from iqmstudy.analysis.uncertainty.multiplicity import holm
from iqmstudy.analysis.uncertainty.student import mean_interval
from iqmstudy.analysis.uncertainty.verdicts import check_notes, rank_check, significant
from iqmstudy.analysis.variance.contrasts import paired_levels
from iqmstudy.analysis.variance.power import power_of
from iqmstudy.base.names import counted
from iqmstudy.base.notes import NoteType, joined
from iqmstudy.tables.schema.directions import SIGNS

_MOST_DIFFERING = 3  # images for each measure
_ANSWER = ["measure", "best", "mean", "next", "lead", "ci_low", "ci_high", "p_holm"]
_ANSWER += ["tied_with", "note", "p_robust", "median_difference"]

LOSSLESS = NoteType(
    "lossless", "{count} of {images} are left out because every method's score is infinite"
)
BY_WINS = NoteType(
    "by_wins",
    "pairs with {methods} are ordered and tested by wins per image, because a score is infinite",
)
NO_DIRECTION = NoteType("no_direction", "neither a higher nor a lower score is better")


@dataclass(frozen=True)
class MethodSummary:
    factor: str
    methods: list[str]
    signs: dict[str, int]
    """By measure: 1 where higher is better, -1 where lower is, and 0 where neither is."""
    grids: dict[str, pd.DataFrame]
    """By measure, the scores that are compared: a row for each image, a column for each method."""
    tables: Tables
    unit: str = "image"
    """What the means and tests count: "image" or "source"."""
    grouping: str = ""
    """How images were gathered into sources, as a sentence."""

    @property
    def decisive(self) -> pd.DataFrame:
        """The contrasts of each measure's leader with its rivals."""
        pairs, leaders = self.tables["contrasts"], self.tables["answer"].query("best != ''")
        rows = [against(pairs, row.measure, row.best) for row in leaders.itertuples()]
        return pd.concat(rows or [pairs[:0]], ignore_index=True)

    @property
    def notes(self) -> list[str]:
        """What a reader of the answer should know."""
        return [self.grouping] if self.grouping else []


def summarise_ranking(scores: pd.DataFrame, record: Mapping[str, Any]) -> MethodSummary:
    """From the scores and the record of `rank_methods`."""
    study = record["study"]
    better = {label: measure["better"] for label, measure in record["measures"].items()}
    factor, group = study["factors"][0], study.get("group")
    summary = summarise_methods(scores, factor, better, study["detect"], group)
    pairing = pd.DataFrame(study["pairing"], columns=["method", "image", "file", "remark"])
    summary.tables.add("pairing", pairing, "Each file, and any that is missing.")
    return summary


def summarise_methods(
    scores: pd.DataFrame,
    factor: str,
    better: Mapping[str, str],
    detect: Mapping[str, float] | None = None,
    group: str | None = None,
) -> MethodSummary:
    """`better` names the measures, and `detect` the differences that the power table is for."""
    methods, images = list(scores[factor].unique()), scores["image"].unique()
    signs = {measure: SIGNS.get(way, 0) for measure, way in better.items()}
    ordered = scores.assign(**{factor: pd.Categorical(scores[factor], methods, ordered=True)})
    units = open_table(ordered, [factor], None, list(signs), better=better)
    grids, notes = _comparable(units)
    for measure, grid in grids.items():  # every pair of methods is then tested on the same images
        units.frame[measure] = units.frame[measure].where(units.frame["image"].isin(grid.index))
    units = by_source(units, group) if group else units
    pairs, by_unit = paired_levels(units), _comparable(units)[0] if group else grids
    means = [
        _means(measure, by_unit[measure], sign, pairs[pairs["measure"] == measure], notes[measure])
        for measure, sign in signs.items()
    ]
    table = pd.concat(means, ignore_index=True)
    answer = _answer(table, pairs, signs)
    table = _with_ties(table, pairs, answer)
    tied = _tied_names(table)
    answer["tied_with"] = [tied.get(measure, "") for measure in answer["measure"]]
    judged = {m: grid * signs[m] for m, grid in grids.items() if signs[m] and len(grid)}
    by_method = {m: rows["mean"].to_numpy() for m, rows in table.groupby("measure", sort=False)}
    winners = {m: _winners(grid).reindex(images).to_numpy() for m, grid in judged.items()}
    tables = Tables()
    tables.add(
        "answer",
        answer,
        "The best method by each measure, and its lead over the next, with the 95% confidence "
        "interval. Each p is the largest against any rival.",
    )
    tables.add("methods", table, "Each method's mean score, with its 95% confidence interval.")
    tables.add("paper_table", pd.DataFrame({factor: methods} | by_method), "Mean scores.")
    tables.add("contrasts", pairs, "Paired comparisons of methods (B minus A), with 95% CI.")
    caption = "The best method on each image; empty where the best score is shared."
    tables.add("winners", pd.DataFrame({"image": images} | winners), caption)
    caption = "Pairs of methods on which the measures contradict each other."
    tables.add("disagreements", _disagreements(pairs), caption)
    caption = "The images with the widest gap between the best and the worst method."
    tables.add("largest_differences", _largest_differences(judged), caption)
    caption = f"{'Sources' if group else 'Images'} needed to detect a difference."
    tables.add("power", power_of(pairs, detect or None), caption)
    if group:
        return MethodSummary(factor, methods, signs, grids, tables, "source", units.notes[-1])
    return MethodSummary(factor, methods, signs, grids, tables)


def _comparable(table: Table) -> tuple[dict[str, pd.DataFrame], dict[str, str]]:
    """Return each measure's scores as images by methods, and a note on what was left out."""
    grid, grids, notes = ScoreGrid(table, table.frame, "image"), {}, {}
    methods = grid.levels[table.factors[0]]
    for measure in table.measures:
        observed = grid.observe(measure, keep_infinite=True)
        scores = pd.DataFrame(observed.values, observed.names, methods).dropna()
        perfect = np.isinf(scores).all(axis=1) & (scores.nunique(axis=1) == 1)
        lossless = LOSSLESS(count=perfect.sum(), images=counted(len(grid.names), "image"))
        grids[measure] = scores[~perfect]
        notes[measure] = joined(
            losses_in(observed.note),
            "a method has no scores" if len(scores) < len(observed.units) else "",
            lossless if perfect.any() else "",
        )
    return grids, notes


def _winners(goodness: pd.DataFrame) -> pd.Series:
    """For each image, the one best method; empty where the best score is shared."""
    alone = goodness.eq(goodness.max(axis=1), axis=0).sum(axis=1) == 1
    names = goodness.columns.to_numpy(object)[goodness.to_numpy().argmax(axis=1)]
    return pd.Series(np.where(alone, names, ""), goodness.index)


def _lean(pairs: pd.DataFrame, sign: int) -> pd.Series:
    """Above 0 where `level_b` is ahead by what its test counts: the mean, or else the wins."""
    return (sign * pairs["difference"]).fillna(pairs["wins_b"] - pairs["wins_a"])


def _means(
    measure: str, grid: pd.DataFrame, sign: int, pairs: pd.DataFrame, note: str
) -> pd.DataFrame:
    rows = [(measure, name, len(grid), *mean_interval(grid[name].to_numpy())) for name in grid]
    table = pd.DataFrame(rows, columns=["measure", "method", "n", "mean", "ci_low", "ci_high"])
    if not (sign and len(grid)):
        cause = "" if sign else NO_DIRECTION()
        return table.assign(
            rank=np.nan, wins=np.nan, note=note_column([joined(note, cause)] * len(table))
        )
    # By the rivals that each is ahead of. Where all scores are finite, that is the means' order.
    lean = _lean(pairs, sign)
    ahead = pd.concat([pairs["level_b"][lean > 0], pairs["level_a"][lean < 0]]).value_counts()
    places = ahead.reindex(grid.columns, fill_value=0).rank(method="min", ascending=False)
    if infinite := list(grid.columns[np.isinf(grid).any()]):
        note = joined(note, BY_WINS(methods=" or ".join(infinite)))
    wins = _winners(sign * grid).value_counts().reindex(grid.columns, fill_value=0)
    return table.assign(rank=places.array, wins=wins.array, note=note_column([note] * len(table)))


def _with_ties(table: pd.DataFrame, pairs: pd.DataFrame, answer: pd.DataFrame) -> pd.DataFrame:
    """Without a winner, a method is tied with the best unless the table of all pairs parts them.

    A laxer test would lose true bests, since the leader was picked for its good scores.
    """
    won = set(answer["measure"][significant(answer)])
    beats = pairs[pairs["better"] == pairs["measure"].map(answer.set_index("measure")["best"])]
    beaten = {(row.measure, m) for row in beats.itertuples() for m in (row.level_a, row.level_b)}
    tied = [
        row.rank > 1 and row.measure not in won and (row.measure, row.method) not in beaten
        for row in table.itertuples()
    ]
    table.insert(len(table.columns) - 1, "tied_with_best", tied)
    return table.astype({"rank": "Int64", "wins": "Int64"})


def _tied_names(table: pd.DataFrame) -> pd.Series:
    """By measure, the methods that stand level with the first."""
    level = table[table["tied_with_best"] | (table["rank"] == 1).fillna(False)]
    level = level.sort_values("rank", kind="stable")
    return level[level.duplicated("measure")].groupby("measure")["method"].agg(", ".join)


def against(pairs: pd.DataFrame, measure: str, method: str) -> pd.DataFrame:
    """The contrasts of one method with the others, each turned so that it is `level_a`."""
    rows = pairs[pairs["measure"] == measure]
    turned = rows[rows["level_b"] == method]
    turned = turned.assign(
        level_a=turned["level_b"],
        level_b=turned["level_a"],
        difference=-turned["difference"],
        ci_low=-turned["ci_high"],
        ci_high=-turned["ci_low"],
        median_difference=-turned["median_difference"],
        wins_a=turned["wins_b"],
        wins_b=turned["wins_a"],
    )
    return pd.concat([turned, rows[rows["level_a"] == method]])


def _answer(table: pd.DataFrame, pairs: pd.DataFrame, signs: dict[str, int]) -> pd.DataFrame:
    """`lead` is the best method's mean minus the next one's.

    To win, it must beat every rival. So its largest p is valid with no adjustment for their
    number, and `p_holm` is that p, adjusted over the measures. `p_robust` is the largest likewise.
    """
    rows = []
    for measure, sign in signs.items():
        own = table[table["measure"] == measure]
        row: dict[str, Any] = {"measure": measure, "best": "", "next": "", "p": np.nan}
        if own["rank"].notna().all():
            own = own.sort_values("rank", kind="stable")
            best, second = own["method"].iloc[:2]
            gap = against(pairs, measure, second).set_index("level_b").loc[best]
            rivals = against(pairs, measure, best)
            row |= {"best": best, "mean": own["mean"].iloc[0], "next": second}
            row |= {"lead": gap["difference"], "ci_low": gap["ci_low"], "ci_high": gap["ci_high"]}
            row["median_difference"] = gap["median_difference"]
            row["p"] = rivals["p"].max() if (_lean(rivals, sign) <= 0).all() else 1.0
            agrees = not (sign * rivals["median_difference"] > 0).any()
            row |= rank_check(rivals["p_robust"].max(), agrees, own["n"].iloc[0])
        rows.append(row | {"note": own["note"].iloc[0]})
    notes = map(joined, check_notes(rows), (row["note"] for row in rows))
    answer = pd.DataFrame(rows, columns=_ANSWER)
    p_holm = holm(pd.Series([row["p"] for row in rows], dtype=float))
    return answer.assign(p_holm=p_holm, note=note_column(notes))


def _disagreements(pairs: pd.DataFrame) -> pd.DataFrame:
    """Two methods, each of which is significantly better than the other by some measure."""
    rows = []
    for (a, b), own in pairs.groupby(["level_a", "level_b"], sort=False):
        sides = [", ".join(own.loc[own["better"] == side, "measure"]) for side in (a, b)]
        if all(sides):
            rows.append((a, b, *sides))
    return pd.DataFrame(rows, columns=["method_a", "method_b", "favour_a", "favour_b"])


def _largest_differences(judged: dict[str, pd.DataFrame]) -> pd.DataFrame:
    rows = []
    for measure, goodness in judged.items():
        spread = goodness.max(axis=1) - goodness.min(axis=1)
        for image, gap in spread[spread > 0].nlargest(_MOST_DIFFERING).items():
            own = goodness.loc[image]
            rows.append((measure, image, own.idxmax(), own.idxmin(), gap))
    return pd.DataFrame(rows, columns=["measure", "image", "best", "worst", "difference"])
