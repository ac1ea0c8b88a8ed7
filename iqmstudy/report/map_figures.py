"""Figures of the Kohonen map."""

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import linear_sum_assignment

from iqmstudy.analysis.similarity.kohonen import KohonenMap
from iqmstudy.report.style import ORANGE, PAGE, label, panels, styled

_CHARACTER, _LINE = 0.075, 0.17  # inches that a label needs, with its frame
_MOST_PLANES = 60


def _label_places(cells: np.ndarray, size: int, across: int, down: int) -> np.ndarray:
    """Give each label its own slot on a grid, as near its cell as can be: none can overlap."""
    x, y = ((np.arange(n) + 0.5) * (size + 1.6) / n - 1.3 for n in (across, down))
    slots = np.reshape(np.meshgrid(x, y), (2, -1)).T
    gaps = np.abs(slots[:, None] - cells)
    hides_a_mark = (
        (gaps < 0.5 * (size + 1.6) / np.array([across, down]) + 0.08).all(axis=2).any(axis=1)
    )
    cost = (gaps**2).sum(axis=2).T + 1e3 * hides_a_mark
    return slots[linear_sum_assignment(cost)[1]]


@styled
def kohonen_map(trained: KohonenMap) -> Figure:
    """The paper's Figure 2: the measures on the U-matrix, whose dark ridges part clusters."""
    size, names = len(trained.u_matrix), [label(name, 20) for name in trained.centres["measure"]]
    slot = _CHARACTER * max(map(len, names)) + 0.12
    side = max(3.4, np.sqrt(3.2 * len(names) * slot * _LINE))
    figure, (axes,) = panels(1, 1, side + 0.1, side + 0.65)
    image = axes.imshow(trained.u_matrix, cmap="Greys", vmin=0, vmax=1.35)
    cells = trained.centres[["column", "row"]].to_numpy(float)
    places = _label_places(cells, size, int(side / slot), int(side / _LINE))
    frame = {
        "boxstyle": "round,pad=0.15",
        "facecolor": "white",
        "edgecolor": "0.5",
        "linewidth": 0.4,
    }
    for name, cell, place in zip(names, cells, places, strict=True):
        axes.plot(*np.transpose([cell, place]), color=ORANGE, linewidth=0.6)
        axes.text(
            place[0], place[1], name, ha="center", va="center", fontsize=7, bbox=frame, zorder=4
        )
    axes.plot(
        *cells.T, "o", color=ORANGE, markeredgecolor="black", markeredgewidth=0.4, markersize=3.5
    )
    axes.set(xlim=(-1.3, size + 0.3), ylim=(size + 0.3, -1.3))
    axes.set_axis_off()
    bar = figure.colorbar(
        image,
        location="bottom",
        shrink=0.7,
        aspect=30,
        pad=0.02,
        label="distance to neighbouring cells",
    )
    bar.ax.set_xlim(0, 1)
    return figure


@styled
def component_planes(trained: KohonenMap) -> Figure:
    """Each image's part of the weights, in shades of grey. At most 60 are drawn, evenly chosen."""
    total, size, across = len(trained.components), len(trained.weights), 10
    shown = np.unique(np.linspace(0, total - 1, min(total, _MOST_PLANES)).astype(int))
    down, pitch = -(-len(shown) // across), (int(size * 1.55), int(size * 1.15))
    mosaic = np.full((down * pitch[0], across * pitch[1]), np.nan)
    figure, (axes,) = panels(1, 1, PAGE, 0.88 * down + 0.2)
    for place, component in enumerate(shown):
        top, left = (place // across + 1) * pitch[0] - size, place % across * pitch[1]
        mosaic[top : top + size, left : left + size] = trained.weights[:, :, component]
        distortion, _, image = trained.components[component].partition(": ")
        title = f"{label(distortion, 13)}\n{label(image.rpartition('/')[2].rsplit('.', 1)[0], 13)}"
        axes.text(left + size / 2 - 0.5, top - 1, title, ha="center", va="bottom", fontsize=5.5)
    picture = axes.imshow(mosaic, cmap="gray", vmin=0, vmax=1.1, interpolation="none")
    axes.set_axis_off()
    bar = figure.colorbar(picture, shrink=0.7, aspect=8 * down, pad=0.01, label="scaled score")
    bar.ax.set_ylim(0, 1)
    return figure
