"""Figures for publication. Each function returns a matplotlib figure, which `savefig` exports.

The figures follow your matplotlib or seaborn settings. Pass `ax=` to draw on your own axes.
`options` chooses the size and the labels, and `caption` gives the words that go with a figure.
"""

from iqmstudy.figures.drawing.legends import caption
from iqmstudy.figures.drawing.options import options
from iqmstudy.figures.heat_maps import blind_spots, correlation_heatmap, f_heatmap
from iqmstudy.figures.levels import boxplot, good_moderate_poor
from iqmstudy.figures.maps import component_planes, kohonen_map
from iqmstudy.figures.means import interaction
from iqmstudy.figures.methods import contrasts, method_means
from iqmstudy.figures.opinion import scatter, supermetric
from iqmstudy.figures.pairs import error_histogram, hosaka, images, quality_map
from iqmstudy.figures.paper import beside_paper, detection, roc
from iqmstudy.figures.ranking import ranking
from iqmstudy.figures.rates import bd_rate, rate_distortion

__all__ = [
    "bd_rate",
    "beside_paper",
    "blind_spots",
    "boxplot",
    "caption",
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
    "options",
    "quality_map",
    "ranking",
    "rate_distortion",
    "roc",
    "scatter",
    "supermetric",
]
