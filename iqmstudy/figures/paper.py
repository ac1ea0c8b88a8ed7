"""Figures of the watermark experiment, and of our results beside the paper's."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from iqmstudy.analysis.paper.detection_rates import PAPER_ACCURACY, POOLED, overall
from iqmstudy.analysis.paper.steganalysis import Steganalysis
from iqmstudy.base.errors import IqmError
from iqmstudy.figures.drawing.colours import GREY, colour, series
from iqmstudy.figures.drawing.legends import key, label
from iqmstudy.figures.drawing.lettering import small
from iqmstudy.figures.drawing.panels import panels
from iqmstudy.figures.drawing.style import COLUMN, PAGE, styled

_FAR = 10  # places


@styled
def roc(result: Steganalysis, *, ax: Axes | None = None) -> Figure:
    """Draw the ROC curve of the pooled detector for each watermark.

    Parameters
    ----------
    result
        The result of `steganalysis`.

    Examples
    --------
    >>> found = iqm.steganalysis("photos", measures="D1,S4", pick="all", jobs=1)
    >>> iqm.plot.roc(found).savefig("roc.pdf")
    """
    figure, (axes,) = panels(1, 1, COLUMN, 2.8, ax=ax)
    areas, lines, names = overall(result.accuracy).set_index("scheme")["auc"], [], []
    axes.plot([0, 1], [0, 1], color=GREY, linewidth=0.6)
    # The pooled curve comes last, so that a scheme looks the same here as in `detection`.
    for place, scheme in enumerate(sorted(areas.index, key=lambda name: name == POOLED)):
        curve = result.roc[result.roc["scheme"] == scheme]
        style: dict[str, Any] = series(place) | {"marker": ""}
        lines += axes.plot(curve["false_alarms"], curve["detected"], **style)
        names.append(f"{label(scheme)} (AUC {areas[scheme]:.2f})")
    axes.set(xlabel=label("false-positive rate"), ylabel=label("true-positive rate"))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
    key([axes], lines, names)
    return figure


@styled
def detection(result: Steganalysis | pd.DataFrame, *, ax: Axes | None = None) -> Figure:
    """Draw the detection accuracy against each watermark's PSNR, with 95% confidence intervals.

    Parameters
    ----------
    result
        The result of `steganalysis`. Each scheme is shown with its own detector. For the pooled
        detector, pass `result.accuracy`.

    Examples
    --------
    >>> found = iqm.steganalysis("photos", measures="D1,S4", pick="all", jobs=1)
    >>> iqm.plot.detection(found).savefig("detection.pdf")
    """
    table = result.by_scheme if isinstance(result, Steganalysis) else result
    if "psnr" not in table:
        raise IqmError("detection needs the result of steganalysis, or its table with psnr.")
    figure, (axes,) = panels(1, 1, COLUMN, 2.6, ax=ax)
    handles, names = [], []
    for place, (scheme, rows) in enumerate(
        table.dropna(subset="psnr").groupby("scheme", sort=False)
    ):
        rows, style = rows[np.isfinite(rows["psnr"])].sort_values("psnr"), series(place)
        axes.vlines(rows["psnr"], rows["ci_low"], rows["ci_high"], style["color"], linewidth=0.6)
        handles += axes.plot(rows["psnr"], rows["accuracy"], **style)
        names.append(label(scheme))
    for height, name, dashes in (
        (PAPER_ACCURACY, "the paper", (0, (6, 3))),
        (0.5, "guessing", "-"),
    ):
        handles.append(axes.axhline(height, color=GREY, linewidth=0.6, linestyle=dashes, zorder=1))
        names.append(name)
    axes.set(xlabel=label("PSNR of the marked image (dB)"), ylabel=label("accuracy"))
    axes.set_ylim(top=1.02)
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    key([axes], handles, names)
    return figure


@styled
def beside_paper(table2: pd.DataFrame) -> Figure:
    """Draw each measure's rank by ANOVA F, in the paper and here. The best is at the top.

    Parameters
    ----------
    table2
        The table of that name from `reproduce`.

    Examples
    --------
    >>> found = iqm.reproduce("paper", shipped=True, ratings=False, watermarks=False, report=False)
    >>> iqm.plot.beside_paper(found.tables["table2"]).savefig("ranks.pdf")
    """
    suffix = ": level, paper"
    names = [name.removesuffix(suffix) for name in table2 if name.endswith(suffix)]
    if not names or "measure" not in table2:
        raise IqmError("beside_paper needs table2 from reproduce, which also holds the paper's F.")
    table = table2.set_index("measure")
    figure, axes = panels(len(names), 4, PAGE, 3.9, narrowest=1.2, needs_height=True)
    styles: list[dict[str, Any]] = [
        {"color": colour(0), "linestyle": "-"},
        {"color": colour(1), "linestyle": "--"},
    ]
    for panel, distortion in zip(axes, names, strict=True):
        left, right = (
            table[f"{distortion}: level, {side}"].rank(ascending=False, method="first")
            for side in ("paper", "here")
        )
        for measure in table.index:
            style = styles[int(abs(left[measure] - right[measure]) >= _FAR)]
            panel.plot([0, 1], [left[measure], right[measure]], linewidth=0.7, **style)
        for ranks, x, side in ((left, -0.04, "right"), (right.dropna(), 1.04, "left")):
            for measure, rank in ranks.items():
                panel.text(x, rank, label(measure), ha=side, va="center", size=small())
        panel.set(
            title=label(distortion), xlim=(-0.45, 1.45), ylim=(len(table) + 0.8, 0.2), yticks=[]
        )
        panel.set_xticks([-0.1, 1.1], ["paper", "here"])
        panel.tick_params(length=0)
        panel.grid(False)
        panel.spines[:].set_visible(False)
    meanings = [f"moves fewer than {_FAR} places", f"moves {_FAR} places or more"]
    key(axes, [Line2D([], [], **style) for style in styles], meanings)
    return figure
