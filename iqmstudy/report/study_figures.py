"""Figures of a score table and its ANOVA."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from iqmstudy.analysis.score_table import AUTO, Names, Scores, open_table, ordered_levels
from iqmstudy.analysis.variance.anova import anova
from iqmstudy.analysis.variance.ranking import f_matrix, group_names
from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import choose
from iqmstudy.report.style import (
    BLUE,
    COLUMN,
    GREY,
    ORANGE,
    PAGE,
    label,
    panels,
    plain_log_ticks,
    styled,
)


def f_text(value: float) -> str:
    return "–" if np.isnan(value) else f"{value:.0f}" if value >= 99.95 else f"{value:.1f}"


def _boxes(axes: Axes, rows: pd.DataFrame, factor: str, measure: str) -> None:
    finite = np.isfinite(rows[measure])
    levels = [label(level, 14) for level in ordered_levels(rows[factor])]
    if finite.any():
        sns.boxplot(
            x=rows.loc[finite, factor]
            .astype(object)
            .map(lambda level: label(level, 14))
            .to_numpy(),
            y=rows.loc[finite, measure].to_numpy(),
            order=levels,
            color=sns.light_palette(BLUE)[2],
            linecolor="0.15",
            linewidth=0.7,
            fliersize=2,
            width=0.65,
            ax=axes,
        )
    if sum(map(len, levels)) > 16:
        axes.tick_params(axis="x", rotation=90)
    lacking = f" ({(~finite).sum()} not finite)" * (not finite.all())
    axes.set(xlabel=label(factor) + lacking, ylabel=label(measure, 26))


@styled
def boxplot(scores: Scores, measure: str, factor: str = "level", by: Names | None = AUTO) -> Figure:
    """One measure's scores at each level, with a panel per distortion."""
    table = open_table(scores, [factor], by, [measure])
    groups = list(table.groups())
    figure, axes = panels(len(groups), 3, COLUMN if len(groups) == 1 else PAGE, 2.1)
    for panel, (labels, rows) in zip(axes, groups, strict=True):
        _boxes(panel, rows, table.factors[0], table.measures[0])
        panel.set_title(label(" / ".join(map(str, labels.values()))))
    return figure


