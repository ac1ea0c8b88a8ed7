"""Box plots of a measure's scores at each level, and the axes that such figures share."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.artist import setp
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from iqmstudy.analysis.level_names import LevelNames, level_names
from iqmstudy.analysis.score_table import AUTO, Names, Scores, one_name, open_table
from iqmstudy.analysis.variance.anova import anova_of
from iqmstudy.analysis.variance.ranking import f_matrix, group_names
from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import choose, split_list
from iqmstudy.figures.drawing.colours import colour, tint
from iqmstudy.figures.drawing.legends import key, label, measure_label, with_unit
from iqmstudy.figures.drawing.panels import panels, width_for
from iqmstudy.figures.drawing.style import PAGE, look, styled
from iqmstudy.figures.heat_maps import f_text
from iqmstudy.tables.schema.opening import through_read_scores

_HATCHES = ("", "/////", ".....", "xxxxx", "\\\\\\\\\\", "-----", "|||||")
_ROOM_FOR_NAME = 1.3  # inches along a panel's height
_OUTLINE = 0.7  # points
_SYMBOLS = {"sigma": "σ"}


def score_label(measure: str) -> str:
    return with_unit(measure_label(measure, _ROOM_FOR_NAME), measure)


def name_axes(axes: Axes, rows: pd.DataFrame, factor: str, measure: str) -> list[Any]:
    """Label both axes. Return the levels, which stand at 0, 1, 2 and so on."""
    names = level_names(rows, factor)
    axes.set_xticks(range(len(names.texts)), [label(text, 20) for text in names.texts.values()])
    title = title_of(names.title, factor)
    axes.set(xlim=(-0.5, len(names.texts) - 0.5), xlabel=title, ylabel=score_label(measure))
    axes.xaxis.grid(False)
    return list(names.texts)


def panels_of(groups: list[Any], ax: Axes | None, narrowest: float) -> tuple[Figure, list[Axes]]:
    """Return a titled panel for each of a table's groups."""
    count, height = len(groups), 2.3 if len(groups) == 1 else 1.85
    figure, axes = panels(count, 3, width_for(count), height, ax=ax, narrowest=narrowest)
    for panel, (labels, rows) in zip(axes, groups, strict=True):
        panel.set_title(", ".join(_panel_title(rows, column) for column in labels))
    return figure, axes


def _panel_title(rows: pd.DataFrame, column: str) -> str:
    """Return a name such as "JPEG", or a setting such as "σ = 0.5"."""
    names = level_names(rows, column)
    (text,) = names.texts.values()
    if not re.fullmatch(r"[-+.\de]+", text):
        return label(text, 60)
    return f"{title_of(names.title, column, _SYMBOLS)} = {label(text)}"


def title_of(title: str, column: str, symbols: Mapping[str, str] | None = None) -> str:
    """Return the user's label for a column, or else the title that its levels go by."""
    if title in look().labels or (column in look().labels and column != "level"):
        return label(title if title in look().labels else column)
    return label((symbols or {}).get(title, title))


def _fill(number: int) -> dict[str, Any]:
    hatch = _HATCHES[number % len(_HATCHES)] if look().grey else ""
    ink = mpl.rcParams["text.color"]
    strength = 0 if hatch else 0.25 if look().grey else 0.55
    face = tint(colour(number), strength, "black" if min(to_rgb(ink)) > 0.5 else "white")
    return {"facecolor": face, "hatch": hatch, "edgecolor": ink, "linewidth": _OUTLINE}


