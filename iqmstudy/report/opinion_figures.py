"""Figures of agreement with people and of supermetrics."""

from typing import Any, Literal

import numpy as np
from matplotlib.figure import Figure

from iqmstudy.analysis.opinion.agreement import try_fit
from iqmstudy.analysis.opinion.ratings import opinion_in
from iqmstudy.analysis.opinion.supermetrics import SupermetricFit
from iqmstudy.analysis.score_table import Names, Scores, open_table
from iqmstudy.report.style import (
    BLUE,
    COLUMN,
    GREY,
    ORANGE,
    PAGE,
    label,
    panels,
    plain_log_ticks,
    styled,
)

_DOTS: dict[str, Any] = {"linestyle": "", "markersize": 2.5, "markeredgewidth": 0, "alpha": 0.7}


@styled
def scatter(
    scores: Scores, measures: Names | None = None, *, logistic: Literal[4, 5] = 4
) -> Figure:
    """People's ratings against each measure's finite scores, with the fitted logistic."""
    table = open_table(scores, measures=measures)
    rating = opinion_in(table.frame).column
    count = len(table.measures)
    figure, axes = panels(count, 3, COLUMN if count == 1 else PAGE, 2.2, sharey=True)
    for panel, measure in zip(axes, table.measures, strict=True):
        rows = table.frame[np.isfinite(table.frame[measure])]
        x, y = rows[measure].to_numpy(), rows[rating].to_numpy()
        panel.plot(x, y, marker="o", color=BLUE, rasterized=len(x) > 1000, **_DOTS)
        curve, note = try_fit(x, y, logistic)
        if curve:
            along = np.unique(
                [*np.linspace(x.min(), x.max(), 200), *np.quantile(x, np.linspace(0, 1, 50))]
            )
            panel.plot(along, curve(along), color=ORANGE, linewidth=1.3)
            note = f"PLCC {np.sqrt(max(1 - (curve(x) - y).var() / y.var(), 0)):.3f}"
        panel.set_xlabel(f"{label(measure, 28)}\n{note}")
        panel.locator_params(axis="x", nbins=4)
    for panel in axes[::3]:
        panel.set_ylabel(rating.upper())
    return figure


@styled
def supermetric(fit: SupermetricFit) -> Figure:
    """The paper's Figure 3: ratings and the supermetric, in sample and on unseen images."""
    rows, target = fit.predictions, fit.model.target
    has_rates = "bpp" in rows and bool((rows["bpp"] > 0).all())
    figure, axes = panels(2 + has_rates, 3, PAGE, 2.5, sharey=True)
    for panel, kind in zip(axes, ("in_sample", "cross_validated"), strict=False):
        panel.plot(rows[kind], rows[target], marker="o", color=BLUE, **_DOTS)
        panel.axline((rows[target].mean(),) * 2, slope=1, color=GREY, linewidth=0.7)
        name = "in sample" if kind == "in_sample" else "cross-validated"
        panel.set(xlabel="supermetric", title=f"{name}: PLCC {fit.accuracy['plcc'][kind]:.3f}")
    if has_rates:
        axes[2].plot(rows["bpp"], rows[target], marker="o", color=BLUE, label="ratings", **_DOTS)
        axes[2].plot(
            rows["bpp"], rows["in_sample"], marker="^", color=ORANGE, label="supermetric", **_DOTS
        )
        axes[2].set(xscale="log", xlabel="bits per pixel", title="against bit rate")
        plain_log_ticks(axes[2].xaxis)
        axes[2].legend(markerscale=2, handletextpad=0)
    axes[0].set_ylabel(target.upper())
    return figure
