"""Figures of agreement with human ratings and of supermetrics."""

from typing import Any, Literal

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from iqmstudy.analysis.opinion.agreement import checked_logistic, try_fit
from iqmstudy.analysis.opinion.ratings import open_rated, opinion_in
from iqmstudy.analysis.opinion.supermetrics import SupermetricFit
from iqmstudy.analysis.score_table import Names, Scores
from iqmstudy.figures.drawing.colours import GREY, colour, tint
from iqmstudy.figures.drawing.legends import (
    explain,
    key,
    label,
    log_label,
    measure_label,
    with_unit,
)
from iqmstudy.figures.drawing.panels import first_in_row, panels, plain_log_ticks, width_for
from iqmstudy.figures.drawing.style import PAGE, look, styled
from iqmstudy.tables.schema.opening import through_read_scores


def _dots(count: int) -> dict[str, Any]:
    """A pale edge shows where dots pile up, as transparency would."""
    return {
        "linestyle": "",
        "marker": "o",
        "color": tint(colour(0), 0.5 if look().grey else 0.85),
        "markersize": 0.8 * mpl.rcParams["lines.markersize"],
        "markeredgecolor": "white",
        "markeredgewidth": 0.2,
        "rasterized": count > 1000,
    }


def _accent() -> tuple[float, float, float]:
    return colour(0 if look().grey else 1)


@styled
def scatter(
    scores: Scores,
    measures: Names | None = None,
    *,
    logistic: Literal[4, 5] = 4,
    ax: Axes | None = None,
) -> Figure:
    """Draw the ratings against each measure's finite scores, with the fitted logistic curve.

    Parameters
    ----------
    scores
        A score table with human ratings, or the path of one.
    logistic
        The number of parameters of the curve, 4 or 5.

    Examples
    --------
    >>> scores = iqm.evaluate("ratings.csv", ["PSNR"]).scores
    >>> figure = iqm.plot.scatter(scores, "PSNR")
    """
    with through_read_scores():
        table = open_rated(scores, measures=measures)
    rating = opinion_in(table.frame).column
    count = len(table.measures)
    figure, axes = panels(count, 3, width_for(count), 2.0, ax=ax, sharey=True)
    for panel, measure in zip(axes, table.measures, strict=True):
        rows = table.frame[np.isfinite(table.frame[measure])]
        x, y = rows[measure].to_numpy(), rows[rating].to_numpy()
        panel.plot(x, y, **_dots(len(x)))
        curve, note = try_fit(x, y, checked_logistic(logistic))
        name = with_unit(measure_label(measure, 1.5), measure)
        if curve:
            along = np.unique(
                [*np.linspace(x.min(), x.max(), 200), *np.quantile(x, np.linspace(0, 1, 50))]
            )
            panel.plot(along, curve(along), color=_accent())
            plcc = np.sqrt(max(1 - (curve(x) - y).var() / y.var(), 0))
            panel.set_xlabel(f"{name}\nPLCC {plcc:.3f}")
        else:
            panel.set_xlabel(name)
            explain(panel, f"{measure} has no curve: {note}.")
        panel.locator_params(axis="x", nbins=4)
    for panel in first_in_row(axes):
        panel.set_ylabel(label(rating.upper()))
    return figure


@styled
def supermetric(fit: SupermetricFit) -> Figure:
    """Draw the paper's Figure 3: ratings against the supermetric, fitted and cross-validated.

    Parameters
    ----------
    fit
        The result of `fit_supermetric` or `search_supermetric`.

    Examples
    --------
    >>> scores = iqm.evaluate("ratings.csv", ["PSNR", "D2"]).scores
    >>> figure = iqm.plot.supermetric(iqm.fit_supermetric(scores, ["PSNR", "D2"]))
    """
    rows, target = fit.predictions, fit.model.target
    has_rates = "bpp" in rows and bool((rows["bpp"] > 0).all())
    dots = _dots(len(rows))
    figure, axes = panels(2 + has_rates, 3, PAGE, 2.3, narrowest=1.7, sharey=True)
    for panel, kind in zip(axes, ("in_sample", "cross_validated"), strict=False):
        panel.plot(rows[kind], rows[target], **dots)
        panel.axline((rows[target].mean(),) * 2, slope=1, color=GREY, linewidth=0.7)
        name = "training images" if kind == "in_sample" else "cross-validated"
        panel.set(xlabel="supermetric", title=f"{name}\nPLCC {fit.accuracy['plcc'][kind]:.3f}")
    if has_rates:
        axes[2].plot(rows["bpp"], rows[target], **dots)
        (crosses,) = axes[2].plot(rows["bpp"], rows["in_sample"], **dots)
        crosses.set(marker="+", markeredgecolor=_accent(), markeredgewidth=0.6)
        axes[2].set(
            xscale="log", xlabel=log_label(label("bits per pixel")), title="against bit rate"
        )
        plain_log_ticks(axes[2].xaxis)
        key(axes, list(axes[2].lines), ["ratings", "fitted supermetric"])
    for panel in first_in_row(axes):
        panel.set_ylabel(label(target.upper()))
    explain(axes[0], f"The supermetric combines {', '.join(fit.model.measures)}.")
    if any(set(used) != set(fit.model.measures) for used in fit.fold_measures):
        explain(axes[0], "In cross-validation, each fold chose its own measures.")
    return figure
