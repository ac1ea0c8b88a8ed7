"""Figures fit for a paper. Each function returns a matplotlib figure: `savefig` exports it."""

from iqmstudy.report.map_figures import component_planes, kohonen_map
from iqmstudy.report.opinion_figures import scatter, supermetric
from iqmstudy.report.pair_figures import error_histogram, hosaka, images, quality_map
from iqmstudy.report.paper_figures import roc
from iqmstudy.report.study_figures import (
    boxplot,
    correlation_heatmap,
    f_heatmap,
    good_moderate_poor,
    ranking,
)

__all__ = [
    "boxplot",
    "component_planes",
    "correlation_heatmap",
    "error_histogram",
    "f_heatmap",
    "good_moderate_poor",
    "hosaka",
    "images",
    "kohonen_map",
    "quality_map",
    "ranking",
    "roc",
    "scatter",
    "supermetric",
]
