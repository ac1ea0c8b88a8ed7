"""Figures that describe one pair of images."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from iqmstudy.base.errors import IqmError
from iqmstudy.figures.drawing.colours import colour, colour_map, show_image, tint
from iqmstudy.figures.drawing.legends import key, label
from iqmstudy.figures.drawing.panels import (
    first_in_row,
    panel_width,
    panels,
    width_for,
)
from iqmstudy.figures.drawing.style import look, styled, text_scale


def _titled(items: Any, kind: type) -> Mapping[str, Any]:
    if isinstance(items, Mapping) and not items:
        raise IqmError("There is nothing to draw, because the dict is empty.")
    titled = items if isinstance(items, Mapping) else {"": items}
    if wrong := [item for item in titled.values() if not hasattr(item, "shape")]:
        raise IqmError(
            f"This figure needs one {kind.__name__}, or a dict of them by title, but it got a "
            f"{type(wrong[0]).__name__}."
        )
    return titled


def _picture_panels(
    titled: Mapping[str, np.ndarray], across: int, beside: float, ax: Axes | None
) -> tuple[Figure, list[Axes]]:
    """Rows as high as the pictures come out, with `beside` inches of each panel kept free."""
    count, width, narrowest = len(titled), width_for(len(titled)), 0.85 + 1.5 * beside
    side = panel_width(count, across, width, narrowest)
    shape = np.clip(max(len(p) / p.shape[1] for p in titled.values()), 0.25, 1.6)
    height = max(side - beside, 0.5) * shape + (0.2 if any(titled) else 0)
    return panels(count, across, width, height, ax=ax, narrowest=narrowest)


@styled
def images(pictures: np.ndarray | Mapping[str, np.ndarray], *, ax: Axes | None = None) -> Figure:
    """Draw grey or RGB images side by side.

    Parameters
    ----------
    pictures
        One array, or a dict of arrays by title. They hold uint8, uint16, or floats in 0..1.

    Examples
    --------
    >>> blurred = iqm.distort("reference.png", "blur", 2)
    >>> figure = iqm.plot.images({"sigma 2": blurred})
    """
    titled = _titled(pictures, np.ndarray)
    figure, axes = _picture_panels(titled, 5 if len(titled) == 5 else 4, 0, ax)
    for panel, (title, picture) in zip(axes, titled.items(), strict=True):
        show_image(panel, picture)
        panel.set_title(label(title))
        panel.set_axis_off()
    return figure


@styled
def quality_map(maps: np.ndarray | Mapping[str, np.ndarray], *, ax: Axes | None = None) -> Figure:
    """Draw a quality map, which shows a measure's value at each place in the image.

    Parameters
    ----------
    maps
        One result of `iqmstudy.quality_map`, or a dict of them by title.

    Examples
    --------
    >>> local = iqm.quality_map("reference.png", "distorted.png", "SSIM")
    >>> figure = iqm.plot.quality_map(local)
    """
    titled = _titled(maps, np.ndarray)
    figure, axes = _picture_panels(titled, 3, 0.55, ax)
    for panel, (title, values) in zip(axes, titled.items(), strict=True):
        figure.colorbar(
            panel.imshow(values, cmap=colour_map("viridis", "gray")), ax=panel, shrink=0.8
        )
        panel.set_title(label(title))
        panel.set_axis_off()
    return figure


@styled
def error_histogram(
    histograms: pd.Series | Mapping[str, pd.Series], *, ax: Axes | None = None
) -> Figure:
    """Draw the histogram of the pixel errors.

    Parameters
    ----------
    histograms
        One result of `iqmstudy.error_histogram`, or a dict of them by title. They share one scale.

    Examples
    --------
    >>> shares = iqm.error_histogram("reference.png", "distorted.png")
    >>> figure = iqm.plot.error_histogram(shares)
    """
    titled = _titled(histograms, pd.Series)
    figure, axes = panels(
        len(titled), 3, width_for(len(titled)), 2.2, ax=ax, sharex=True, sharey=True
    )
    for panel, (title, shares) in zip(axes, titled.items(), strict=True):
        edges = np.append(shares.index, shares.index[-1] + 1) - 0.5
        panel.stairs(shares.to_numpy(), edges, fill=True, color=colour(0))
        panel.set(title=label(title), xlabel=label(f"{shares.index.name or 'error'} (grey levels)"))
        panel.tick_params(labelbottom=True)
    for panel in first_in_row(axes):
        panel.set_ylabel("share of pixels")
    return figure


@styled
def hosaka(tables: pd.DataFrame | Mapping[str, pd.DataFrame], *, ax: Axes | None = None) -> Figure:
    """Draw the Hosaka plot of the errors by block size.

    Errors in the blocks' means lie to the right, and errors in their standard deviations lie to
    the left. Each spoke is labelled with its block size. `ax` must be polar.

    Parameters
    ----------
    tables
        One result of `iqmstudy.hosaka`, or a dict of them by title. They share one scale.

    Examples
    --------
    >>> figure = iqm.plot.hosaka(iqm.hosaka("reference.png", "distorted.png"))
    """
    titled = _titled(tables, pd.DataFrame)
    if ax is not None and ax.name != "polar":
        raise IqmError('A Hosaka plot needs polar axes: add subplot_kw={"polar": True}.')
    count, width = len(titled), width_for(len(titled))
    side = panel_width(count, 3, width)
    figure, axes = panels(count, 3, width, side + 0.45, ax=ax, subplot_kw={"polar": True})
    reach = max(t[["mean_error", "std_error"]].max(axis=None) for t in titled.values()) or 1
    for panel, (title, table) in zip(axes, titled.items(), strict=True):
        spokes, names, marks = [], [], []
        for rows, column, side, number in (
            (table, "mean_error", -1, 0),
            (table[table["size"] > 1], "std_error", 1, 1),
        ):
            angles = np.pi / 2 + side * np.pi * (np.arange(len(rows)) + 0.5) / len(rows)
            corners = [angles[0], *angles], [0, *rows[column]]
            marks += panel.fill(
                *corners,
                facecolor=tint(colour(number), 0.4),
                edgecolor=colour(number),
                hatch="////" if look().grey and number else "",
                zorder=0.4,  # under the spokes and rings
            )
            spokes += list(angles % (2 * np.pi))
            names += list(rows["size"])
        panel.set_xticks(spokes, names)
        panel.set(ylim=(0, 1.05 * reach), yticks=[reach / 2, reach], yticklabels=[])
        panel.set_title(label(title), pad=14 * text_scale())
        panel.set(xlabel=f"outer ring: {reach:.3g} grey levels")
        panel.tick_params(pad=-2)
        panel.grid(True, linewidth=0.4)
    legend = ["error in the standard deviation", "error in the mean"]
    key(axes, marks[::-1], legend)
    return figure
