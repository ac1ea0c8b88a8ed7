"""Tables in colour: F scores, correlations and biases."""

import math
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from iqmstudy.analysis.opinion import blind_spots as biases
from iqmstudy.analysis.opinion.databases import DATABASE
from iqmstudy.analysis.score_table import Scores
from iqmstudy.analysis.variance.ranking import f_matrix
from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import choose, listing
from iqmstudy.figures.drawing.colours import colour_bar, colour_map
from iqmstudy.figures.drawing.legends import explain, label, log_label
from iqmstudy.figures.drawing.lettering import small, text_width
from iqmstudy.figures.drawing.panels import figure_width, panels, room_in
from iqmstudy.figures.drawing.style import COLUMN, PAGE, look, styled, text_scale

_ROW = 1.12 / 72  # inches of the closest rows, for each point of their text
_LEAST_SHRUNK = 0.8  # of the tick labels' size; text that would be smaller is left out
_MOST_VECTOR_CELLS = 600


def f_text(value: float) -> str:
    if np.isnan(value) or np.isinf(value):
        return "–" if np.isnan(value) else "∞"
    return f"{value:.1e}" if value >= 1e6 else f"{value:.0f}" if value >= 99.95 else f"{value:.1f}"


def grouping(result: pd.DataFrame, *needed: str) -> list[str]:
    """The columns that an analysis was grouped by stand before `measure`."""
    columns = ["measure", "F", *needed]
    if not isinstance(result, pd.DataFrame) or not set(columns) <= set(result):
        raise IqmError(
            f"This figure takes the result of an analysis, with columns {', '.join(columns)}."
        )
    return list(result.columns[: result.columns.get_loc("measure")])


def _ink_on(colours: np.ndarray) -> np.ndarray:
    """Black or white, whichever has more contrast by WCAG's formula: always 4.5 or more."""
    linear = np.where(colours <= 0.04045, colours / 12.92, ((colours + 0.055) / 1.055) ** 2.4)
    luminance = linear[..., :3] @ [0.2126, 0.7152, 0.0722]
    return np.where((luminance + 0.05) ** 2 > 1.05 * 0.05, "black", "white")


def _cells(axes: Axes, values: np.ndarray, colours: Any, missing: str, norm: Normalize) -> Any:
    down, across = values.shape
    shades = mpl.colormaps.get_cmap(colours).with_extremes(bad=missing)
    rasterized = values.size > _MOST_VECTOR_CELLS
    mesh = axes.pcolormesh(values, cmap=shades, norm=norm, rasterized=rasterized)
    axes.set(xlim=(0, across), ylim=(down, 0))
    axes.spines[:].set_visible(False)
    axes.grid(False)
    axes.tick_params(length=0)
    return mesh


@styled
def f_heatmap(result: pd.DataFrame, term: str | None = None, *, ax: Axes | None = None) -> Figure:
    """Draw one term's F score for every measure and group. A dash means that there is none.

    The numbers are left out where the cells are too small for them.

    Parameters
    ----------
    result
        The result of `anova`.
    term
        The term to draw. The default is the first.

    Examples
    --------
    >>> figure = iqm.plot.f_heatmap(iqm.anova("scores.csv", block="image"), "level")
    """
    by = grouping(result, "term")
    term = choose("term", term, result["term"].unique()) if term else result["term"].iloc[0]
    matrix = f_matrix(result, by, term)
    if matrix.isna().all(axis=None):
        raise IqmError(f"No measure has an F score for {term}.")
    names, groups = [label(n, 28) for n in matrix.index], [label(n, 24) for n in matrix]
    values, size, scale = matrix.to_numpy(float), small(), text_scale()
    texts = np.vectorize(f_text)(values)
    beside, needed = text_width(names) + 0.25, text_width(texts.ravel()) + 0.04
    natural = max(COLUMN, (beside + max(needed, 0.36) * len(groups)) / max(1, scale / 1.25))
    cell = (figure_width(natural) - beside) / len(groups)
    header = text_width(groups) if text_width(groups) + 0.06 > cell else 0.1
    row = size * _ROW * (1.3 if len(names) < 50 else 1.03)
    height = 0.7 + (header + row * max(len(names), 4)) / scale
    figure, (axes,) = panels(1, 1, natural, height, ax=ax, needs_height=True)
    top = max(values[np.isfinite(values)].max(initial=0), 10)
    mesh = _cells(axes, values.clip(1, top), colour_map("YlGnBu"), "white", LogNorm(1, top))
    bar = colour_bar(mesh, log_label(f"F of {label(term)}"), below=ax is None)
    along = bar.ax.xaxis if ax is None else bar.ax.yaxis
    along.set(major_formatter="{x:g}", minor_locator=ticker.NullLocator())
    if ax is not None:
        cell, row = np.divide(room_in(ax), matrix.shape[::-1])
    elif asked := look().height:
        row = max((asked - 0.7 * scale - header) / len(names), _LEAST_SHRUNK * size * _ROW)
    axes.xaxis.tick_top()
    axes.tick_params(axis="y", labelsize=min(size, row / _ROW))
    axes.set_xticks(np.arange(len(groups)) + 0.5, groups)
    axes.set_yticks(np.arange(len(names)) + 0.5, names)
    _write_in_cells(mesh, texts, size * min(cell / needed, 0.95), row)
    return figure