@styled
def good_moderate_poor(
    scores: Scores,
    factors: Names = ("level", "image_class"),
    by: Names | None = AUTO,
    *,
    group: str | None = None,
    measures: Names | None = None,
) -> Figure:
    """The paper's Figure 1: the best, the median and the worst measure by F, for one distortion."""
    table = open_table(scores, factors, by, measures)
    result = anova(table.frame, table.factors, table.by, measures=table.measures)
    matrix = f_matrix(result, table.by, table.factors[0]).dropna(axis=1, how="all")
    if matrix.empty:
        raise IqmError("No measure has an F score, so none is good or poor.")
    group = choose("group", group, matrix.columns) if group else matrix.columns[0]
    ordered = matrix[group].dropna().sort_values(ascending=False, kind="stable")
    places = {len(ordered) // 2: "moderate", len(ordered) - 1: "poor"} | {0: "good"}
    rows = table.frame[group_names(table.frame, table.by) == group]
    figure, axes = panels(len(places), 3, PAGE * len(places) / 3, 2.3)
    for letter, panel, place in zip("abc", axes, sorted(places), strict=False):
        _boxes(panel, rows, table.factors[0], ordered.index[place])
        where = f"{label(group, 14)}, " if table.by else ""
        panel.set_title(f"({letter}) {places[place]}: {where}F = {f_text(ordered.iloc[place])}")
    return figure


def _grouping(result: pd.DataFrame) -> list[str]:
    """The columns that an analysis was grouped by stand before `measure`."""
    if not {"measure", "F"} <= set(result):
        raise IqmError("This figure takes the result of an analysis, with columns measure and F.")
    return list(result.columns[: result.columns.get_loc("measure")])


@styled
def f_heatmap(result: pd.DataFrame, term: str | None = None) -> Figure:
    """One term's F scores from `anova`, by default the first's. A dash means that there is none."""
    term = choose("term", term, result["term"].unique()) if term else result["term"].iloc[0]
    matrix = f_matrix(result, _grouping(result), term)
    if matrix.isna().all(axis=None):
        raise IqmError(f"No measure has an F score for {term}.")
    names, groups = [label(name) for name in matrix.index], [label(name, 24) for name in matrix]
    width = max(COLUMN, 0.9 + 0.42 * len(groups) + 0.06 * max(map(len, names)))
    height = 0.7 + 0.15 * max(len(names), 5) + 0.04 * max(map(len, groups))
    figure, (axes,) = panels(1, 1, width, height)
    shown = matrix.clip(lower=1)
    sns.heatmap(
        shown.to_numpy(),
        norm=LogNorm(1, max(shown.max(axis=None), 10)),
        cmap="mako_r",
        annot=matrix.map(f_text).to_numpy(),
        fmt="",
        annot_kws={"size": 6.5},
        linewidths=0.3,
        xticklabels=groups,
        yticklabels=names,
        cbar_kws={"label": f"F of {label(term)}", "aspect": max(10, 8 * height), "format": "%g"},
        ax=axes,
    )
    for row, column in np.argwhere(matrix.isna().to_numpy()):
        axes.text(column + 0.5, row + 0.5, "–", ha="center", va="center", color=GREY)
    axes.xaxis.tick_top()
    axes.tick_params(length=0, labelrotation=0)
    axes.set_xticklabels(groups, rotation=40, ha="left", rotation_mode="anchor")
    return figure


@styled
def correlation_heatmap(matrix: pd.DataFrame) -> Figure:
    """The result of `correlations`. Grey cells have no value."""
    names = [label(name, 28) for name in matrix]
    side = max(COLUMN - 0.6, 0.5 + 0.115 * len(names) + 0.055 * max(map(len, names)))
    figure, (axes,) = panels(1, 1, side + 0.6, side)
    figure.set_layout_engine("compressed")  # or the square would push the names off the edge
    axes.set_facecolor("0.6")
    sns.heatmap(
        matrix.to_numpy(),
        vmin=-1,
        vmax=1,
        cmap="RdBu_r",
        square=True,
        xticklabels=names,
        yticklabels=names,
        cbar_kws={"label": "correlation", "shrink": 0.7, "aspect": 30, "ticks": [-1, 0, 1]},
        ax=axes,
    )
    axes.tick_params(length=0, labelsize=6.5, labelrotation=0)
    axes.tick_params(axis="x", labelrotation=90)
    return figure


@styled
def ranking(intervals: pd.DataFrame, top: int = 8) -> Figure:
    """The best measures of each distortion, from `rank_intervals`."""
    rows = intervals[intervals["F"] > 0]
    if rows.empty:
        raise IqmError("No measure has an F score, so there is no ranking.")
    groups = [
        (n, g.head(top)) for n, g in rows.groupby(group_names(rows, _grouping(rows)), sort=False)
    ]
    height = 0.75 + 0.14 * max(len(best) for _, best in groups)
    figure, axes = panels(len(groups), 3, COLUMN if len(groups) == 1 else PAGE, height)
    for panel, (name, best) in zip(axes, groups, strict=True):
        place, tied = np.arange(len(best)), best["tied_with_best"].to_numpy(bool)
        panel.hlines(
            place, best["F_low"].clip(lower=1e-3), best["F_high"], color=GREY, linewidth=0.8
        )
        marks = [
            panel.plot(best["F"][tied], place[tied], "D", color=ORANGE, markersize=4)[0],
            panel.plot(best["F"][~tied], place[~tied], "o", color=BLUE, markersize=3.5)[0],
        ]
        panel.set(xscale="log", title=label(name), xlabel="F", ylim=(len(best) - 0.5, -0.5))
        panel.set_yticks(place, [label(measure, 22) for measure in best["measure"]])
        plain_log_ticks(panel.xaxis)
    legend = ["best, or not told apart from it", "behind the best"]
    figure.legend(marks, legend, loc="outside lower center", ncols=2)
    return figure
