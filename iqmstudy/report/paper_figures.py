"""Figures of the watermark experiment, and of our results beside the paper's."""

import pandas as pd
from matplotlib.figure import Figure

from iqmstudy.analysis.paper.steganalysis import Steganalysis
from iqmstudy.report.style import (
    BLUE,
    COLOURS,
    COLUMN,
    GREY,
    ORANGE,
    PAGE,
    label,
    panels,
    styled,
)


@styled
def roc(result: Steganalysis) -> Figure:
    """Detections against false alarms, for each watermark."""
    figure, (axes,) = panels(1, 1, COLUMN, 3.3)
    areas = result.accuracy[result.accuracy["strength"].isna()].set_index("scheme")["auc"]
    for place, (scheme, curve) in enumerate(result.roc.groupby("scheme", sort=False)):
        style = {"color": COLOURS[place % 5], "linestyle": ("-", "--", "-.", ":")[place % 4]}
        name = f"{label(scheme)} (area {areas[scheme]:.2f})"
        axes.plot(curve["false_alarms"], curve["detected"], linewidth=1.2, label=name, **style)
    axes.plot([0, 1], [0, 1], color=GREY, linewidth=0.6)
    axes.set(xlabel="false alarms", ylabel="detections", aspect=1)
    figure.legend(loc="outside lower center", ncols=1)
    return figure


@styled
def beside_paper(ours: pd.DataFrame, paper: pd.DataFrame) -> Figure:
    """Each measure's rank here and in the paper. Both tables hold F, as measures by distortions."""
    figure, axes = panels(ours.shape[1], 4, PAGE, 4.4)
    for panel, distortion in zip(axes, ours, strict=True):
        left, right = (
            table[distortion].rank(ascending=False, method="first", na_option="bottom")
            for table in (paper, ours)
        )
        for measure in ours.index:
            far = abs(left[measure] - right[measure]) >= 10
            style = {"color": ORANGE, "linestyle": "--"} if far else {"color": BLUE}
            panel.plot([0, 1], [left[measure], right[measure]], linewidth=0.7, **style)
            panel.text(-0.04, left[measure], measure, ha="right", va="center", fontsize=7)
            panel.text(1.04, right[measure], measure, ha="left", va="center", fontsize=7)
        panel.set(title=distortion, xlim=(-0.45, 1.45), ylim=(len(ours) + 0.8, 0.2), yticks=[])
        panel.set_xticks([-0.1, 1.1], ["paper", "here"])
        panel.tick_params(length=0)
        panel.spines[:].set_visible(False)
    return figure