@styled
def correlation_heatmap(matrix: pd.DataFrame, *, ax: Axes | None = None) -> Figure:
    """Draw the correlation of every two measures. Grey cells have no value.

    Every row is named. Where the figure is too narrow to name every column, it names some. In
    greyscale the shade gives the size of a correlation, and a dot marks a negative one.

    Parameters
    ----------
    matrix
        The result of `correlations`.

    Examples
    --------
    >>> figure = iqm.plot.correlation_heatmap(iqm.correlations("scores.csv"))
    """
    if not isinstance(matrix, pd.DataFrame) or matrix.empty or len(matrix) != matrix.shape[1]:
        raise IqmError("This figure takes a square table, such as the result of correlations.")
    names, values, size = [label(name, 28) for name in matrix], matrix.to_numpy(float), small()
    count, scale, beside = len(names), text_scale(), text_width(names) + 0.2
    natural = max(COLUMN, (beside + count * size * _ROW * 0.95) / max(1, scale / 1.25))
    natural = PAGE if COLUMN * 1.1 < natural < PAGE and count > 40 else natural
    side = max(figure_width(natural) - beside, 0.5)
    fitted = min(size, side / count / _ROW)
    if too_narrow := fitted < _LEAST_SHRUNK * size:
        fitted = size * 0.9
    tall = count * fitted * _ROW if too_narrow else side
    figure, (axes,) = panels(
        1, 1, natural, 0.55 + (tall + beside) / scale, ax=ax, needs_height=True
    )
    grey = look().grey
    if grey:
        mesh = _cells(axes, np.abs(values), "Greys", "white", Normalize(0, 1))
        _mark_signs(axes, values, min(side, tall) / count * 72)
    else:  # never the user's image.cmap, which would not show where 0 is
        mesh = _cells(axes, values, "RdBu_r", "0.6", Normalize(-1, 1))
    bar = colour_bar(mesh, "size of correlation" if grey else "correlation", below=ax is None)
    bar.set_ticks([0, 0.5, 1] if grey else [-1, 0, 1])
    if ax is not None:
        side, fitted = room_in(ax)[0], min(size, room_in(ax)[1] / count / _ROW)
    elif asked := look().height:
        fitted = np.clip(
            (asked - 0.55 * scale - beside) / count / _ROW, _LEAST_SHRUNK * size, fitted
        )
    step = math.ceil(count * fitted * _ROW / side - 1e-6)
    axes.tick_params(labelsize=fitted)
    axes.tick_params(axis="x", labelrotation=90)
    axes.set_xticks(np.arange(0, count, step) + 0.5, names[::step])
    axes.set_yticks(np.arange(count) + 0.5, names)
    if step > 1:
        explain(axes, f"Columns are in the order of the rows; one in {step} is named.")
    if grey and (values < 0).any():
        explain(axes, "A dot marks a negative correlation.")
    if grey and np.isnan(values).any():
        explain(axes, "A cross marks no value.")
    return figure


