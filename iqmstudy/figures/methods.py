"""Figures that compare methods."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from iqmstudy.analysis.uncertainty.verdicts import significant
from iqmstudy.base.errors import IqmError
from iqmstudy.figures.drawing.colours import GREY, colour, colour_map, show_image
from iqmstudy.figures.drawing.legends import key, label, measure_label, with_unit
from iqmstudy.figures.drawing.lettering import small, text_width, wrapped
from iqmstudy.figures.drawing.panels import figure_width, panels, width_for
from iqmstudy.figures.drawing.style import PAGE, styled, text_scale

if TYPE_CHECKING:
    from iqmstudy.study.close_ups import CloseUp

_LINE = 0.13  # inches for each line of a name
_WIDEST_NAME = 1.5  # inches; names often differ in the middle, so they wrap and are not cut
_LONGEST_NAME = 120


def require_columns(table: Any, names: str, source: str) -> None:
    if not isinstance(table, pd.DataFrame) or table.empty or {*names.split()} - {*table.columns}:
        raise IqmError(f"This figure needs rows of {source}.")


def _interval_panels(
    groups: Sequence[tuple[str, pd.DataFrame]], value: str, ax: Axes | None
) -> tuple[Figure, list[Axes]]:
    """A panel for each group, whose rows have a `name`, an interval, and whether it is `solid`."""
    names = {
        name: wrapped(name, _WIDEST_NAME * text_scale())
        for _, rows in groups
        for name in rows["name"]
    }
    step = 0.07 + _LINE * max(name.count("\n") + 1 for name in names.values())
    figure, axes = panels(
        len(groups),
        3,
        width_for(len(groups)),
        0.6 + step * max(len(rows) for _, rows in groups),
        ax=ax,
        narrowest=1.5 + text_width(names.values()) / text_scale(),
        needs_height=True,
    )
    for panel, (title, rows) in zip(axes, groups, strict=True):
        places = np.arange(len(rows))
        panel.hlines(places, rows["ci_low"], rows["ci_high"], color=colour(0))
        for solid in (True, False):
            chosen = (rows["solid"] == solid).to_numpy() & np.isfinite(rows[value].to_numpy(float))
            panel.plot(rows[value][chosen], places[chosen], **_dot(solid))
        panel.set_yticks(places, [names[name] for name in rows["name"]])
        panel.set(title=title, ylim=(len(rows) - 0.5, -0.5))
        panel.xaxis.set_major_locator(ticker.MaxNLocator(3))
        panel.ticklabel_format(axis="x", useOffset=False)
    return figure, axes


def _dot(solid: bool) -> dict[str, Any]:
    fill = colour(0) if solid else "white"
    return {"marker": "o", "linestyle": "", "color": colour(0), "markerfacecolor": fill}


@styled
def contrasts(table: pd.DataFrame, *, ax: Axes | None = None) -> Figure:
    """Draw each difference with its confidence interval, in a panel for each measure.

    Parameters
    ----------
    table
        Rows of `iqmstudy.contrasts`.

    Examples
    --------
    >>> table = iqm.contrasts("scores.csv", "distortion", measures="good")
    >>> iqm.plot.contrasts(table).savefig("contrasts.pdf")
    """
    require_columns(table, "measure level_a level_b difference p_holm", "iqmstudy.contrasts")
    by = list(table.columns[: table.columns.get_loc("measure") + 1])
    first, second = (
        table[side].map(partial(label, longest=_LONGEST_NAME)) for side in ("level_a", "level_b")
    )
    shared = table.groupby(by)["level_a"].nunique().max() == 1  # then the axis names it
    has_winner = table["better"].fillna("") != "" if "better" in table else False
    table = table.assign(
        name=second if shared else second + " − " + first, solid=significant(table) | has_winner
    )
    groups = [
        (", ".join(label(name, 32) for name in keys), rows)
        for keys, rows in table.groupby(by, sort=False)
    ]
    figure, axes = _interval_panels(groups, "difference", ax)
    for panel, (_, rows) in zip(axes, groups, strict=True):
        panel.axvline(0, color=GREY, linewidth=0.6, zorder=0)
        origin = f" from {label(rows['level_a'].iloc[0], _LONGEST_NAME)}" if shared else ""
        title = with_unit(label("difference") + origin, rows["measure"].iloc[0])
        panel.set_xlabel(wrapped(title, _WIDEST_NAME * text_scale()))
    handles = [Line2D([], [], **_dot(solid)) for solid in (True, False)]
    key(axes, handles, ["significant", "not significant"])
    return figure


@styled
def method_means(table: pd.DataFrame, *, ax: Axes | None = None) -> Figure:
    """Draw each method's mean with its confidence interval.

    Parameters
    ----------
    table
        Rows of the table `methods` of `iqmstudy.rank_methods`.

    Examples
    --------
    >>> ranked = iqm.rank_methods("photos", {"a": "photos", "b": "photos"}, "D1", jobs=1)
    >>> iqm.plot.method_means(ranked.tables["methods"]).savefig("means.pdf")
    """
    require_columns(table, "measure method mean ci_low", "the table 'methods' of rank_methods")
    table = table.assign(name=[label(name, _LONGEST_NAME) for name in table["method"]], solid=True)
    groups = [
        (measure_label(measure, _WIDEST_NAME), rows)
        for measure, rows in table.groupby("measure", sort=False)
    ]
    figure, axes = _interval_panels(groups, "mean", ax)
    for panel, measure in zip(axes, table["measure"].unique(), strict=True):
        panel.set_xlabel(with_unit(label("mean score"), measure))
    return figure


@styled
def close_up(example: "CloseUp") -> Figure:
    """Above, a detail of the reference and of each output. Below, the whole and each one's map."""
    count = len(example.methods) + 1
    width = PAGE * min(1, count / 4)
    side = figure_width(width) / count
    figure, axes = panels(2 * count, count, width, (side + 0.25) / text_scale(), narrowest=0.01)
    scores = zip(example.methods, example.scores, strict=True)
    titles = ["reference", *(f"{label(name, 60)}\n{score:#.4g}" for name, score in scores)]
    for panel, title, detail in zip(axes, titles, example.details, strict=False):
        show_image(panel, detail, interpolation="nearest")
        panel.set_title(wrapped(title, side), size=small())
    show_image(axes[count], example.whole)
    left, top, *size = example.box
    for ink, thickness in (("black", 2), ("white", 1)):
        frame = Rectangle((left - 0.5, top - 0.5), *size, fill=False, ec=ink, linewidth=thickness)
        axes[count].add_patch(frame)
    finite = example.maps[np.isfinite(example.maps)]
    low, high = np.percentile(finite, [1, 99]) if finite.size else (0, 1)
    for panel, values in zip(axes[count + 1 :], example.maps, strict=True):
        drawn = panel.imshow(values, cmap=colour_map("viridis"), vmin=low, vmax=high)
    for panel in axes:
        panel.set_axis_off()
    bar = figure.colorbar(drawn, ax=axes[count:], location="bottom", shrink=0.5, aspect=35)
    bar.set_label(label(example.map_name, 60))
    return figure
