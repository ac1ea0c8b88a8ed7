"""Figures fit for a paper. Each function returns a matplotlib figure: `savefig` exports it.

They obey what you have set through matplotlib or seaborn. Given `ax=`, one draws on your axes.
"""

from iqmstudy.report.heat_maps import correlation_heatmap, f_heatmap
from iqmstudy.report.level_figures import boxplot, good_moderate_poor, interaction
from iqmstudy.report.map_figures import component_planes, kohonen_map
from iqmstudy.report.method_figures import contrasts, method_means
from iqmstudy.report.opinion_figures import scatter, supermetric
from iqmstudy.report.pair_figures import error_histogram, hosaka, images, quality_map
from iqmstudy.report.paper_figures import beside_paper, detection, roc
from iqmstudy.report.rate_figures import bd_rate, rate_distortion
from iqmstudy.report.study_figures import ranking

__all__ = [
    "bd_rate",
    "beside_paper",
    "boxplot",
    "component_planes",
    "contrasts",
    "correlation_heatmap",
    "detection",
    "error_histogram",
    "f_heatmap",
    "good_moderate_poor",
    "hosaka",
    "images",
    "interaction",
    "kohonen_map",
    "method_means",
    "quality_map",
    "ranking",
    "rate_distortion",
    "roc",
    "scatter",
    "supermetric",
]
