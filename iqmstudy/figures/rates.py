"""Figures that compare coders."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from iqmstudy.analysis.score_table import Names, Scores
from iqmstudy.analysis.variance.rate_curves import rate_curves
from iqmstudy.base.errors import IqmError
from iqmstudy.catalogue.measures import look_up
from iqmstudy.figures.drawing.colours import GREY, series
from iqmstudy.figures.drawing.legends import (
    explain,
    key,
    label,
    log_label,
    measure_label,
    with_unit,
)
from iqmstudy.figures.drawing.panels import panels, plain_log_ticks, room_in, width_for
from iqmstudy.figures.drawing.style import COLUMN, styled
from iqmstudy.figures.methods import require_columns
from iqmstudy.tables.schema.attrs import details_of
from iqmstudy.tables.schema.opening import through_read_scores

MOST_CURVES = 6  # measures in a figure
# What papers on coders report, and then the leaders for coders in Avcibas's study.
_CUSTOMARY = (
    "PSNR",
    "MS-SSIM",
    "SSIMULACRA2",
    "VMAF",
    "Butteraugli",
    "SSIM",
    "H2",
    "S2",
    "E2",
    "D1",
)


def telling_rows(table: pd.DataFrame, most: int) -> pd.DataFrame:
    """The rows of `most` measures, preferring those with a result for the most images.

    Of those, the user's own come first, then the customary ones, then one of each other family.
    """
    images = table.groupby("measure", sort=False)["n"].sum()
    known = {name: look_up(str(name)) for name in images.index}
    own = [name for name, k in known.items() if not k or not k.module]
    usual = [name for s in _CUSTOMARY for name, k in known.items() if k and k.symbol == s]
    families = pd.Series({name: k.family for name, k in known.items() if k})
    families = families.reindex(list(dict.fromkeys([*own, *usual, *images.index])))
    order = dict.fromkeys([*own, *usual, *families.drop_duplicates().index, *images.index])
    chosen = images[list(order)].nlargest(most).index
    return table[table["measure"].isin(chosen)]


def rate_distortion(
    scores: Scores, measures: Names | None = None, *, ax: Axes | None = None
) -> Figure:
    """Draw rate-distortion curves: each coder's mean score against its mean bit rate.

    Parameters
    ----------
    scores
        A table of scores for one or more coders (codecs), with the column `bpp`.
    measures
        The measures to draw, each in its own panel. By default there are up to six: your own, then
        the usual ones for coders, such as PSNR and MS-SSIM, then one of each other family.
    ax
        The axes on which to draw a single measure.

    Returns
    -------
    matplotlib.figure.Figure
        Save it with `savefig`, and get its caption from `caption`.

    Examples
    --------
    >>> scores = iqm.Study("photos", "PSNR", ["jpeg", "webp"]).run(jobs=1).scores
    >>> iqm.plot.rate_distortion(scores).savefig("curves.pdf")
    """
    with through_read_scores():
        curves = rate_curves(scores, measures)
    return mean_curves(telling_rows(curves, MOST_CURVES) if measures is None else curves, ax=ax)


@styled
def mean_curves(curves: pd.DataFrame, *, ax: Axes | None = None) -> Figure:
    """From the result of `rate_curves`."""
    if curves.empty:
        raise IqmError("No image has a rate and a score at every level of every coder.")
    coders, groups = list(curves["distortion"].unique()), curves.groupby("measure", sort=False)
    across = 2 if len(groups) == 4 else 3
    figure, axes = panels(len(groups), across, width_for(len(groups)), 2.2, ax=ax)
    for panel, (measure, rows) in zip(axes, groups, strict=True):
        for coder, own in rows.sort_values("bpp").groupby("distortion"):
            panel.plot(own["bpp"], own["score"], **series(coders.index(coder)))
        name = with_unit(measure_label(measure, 0.8 * room_in(panel)[1]), str(measure))
        panel.set(xscale="log", xlabel=log_label(label("bits per pixel")), ylabel=name)
        plain_log_ticks(panel.xaxis)
    handles = [Line2D([], [], **series(number)) for number in range(len(coders))]
    key(axes, handles, list(map(label, coders)))
    return figure


@styled
def bd_rate(table: pd.DataFrame, *, ax: Axes | None = None) -> Figure:
    """Draw each coder's BD-rate by each measure, with its confidence interval.

    Parameters
    ----------
    table
        The result of `iqmstudy.bd_rate`, or some of its rows.

    Examples
    --------
    >>> scores = iqm.Study("photos", "PSNR", ["jpeg", "webp"]).run(jobs=1).scores
    >>> iqm.plot.bd_rate(iqm.bd_rate(scores)).savefig("bd_rate.pdf")
    """
    require_columns(table, "distortion measure bd_rate ci_low", "iqmstudy.bd_rate")
    measures, groups = pd.Index(table["measure"].unique()), table.groupby("distortion", sort=False)
    height = 0.6 + len(measures) * (0.1 + 0.07 * len(groups))
    figure, axes = panels(1, 1, COLUMN * 1.3, height, ax=ax, needs_height=True)
    panel, handles = axes[0], []
    details = details_of(table)
    coders = [*details.get("coders", ()), *groups.groups]  # each looks as its curve does
    for number, (name, rows) in enumerate(groups):
        offset = 0.7 * ((number + 0.5) / len(groups) - 0.5)
        places, look = measures.get_indexer(rows["measure"]) + offset, series(coders.index(name))
        panel.hlines(places, rows["ci_low"], rows["ci_high"], color=look["color"])
        look["linestyle"] = ""
        handles += panel.plot(rows["bd_rate"], places, **look)
    for edge in np.arange(len(measures) - 1) + 0.5:
        panel.axhline(edge, color="0.88", linewidth=0.5, zorder=0)
    panel.axvline(0, color=GREY, linewidth=0.6, zorder=0)
    panel.set_yticks(range(len(measures)), [label(measure, 24) for measure in measures])
    anchor = f" relative to {label(details['anchor'], 16)}" if "anchor" in details else ""
    panel.set(ylim=(len(measures) - 0.5, -0.5), xlabel=label("BD-rate") + anchor + label(" (%)"))
    key(axes, handles, [label(name) for name, _ in groups])
    explain(panel, "A negative BD-rate means that the coder saves bits.")
    return figure
