"""Plots of the means behind a factorial ANOVA: interaction plots, and slopes on a covariate."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from iqmstudy.analysis.level_names import LevelNames, level_names
from iqmstudy.analysis.observations import Observations, grids_of
from iqmstudy.analysis.omissions import losses_in
from iqmstudy.analysis.score_table import AUTO, Names, Scores, one_name, open_table
from iqmstudy.analysis.variance.cell_means import describable, means_of, slopes_of
from iqmstudy.base.names import fold, in_words
from iqmstudy.figures.drawing.colours import colour, series
from iqmstudy.figures.drawing.legends import explain, key, label
from iqmstudy.figures.drawing.panels import panels, width_for
from iqmstudy.figures.drawing.style import styled
from iqmstudy.figures.levels import name_axes, panels_of, score_label, title_of
from iqmstudy.tables.schema.opening import through_read_scores

_SHIFT = 0.025  # of a step between levels; a wider one would distort the gaps between lines
_NO_HUE = LevelNames("", {"": ""})
_BETWEEN = "The points are means, and the bars are 95% confidence intervals."
_WITHIN = (
    "The points are means, and the bars are 95% within-image confidence intervals "
    "(Cousineau-Morey), which leave out the differences between images."
)


@styled
def interaction(
    scores: Scores,
    measure: str,
    factor: str = "level",
    by: Names | None = AUTO,
    *,
    hue: str | None = "image_class",
    ax: Axes | None = None,
) -> Figure:
    """Draw a measure's mean at each level, with a line for each value of `hue`.

    Lines that are not parallel show an interaction: the effect of the level depends on `hue`. As
    in `anova`, an image that lacks a cell is left out. If a factor varies within an image, the
    bars are 95% within-image confidence intervals, which suit comparisons of its levels but not
    of classes of images. All panels share their vertical scale.

    Parameters
    ----------
    measure
        The column to draw.
    hue
        The column whose values each get a line. With None, or if the table has no classes, there
        is one line.

    Examples
    --------
    >>> figure = iqm.plot.interaction("scores.csv", "good")
    """
    with through_read_scores():
        table = open_table(scores, partial(_factors, factor, hue), by, [one_name(measure)])
    factors, (measure,) = table.factors, table.measures
    block = table.column("image", "Counting each image once") if "image" in table.frame else None
    grids = list(grids_of(table, block))
    figure, axes = panels_of([(labels, grid.rows) for labels, grid in grids], ax, narrowest=1.4)
    hues = level_names(table.frame, factors[1]) if factors[1:] else _NO_HUE
    _mean_panels(axes, [describable(grid, measure) for _, grid in grids], factors, hues)
    limits = [panel.get_ylim() for panel in axes if np.isfinite(panel.dataLim.intervaly).all()]
    for panel in axes if len(limits) > 1 else ():
        panel.set_ylim(np.min(limits), np.max(limits))
    if factors[1:]:
        _line_key(axes, hues, factors[1])
    return figure


def _factors(factor: str, hue: str | None, frame: pd.DataFrame) -> list[str]:
    column = "" if hue is None else one_name(hue)
    has_lines = column and (column != "image_class" or fold(column) in map(fold, frame))
    return [one_name(factor), column] if has_lines else [one_name(factor)]


def _mean_panels(
    axes: list[Axes],
    observed: list[Observations],
    factors: list[str],
    hues: LevelNames,
    held: Sequence[str] = (),
) -> None:
    """Draw a panel for each set of observations, and explain them in the caption."""
    lost = defaultdict(list)
    for panel, one in zip(axes, observed, strict=True):
        _mean_lines(panel, one, factors, hues, held)
        if losses := losses_in(one.note):
            lost[losses].append(panel.get_title() or one.measure)
    is_within = any({*factors} & {*one.within} for one in observed)
    explain(axes[0], _WITHIN if is_within else _BETWEEN)
    if held:
        explain(axes[0], f"The means are adjusted for {in_words(list(held))}.")
    for losses, names in lost.items():
        explain(axes[0], f"For {in_words(names)}, {losses}.")


def _mean_lines(
    axes: Axes,
    observed: Observations,
    factors: list[str],
    hues: LevelNames,
    held: Sequence[str] = (),
) -> None:
    """Draw the first factor along the axis, with a line for each level of the second, if any."""
    levels = name_axes(axes, observed.grid.rows, factors[0], observed.measure)
    within = [name for name in factors if name in observed.within]
    means = means_of(observed, factors, held)
    spread = means_of(observed.within_units(within), factors, held) if within else means
    shifts = (np.arange(len(hues.texts)) - (len(hues.texts) - 1) / 2) * _SHIFT
    for number, value in enumerate(hues.texts):
        cells = [(level, value)[: len(factors)] for level in levels]
        y = np.array([means[cell]["mean"] if cell in means else np.nan for cell in cells])
        reach = [spread[c]["ci_high"] - spread[c]["mean"] if c in means else np.nan for c in cells]
        x = np.arange(len(levels)) + shifts[number]
        axes.vlines(x, y - reach, y + reach, color=colour(number), linewidth=0.7)
        axes.plot(x, y, **series(number))


def _line_key(axes: list[Axes], names: LevelNames, column: str) -> None:
    lines = [Line2D([], [], **series(number)) for number in range(len(names.texts))]
    key(axes, lines, list(map(label, names.texts.values())), title=title_of(names.title, column))


def _measure_panels(count: int) -> tuple[Figure, list[Axes]]:
    return panels(count, 2 if count == 4 else 3, width_for(count), 1.85, narrowest=1.8)


@styled
def interactions(observed: list[Observations], factors: list[str], held: list[str]) -> Figure:
    """Draw `interaction` for one or two factors of one group, with a panel for each measure."""
    figure, axes = _measure_panels(len(observed))
    hues = level_names(observed[0].grid.rows, factors[1]) if factors[1:] else _NO_HUE
    _mean_panels(axes, observed, factors, hues, held)
    if factors[1:]:
        _line_key(axes, hues, factors[1])
    return figure


@styled
def slopes(observed: list[Observations], covariate: str, hue: list[str]) -> Figure:
    """Draw the images' scores against a covariate, with the fitted line at each level of `hue`."""
    figure, axes = _measure_panels(len(observed))
    names = level_names(observed[0].grid.rows, hue[0]) if hue else _NO_HUE
    for panel, one in zip(axes, observed, strict=True):
        x, fits = one.between[covariate].to_numpy(), slopes_of(one, covariate, hue)
        for cell, y in one.cells(hue):
            number, ends = list(names.texts).index(cell[0] if hue else ""), np.sort(x)[[0, -1]]
            (dots,) = panel.plot(x, y, **series(number))
            dots.set(linestyle="", markersize=2, alpha=0.7)
            (line,) = panel.plot(
                ends, y.mean() + fits[cell][1] * (ends - x.mean()), **series(number)
            )
            line.set_marker("")
        panel.set(xlabel=label(covariate), ylabel=score_label(one.measure))
    if hue:
        _line_key(axes, names, hue[0])
    return figure