@styled
def blind_spots(result: Scores, *, ax: Axes | None = None) -> Figure:
    """Draw each measure's bias on each distortion type. Red marks images rated too highly.

    An asterisk marks a significant bias. The numbers are left out where the cells are too small
    for them. In greyscale the shade gives the size of a bias, and a dot then marks a negative one.

    Parameters
    ----------
    result
        The result of `blind_spots`, or the rated scores to compute it from. Of several databases,
        only one may have more than one distortion type; otherwise select its rows.

    Examples
    --------
    >>> scores = iqm.evaluate("ratings.csv", ["PSNR", "SSIM"]).scores
    >>> figure = iqm.plot.blind_spots(iqm.blind_spots(scores))
    """
    matrix, starred = _bias_matrix(result)
    if matrix.shape[1] > len(matrix):  # the longer list of names reads better as rows
        matrix, starred = matrix.T, starred.T
    names, across = ([label(name, 28) for name in axis] for axis in matrix.axes)
    values, size, scale = matrix.to_numpy(float), small(), text_scale()
    top = np.nanmax(np.abs(values)) or 1
    decimals = int(np.clip(2 - np.floor(np.log10(top)), 0, 4))
    texts = np.vectorize(lambda v: "–" if np.isnan(v) else f"{v:+z.{decimals}f}")(values)
    texts = np.char.replace(texts, "-", "$-$" if mpl.rcParams["text.usetex"] else "−")
    texts = np.char.add(texts, np.where(starred, "*", ""))
    beside, needed = text_width(names) + 0.25, text_width(texts.ravel()) + 0.04
    natural = COLUMN if beside + needed * len(across) <= COLUMN * scale else PAGE
    cell = (room_in(ax)[0] if ax else figure_width(natural) - beside) / len(across)
    is_upright = text_width(across) + 0.06 > cell
    header, row = text_width(across) if is_upright else 0.1, size * _ROW * 1.45
    height = 0.75 + (header + row * max(len(names), 3)) / scale
    figure, (axes,) = panels(1, 1, natural, height, ax=ax, needs_height=True)
    if grey := look().grey:
        mesh = _cells(axes, np.abs(values), "Greys", "white", Normalize(0, top))
    else:  # never the user's image.cmap, which would not show where 0 is
        mesh = _cells(axes, values, "RdBu_r", "0.6", Normalize(-top, top))
    colour_bar(mesh, label(f"{'size of ' * grey}bias (rating points)"), below=ax is None)
    if ax is not None:
        row = room_in(ax)[1] / len(names)
    elif asked := look().height:
        row = max((asked - 0.75 * scale - header) / len(names), _LEAST_SHRUNK * size * _ROW)
    axes.xaxis.tick_top()
    axes.tick_params(axis="x", labelsize=min(size, cell / _ROW), labelrotation=90 * is_upright)
    axes.tick_params(axis="y", labelsize=min(size, row / _ROW))
    axes.set_xticks(np.arange(len(across)) + 0.5, across)
    axes.set_yticks(np.arange(len(names)) + 0.5, names)
    explain(axes, "A positive bias means that the measure rates those images too highly.")
    if starred.any():
        explain(axes, "An asterisk marks a bias that is significant after Holm's adjustment.")
    if not _write_in_cells(mesh, texts, size * min(cell / needed, 0.95), row):
        y, x = np.nonzero(starred)
        inks, points = _ink_on(mesh.to_rgba(mesh.get_array()))[starred], min(cell, row) * 72
        axes.scatter(x + 0.75, y + 0.5, min(points / 2, 4) ** 2, inks, marker=(6, 2, 0), lw=0.4)
        if grey:
            _mark_signs(axes, values / top, points)
            explain(axes, "A dot marks a negative bias, and a cross marks no value.")
    return figure


def _bias_matrix(result: Scores) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the biases by type and measure, and which are significant. Types go by mean bias."""
    is_result = isinstance(result, pd.DataFrame) and {"measure", "distortion", "bias"} <= {*result}
    spots = result if is_result and isinstance(result, pd.DataFrame) else biases.blind_spots(result)
    spots = spots.dropna(subset="bias")
    if spots.empty:
        raise IqmError(f"There is no bias to draw. {biases.NEEDS_TYPES()}")
    if DATABASE in spots and len(names := list(spots[DATABASE].unique())) > 1:
        raise IqmError(
            f"The databases {listing(names)} have different rating scales. Draw one, as in "
            f'result[result["database"] == {names[0]!r}].'
        )
    matrix = spots.pivot_table("bias", "distortion", "measure", sort=False, observed=True)
    matrix = matrix.loc[matrix.mean(axis=1).sort_values(ascending=False, kind="stable").index]
    found = spots.reindex(columns=["distortion", "measure", "significant"]).to_numpy()
    marked = {(name, measure) for name, measure, flag in found if flag is True}
    starred = np.array([[(name, measure) in marked for measure in matrix] for name in matrix.index])
    return matrix.rename(index=biases.type_name), starred


def _write_in_cells(mesh: Any, texts: np.ndarray, size: float, row: float) -> bool:
    """Write each cell's number, unless it would be too small to read."""
    size = min(size, row / _ROW)
    if size < _LEAST_SHRUNK * min(small(), 7):
        return False
    inks = _ink_on(mesh.to_rgba(mesh.get_array()))
    centred: dict[str, Any] = {"ha": "center", "va": "center_baseline", "in_layout": False}
    for (y, x), text in np.ndenumerate(texts):
        mesh.axes.text(x + 0.5, y + 0.5, text, color=inks[y, x], size=size, **centred)
    return True


def _mark_signs(axes: Axes, values: np.ndarray, points: float) -> None:
    dot: dict[str, Any] = {"marker": "o", "markeredgewidth": 0, "markersize": min(0.55 * points, 3)}
    cross: dict[str, Any] = {"marker": "x", "mew": 0.4, "markersize": min(0.7 * points, 4)}
    for chosen, ink, mark in (
        ((values < 0) & (values > -0.6), "black", dot),
        (values <= -0.6, "white", dot),
        (np.isnan(values), "black", cross),
    ):
        y, x = np.nonzero(chosen)
        axes.plot(x + 0.5, y + 0.5, linestyle="", color=ink, **mark)
