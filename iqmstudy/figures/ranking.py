"""The figure of a study's answer: the leading measures of each distortion."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from iqmstudy.analysis.variance.ranking import group_names
from iqmstudy.base.errors import IqmError
from iqmstudy.base.options import Count, check_value
from iqmstudy.figures.drawing.colours import GREY, colour
from iqmstudy.figures.drawing.legends import explain, key, label, log_label
from iqmstudy.figures.drawing.lettering import text_width
from iqmstudy.figures.drawing.panels import panels, plain_log_ticks, width_for
from iqmstudy.figures.drawing.style import look, styled, text_scale
from iqmstudy.figures.heat_maps import grouping

_REACH = 1000  # times F; a wider interval runs off the panel
_WHY_BEHIND = (
    "Each measure is compared with the best on the same images. A measure that is consistently a "
    "little lower can therefore be significantly below the best, while a much lower but more "
    "variable measure is not."
)


def _name(measure: str, f_score: float) -> str:
    return f"{label(measure, 24)} (F = ∞)" if f_score == np.inf else label(measure, 24)


@styled
def ranking(intervals: pd.DataFrame, top: int = 8, *, ax: Axes | None = None) -> Figure:
    """Draw the measures with the highest F for each distortion, with confidence intervals.

    Parameters
    ----------
    intervals
        The result of `rank_intervals`.
    top
        How many measures to show for each distortion.

    Examples
    --------
    >>> figure = iqm.plot.ranking(iqm.rank_intervals("scores.csv"), top=3)
    """
    by = grouping(intervals, "F_low", "F_high", "tied_with_best")
    rows, top = intervals[intervals["F"] > 0], check_value("top", Count, top)
    if rows.empty:
        raise IqmError("No measure has an F score, so there is no ranking.")
    groups = [(name, g.head(top)) for name, g in rows.groupby(group_names(rows, by), sort=False)]
    names = [list(map(_name, best["measure"], best["F"])) for _, best in groups]
    figure, axes = panels(
        len(groups),
        5 if len(groups) <= 5 else 3,
        width_for(len(groups)),
        0.62 + 0.13 * max(map(len, names)),
        ax=ax,
        narrowest=1.2 + max(map(text_width, names)) / text_scale(),
        needs_height=True,
    )
    marks: list[dict[str, Any]] = [
        {"marker": "D", "color": colour(0 if look().grey else 1), "linestyle": ""},
        {"marker": "o", "color": colour(0), "markerfacecolor": "white", "linestyle": ""},
        {"marker": "s", "color": GREY, "linestyle": ""},
    ]
    legend, used = (
        [
            "not significantly below the best",
            "significantly below",
            "too few images to test the order",
        ],
        set(),
    )
    for panel, (name, best), measures in zip(axes, groups, names, strict=True):
        place, tied = np.arange(len(best)), best["tied_with_best"].to_numpy(bool)
        finite = best["F"][best["F"] < np.inf]
        ends = best[["F_low", "F_high"]].clip(finite.min() / _REACH, finite.max() * _REACH)
        low, high = ends["F_low"], ends["F_high"]
        panel.hlines(place, low, high, color=GREY, linewidth=0.8)
        unranked = best["rank_low"].isna().all() if "rank_low" in best else False
        kinds = np.full(len(best), 2) if unranked else np.where(tied, 0, 1)
        for kind in (2,) if unranked else (0, 1):
            panel.plot(best["F"].to_numpy()[kinds == kind], place[kinds == kind], **marks[kind])
            used.add(kind)
        panel.set(
            xscale="log",
            title=label(name, 60),
            xlabel=log_label(label("F")),
            ylim=(len(best) - 0.5, -0.5),
        )
        if (low > best["F_low"]).any():
            panel.set_xlim(left=low.min())
        if len(finite) and (high < best["F_high"]).any():
            panel.set_xlim(right=high.max())
        panel.set_yticks(place, measures)
        plain_log_ticks(panel.xaxis)
        if (tied[1:] & ~tied[:-1]).any():
            explain(panel, _WHY_BEHIND)
    shown = sorted(used)
    key(axes, [Line2D([], [], **marks[kind]) for kind in shown], [legend[kind] for kind in shown])
    return figure
