"""Figures of the Kohonen map."""

import re
from collections.abc import Iterator
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from iqmstudy.analysis.similarity.kohonen import KohonenMap
from iqmstudy.base.errors import IqmError
from iqmstudy.figures.drawing.colours import (
    colour,
    colour_bar,
    colour_map,
    series,
    tint,
)
from iqmstudy.figures.drawing.label_places import label_places
from iqmstudy.figures.drawing.legends import explain, key, label
from iqmstudy.figures.drawing.lettering import LINE, small, text_width, wrapped
from iqmstudy.figures.drawing.panels import figure_width, panels, room_in
from iqmstudy.figures.drawing.style import COLUMN, PAGE, look, styled, text_scale

_RIM = 0.08  # of the map's side, left free around it for labels
_COMFORTABLE, _CROWDED = 0.12, 0.16  # shares of the map that labels cover
_MOST_PLANES, _TALLEST = 60, 8.5  # inches
_PLANE, _UNDER_MAP = 0.6, 1.1  # inches
_ENDING = re.compile(r"\.(png|jpe?g|tiff?|bmp|p[gpn]m|webp|jp2|avif|jxl|npy)$", re.IGNORECASE)
_OUTLINED = (
    "A dashed outline encloses measures that stay together when the random seed changes. Their "
    "labels have a frame."
)
_SMALL_TEXT = ("ytick.labelsize", "legend.fontsize", "legend.title_fontsize")
_SCALES = {
    "ranks": ("rank of the score", "ranked among that measure's scores"),
    "range": ("share of the range", "as a share of that measure's range"),
}


def _greys(lightest: float, darkest: float) -> ListedColormap:
    return ListedColormap(np.linspace(lightest, darkest, 256)[:, None].repeat(3, axis=1))


def _label_sizes(texts: list[str]) -> np.ndarray:
    """Inches, with the frame."""
    frame = 0.55 * small() / 72
    return np.array([(text_width(text) + frame, small() / 72 + frame) for text in texts])


def _spread(centres: pd.DataFrame) -> np.ndarray:
    """The (column, row) of each mark. Those that share a cell stand in a ring inside it."""
    cells = centres.groupby(["column", "row"])["measure"]
    count = cells.transform("size").to_numpy()
    angle = 2 * np.pi * cells.cumcount().to_numpy() / count
    ring = np.where(count > 1, np.minimum(0.13 + 0.04 * count, 0.4), 0)
    return centres[["column", "row"]].to_numpy(float) + (ring * [np.cos(angle), np.sin(angle)]).T


def _outline(points: np.ndarray) -> np.ndarray:
    """The convex hull, widened a little: in each direction, from the farthest point."""
    angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    return points[(directions @ points.T).argmax(axis=1)] + 0.42 * directions


def _labellings(centres: pd.DataFrame, points: np.ndarray) -> Iterator[list[list[int]]]:
    """Ever fewer labels, as the measures under each: one each; one to a cluster; one to a cell."""
    cluster, alone = centres["cluster"].to_numpy(), np.arange(len(centres))
    cell = centres.groupby(["row", "column"]).ngroup().to_numpy()
    for groups in (alone, *(np.where(cluster > 0, -cluster, rest) for rest in (alone, cell))):
        members = [np.flatnonzero(groups == group).tolist() for group in pd.unique(groups)]
        yield sorted(members, key=lambda rows: points[rows, 1].mean())


def _labels(
    centres: pd.DataFrame, points: np.ndarray, clear: np.ndarray, side: float
) -> tuple[list[str], list[int], np.ndarray, list[str]]:
    """The texts, the measures that they point to, their places, and the key to any numbers."""
    names = [label(name, 24) for name in centres["measure"]]
    for stage, groups in enumerate(_labellings(centres, points)):
        texts: list[str] = []
        numbered: list[str] = []
        for rows in groups:
            if len(rows) > 1 or stage == 2:
                texts.append(str(len(numbered) + 1))
                numbered.append(
                    f"({texts[-1]})\N{NO-BREAK SPACE}{', '.join(names[r] for r in rows)}"
                )
            else:
                texts.append(names[rows[0]])
        sizes, pointed = _label_sizes(texts), [rows[0] for rows in groups]
        if stage < 2 and sizes.prod(axis=1).sum() > _CROWDED * side**2:
            continue
        if (places := label_places(points, clear, pointed, sizes, side)) is not None:
            return texts, pointed, places, numbered
    raise IqmError(
        f"The labels of {len(names)} measures do not fit on a Kohonen map {side:.1f} inches wide. "
        "Make it larger, or the font smaller."
    )