def _boxes(
    axes: Axes,
    rows: pd.DataFrame,
    factor: str,
    measure: str,
    hue: str = "",
    hues: Sequence[Any] = (),
) -> None:
    """`hues` are the values of the column `hue` in all panels, so that each keeps its place."""
    import seaborn as sns

    levels, finite = list(level_names(rows, factor).texts), rows[np.isfinite(rows[measure])]
    numbers = list(map(hues.index, finite[hue])) if hue else [0] * len(finite)
    before = len(axes.containers)
    with warnings.catch_warnings():
        for kind in (DeprecationWarning, PendingDeprecationWarning):
            warnings.filterwarnings("ignore", category=kind, module="seaborn")
        sns.boxplot(
            x=list(map(levels.index, finite[factor])),
            y=finite[measure].to_numpy(),
            hue=numbers,
            order=range(len(levels)),
            hue_order=range(len(hues) or 1),
            dodge=True,
            gap=0.15,
            linecolor=mpl.rcParams["text.color"],
            linewidth=_OUTLINE,
            flierprops={"markersize": 2, "markeredgewidth": 0.6},
            legend=False,
            ax=axes,
        )
    drawn: list[Any] = axes.containers[before:]
    for number, container in zip(sorted(set(numbers)), drawn, strict=True):
        setp(container.boxes, **_fill(number))
    name_axes(axes, rows, factor, measure)
    if lacking := len(rows) - len(finite):
        axes.set_xlabel(f"{axes.get_xlabel()} ({lacking} missing or infinite)")


@styled
def boxplot(
    scores: Scores,
    measure: str,
    factor: str = "level",
    by: Names | None = AUTO,
    *,
    hue: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw a box plot of one measure's scores at each level, with a panel per distortion.

    A box spans the quartiles. Its whiskers reach up to 1.5 times the box's height beyond it.

    Parameters
    ----------
    measure
        The column to draw.
    hue
        A column, such as image_class, whose values each get a box at every level.

    Examples
    --------
    >>> iqm.plot.boxplot("scores.csv", "good", hue="image_class").savefig("boxes.pdf")
    """
    with through_read_scores():
        factors = [one_name(factor), *([hue] if isinstance(hue, str) and hue else split_list(hue))]
        table = open_table(scores, factors, by, [one_name(measure)])
    (measure,), groups = table.measures, list(table.groups())
    factor, hue = table.factors[0], one_name(table.factors[1:] or "")
    names = level_names(table.frame, hue) if hue else LevelNames("", {})
    hues = list(names.texts)
    figure, axes = panels_of(groups, ax, narrowest=2.2 if hue else 1.4)
    for panel, (_, rows) in zip(axes, groups, strict=True):
        _boxes(panel, rows, factor, measure, hue, hues)
    if hue:
        key(
            axes,
            [Patch(**_fill(n)) for n in range(len(hues))],
            list(map(label, names.texts.values())),
            title=title_of(names.title, hue),
        )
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
    """Draw the paper's Figure 1: the best, the median and the worst measure by F.

    Parameters
    ----------
    group
        The distortion to draw. The default is the first for which a measure has an F.

    Examples
    --------
    >>> figure = iqm.plot.good_moderate_poor("scores.csv", group="jpeg")
    """
    with through_read_scores():
        table = open_table(scores, factors, by, measures)
    names = group_names(table.frame, table.by)
    for name in [choose("group", one_name(group), names.unique())] if group else names.unique():
        rows = table.frame[names == name]
        result = anova_of(replace(table, frame=rows), interactions=table.allows_interactions)
        found = f_matrix(result, table.by, table.factors[0]).iloc[:, 0].dropna()
        if len(found):
            break
    else:
        raise IqmError("No measure has an F score, so none is good or poor.")
    ordered = found.sort_values(ascending=False, kind="stable")
    places = {len(ordered) // 2: "moderate", len(ordered) - 1: "poor"} | {0: "good"}
    figure, axes = panels(len(places), 3, PAGE * len(places) / 3, 2.1, narrowest=2.0)
    for letter, panel, place in zip("abc", axes, sorted(places), strict=False):
        _boxes(panel, rows, table.factors[0], ordered.index[place])
        where = f"{label(name, 24)}, " if table.by else ""
        panel.set_title(f"({letter}) {places[place]}: {where}F = {f_text(ordered.iloc[place])}")
    return figure
