"""Figures that describe one pair of images."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from iqmstudy.report.style import BLUE, COLUMN, ORANGE, PAGE, label, panels, styled


def _titled(items: Any) -> Mapping[str, Any]:
    return items if isinstance(items, Mapping) else {"": items}


def _width(count: int) -> float:
    return COLUMN if count == 1 else PAGE


@styled
def images(pictures: np.ndarray | Mapping[str, np.ndarray]) -> Figure:
    """Grey or RGB images side by side, by title: uint8, uint16, or floats in 0..1."""
    titled = _titled(pictures)
    figure, axes = panels(len(titled), 4, _width(len(titled)), 2.0 if len(titled) > 1 else COLUMN)
    for panel, (title, picture) in zip(axes, titled.items(), strict=True):
        white = np.iinfo(picture.dtype).max if picture.dtype.kind == "u" else 1
        panel.imshow(picture / white, cmap="gray", vmin=0, vmax=1)
        panel.set_title(label(title))
        panel.set_axis_off()
    return figure


@styled
def quality_map(maps: np.ndarray | Mapping[str, np.ndarray]) -> Figure:
    """One result of `iqmstudy.quality_map`, or several by title."""
    titled = _titled(maps)
    figure, axes = panels(len(titled), 3, _width(len(titled)), 2.1 if len(titled) > 2 else 2.8)
    for panel, (title, values) in zip(axes, titled.items(), strict=True):
        figure.colorbar(panel.imshow(values, cmap="viridis"), shrink=0.8)
        panel.set_title(label(title))
        panel.set_axis_off()
    return figure


@styled
def error_histogram(histograms: pd.Series | Mapping[str, pd.Series]) -> Figure:
    """One result of `iqmstudy.error_histogram`, or several by title on the same scale."""
    titled = _titled(histograms)
    figure, axes = panels(len(titled), 3, _width(len(titled)), 2.2, sharex=True, sharey=True)
    for panel, (title, shares) in zip(axes, titled.items(), strict=True):
        edges = np.append(shares.index, shares.index[-1] + 1) - 0.5
        panel.stairs(shares.to_numpy(), edges, fill=True, color=BLUE)
        panel.set(title=label(title), xlabel=shares.index.name)
        panel.tick_params(labelbottom=True)
    for panel in axes[::3]:
        panel.set_ylabel("share of pixels")
    return figure


@styled
def hosaka(tables: pd.DataFrame | Mapping[str, pd.DataFrame]) -> Figure:
    """One result of `iqmstudy.hosaka`, or several by title on the same scale.

    Errors in the mean lie to the right and those in the standard deviation to the left, on
    spokes that carry the block size.
    """
    titled = _titled(tables)
    figure, axes = panels(
        len(titled),
        3,
        _width(len(titled)),
        3.2 if len(titled) > 2 else 4.3,
        subplot_kw={"polar": True},
    )
    reach = max(t[["mean_error", "std_error"]].max(axis=None) for t in titled.values()) or 1
    for panel, (title, table) in zip(axes, titled.items(), strict=True):
        spokes, names, marks = [], [], []
        for rows, column, side, colour in (
            (table, "mean_error", -1, BLUE),
            (table[table["size"] > 1], "std_error", 1, ORANGE),
        ):
            angles = np.pi / 2 + side * np.pi * (np.arange(len(rows)) + 0.5) / len(rows)
            corners = [angles[0], *angles], [0, *rows[column]]
            marks += panel.fill(*corners, facecolor=(*colour, 0.5), edgecolor=colour, linewidth=1)
            spokes += list(angles % (2 * np.pi))
            names += list(rows["size"])
        panel.set_xticks(spokes, names)
        panel.set(ylim=(0, 1.05 * reach), yticks=[reach / 2, reach], yticklabels=[])
        panel.set(title=label(title), xlabel=f"outer ring: {reach:.3g} grey levels")
        panel.tick_params(pad=-2)
        panel.grid(True, linewidth=0.4)
    legend = ["error in the deviation", "error in the mean"]
    figure.legend(marks[::-1], legend, loc="outside lower center", ncols=2)
    return figure