@styled
def kohonen_map(trained: KohonenMap, *, ax: Axes | None = None) -> Figure:
    """Draw the measures on a Kohonen self-organising map (SOM), as in the paper's Figure 2.

    The background is the U-matrix: dark cells separate dissimilar measures. Colour and marker show
    a measure's family. An outline encloses measures that stay together when the random seed
    changes. If the names do not fit, a number stands for each cluster.

    Parameters
    ----------
    trained
        The result of `iqmstudy.kohonen_map`.

    Examples
    --------
    >>> trained = iqm.kohonen_map("scores.csv", size=6, steps=50)
    >>> figure = iqm.plot.kohonen_map(trained)
    """
    lacking = {"family": "unknown", "cluster": 0}  # a map may be made by hand
    centres = trained.centres.assign(
        **{c: v for c, v in lacking.items() if c not in trained.centres}
    )
    size = len(trained.u_matrix)
    names = [label(name, 24) for name in centres["measure"]]
    covered = _label_sizes(names).prod(axis=1).sum() / max(1, text_scale() / 1.25) ** 2
    needed = np.sqrt(covered / _COMFORTABLE)
    natural = COLUMN if needed < COLUMN else max(PAGE, needed)
    side = figure_width(natural) - 0.12
    if asked := look().height:
        side = np.clip(asked - _UNDER_MAP * text_scale(), 0.3, side)
    figure, (axes,) = panels(1, 1, natural, 0.68 + side / text_scale(), ax=ax, needs_height=True)
    ground = axes.imshow(trained.u_matrix, _greys(1, 0.5), vmin=0, vmax=1, interpolation="none")
    colour_bar(ground, "distance to neighbouring cells", below=ax is None).set_ticks([0, 0.5, 1])
    side = side if ax is None else min(room_in(ax))
    first, span = -0.5 - _RIM * size, size * (1 + 2 * _RIM)
    axes.set(xlim=(first, first + span), ylim=(first + span, first))
    axes.set_axis_off()
    # A user's figure has the text of a screen, which would bury a small map.
    smaller: Any = dict.fromkeys(_SMALL_TEXT, min(small(), 2 + 1.6 * side))
    with mpl.rc_context(smaller if ax else {}):
        _draw_measures(axes, centres, first, span, side)
    return figure


def _draw_measures(
    axes: Axes, centres: pd.DataFrame, first: float, span: float, side: float
) -> None:
    """The axes show `span` cells from `first`, on `side` inches."""
    points = _spread(centres)
    cluster = centres["cluster"].to_numpy()
    clear = np.maximum(0.9 * mpl.rcParams["lines.markersize"] / 72, (cluster > 0) * side / span / 2)
    texts, pointed, places, numbered = _labels(centres, (points - first) * side / span, clear, side)
    places = places * span / side + first
    family, families = pd.factorize(centres["family"])
    axes.add_collection(
        LineCollection(list(np.stack([points[pointed], places], 1)), colors="0.1", lw=0.35)
    )
    for text, (x, y), row in zip(texts, places, pointed, strict=True):
        plain = look().grey or (numbered and text.isdigit())
        frame = {
            "boxstyle": "square,pad=0.14",
            "facecolor": "white" if plain else tint(colour(family[row]), 0.35),
            "edgecolor": "black",
            "linewidth": 0.5 if cluster[row] > 0 else 0,
        }
        centred: dict[str, Any] = {"ha": "center", "va": "center", "in_layout": False}
        axes.text(x, y, text, size=small(), color="black", bbox=frame, zorder=4, **centred)
    marks = [_marks(axes, points[family == kind], kind) for kind in range(len(families))]
    for number in np.unique(cluster[cluster > 0]):
        outline = _outline(points[cluster == number])
        axes.add_patch(Polygon(outline, fill=False, ec="black", lw=0.7, ls="--"))
    if (cluster > 0).any():
        explain(axes, _OUTLINED)
    if list(families) != ["unknown"]:
        key([axes], marks, list(map(label, families)), title="; ".join(numbered))
    elif numbered:
        key([axes], [], [], title="; ".join(numbered))


def _marks(axes: Axes, points: np.ndarray, kind: int) -> Any:
    face = ("black", "white", "0.6")[kind % 3] if look().grey else colour(kind)
    shape: dict[str, Any] = series(kind) | {"linestyle": "", "mfc": face, "mec": "black"}
    size = 1.15 * mpl.rcParams["lines.markersize"]
    return axes.plot(*points.T, markeredgewidth=0.35, markersize=size, zorder=3, **shape)[0]


def _plane_titles(components: list[str]) -> list[str]:
    """The distortion over the image, whose whole path is given only where names would repeat."""
    parts = [component.partition(": ")[::2] for component in components]
    short = [(distortion, _ENDING.sub("", image.rpartition("/")[2])) for distortion, image in parts]
    chosen = short if len(set(short)) == len(short) else parts
    return [f"{label(distortion, 80)}\n{label(image, 80)}" for distortion, image in chosen]


@styled
def component_planes(trained: KohonenMap, *, ax: Axes | None = None) -> Figure:
    """Draw the component planes of a Kohonen map: one grey square for each image and distortion.

    At most 60 planes are drawn. If they do not all fit on a page, an even sample is drawn.

    Parameters
    ----------
    trained
        The result of `iqmstudy.kohonen_map`.

    Examples
    --------
    >>> trained = iqm.kohonen_map("scores.csv", size=6, steps=50)
    >>> figure = iqm.plot.component_planes(trained)
    """
    total, size, scale = len(trained.components), len(trained.weights), 0.8 if ax else text_scale()
    titles, points = _plane_titles(trained.components), 6 if ax else small() * 6 / 7
    tallest = asked - 0.68 * scale if (asked := look().height) else _TALLEST
    width, height = room_in(ax) if ax else (figure_width(PAGE) - 0.12, tallest)
    width *= 0.8 if ax else 1  # the colour bar takes the rest
    words = text_width(re.split(r"[-_/:\s]", " ".join(titles)), points)
    least = np.clip(words + 0.1, (_PLANE + 0.1) * scale, 1.2 * scale)
    across = max(1, min(int(width / least), total))
    slot = width / across
    titles = [wrapped(title, slot - 0.06, points) for title in titles]
    lines = 1 + max(title.count("\n") for title in titles)
    cell = slot / np.ceil(size * slot / min(0.9 * slot, _PLANE * scale))  # inches
    pitch = round(slot / cell), size + int(np.ceil((lines * points * LINE + 0.07) / cell))
    fit = across * max(1, int(height / (pitch[1] * cell)))
    shown = np.unique(np.linspace(0, total - 1, min(total, fit, _MOST_PLANES)).astype(int))
    down = -(-len(shown) // across)

    tall = 0.68 + down * pitch[1] * cell / scale
    figure, (axes,) = panels(1, 1, PAGE, tall, ax=ax, needs_height=True)
    mosaic = np.full((down * pitch[1], across * pitch[0]), np.nan)
    for place, component in enumerate(shown):
        top = (place // across + 1) * pitch[1] - size
        left = place % across * pitch[0] + (pitch[0] - size) // 2
        mosaic[top : top + size, left : left + size] = trained.weights[:, :, component]
        at = left + size / 2 - 0.5, top - 0.5 - 0.02 / cell
        axes.text(*at, titles[component], ha="center", va="bottom", size=points, in_layout=False)
    shades = mpl.colormaps.get_cmap(colour_map(_greys(0.93, 0), _greys(0.93, 0)))
    picture = axes.imshow(mosaic, shades, vmin=0, vmax=1, interpolation="none")
    axes.set_axis_off()
    name, meaning = _SCALES[trained.scale]
    colour_bar(picture, name, below=ax is None).set_ticks([0, 1], labels=["best", "worst"])
    explain(
        axes,
        "Each square is the Kohonen map, for one image under one distortion. A cell's shade is the "
        f"score that a measure placed there gives that image, {meaning}. Similar squares belong to "
        "images that the measures score similarly.",
    )
    if len(shown) < total:
        explain(axes, f"The figure shows {len(shown)} of the {total} planes.")
    return figure
