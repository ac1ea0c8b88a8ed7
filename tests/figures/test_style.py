"""The user's settings win, and the user's axes are drawn on."""

import io

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
import seaborn as sns
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from PIL import Image

import iqmstudy as iqm
from iqmstudy.figures.drawing.crowding import shown_texts
from iqmstudy.figures.drawing.saving import render
from tests.helpers import may_warn, simulated_scores

pytestmark = may_warn

SCORES = simulated_scores(distortions=("jpeg",))
GREYS = np.arange(256, dtype=np.uint8).reshape(16, 16).repeat(2, 0).repeat(2, 1)


def lines(**settings):
    """Drawn under the settings, and shown after they have gone."""
    with mpl.rc_context(settings):
        figure = iqm.plot.interaction(SCORES, "good")
    figure.draw_without_rendering()
    return figure


def test_the_house_style_changes_none_of_the_users_settings():
    before = dict(mpl.rcParams)
    figure = lines()
    pdf = render(figure, "pdf")
    assert dict(mpl.rcParams) == before
    assert figure.get_figwidth() == 3.5 and not figure.axes[0].spines["top"].get_visible()
    assert {text.get_fontsize() for text in shown_texts(figure)} == {7, 8}
    assert b"/Type3" not in pdf and b"/FontFile2" in pdf


def test_a_font_of_postscript_outlines_is_not_embedded_as_truetype(tmp_path, monkeypatch):
    builder = FontBuilder(1000, isTTF=False)
    builder.setupGlyphOrder([".notdef"])
    builder.setupCharacterMap({})
    builder.setupCFF("Outlines", {}, {".notdef": T2CharStringPen(500, None).getCharString()}, {})
    builder.setupHorizontalMetrics({".notdef": (500, 0)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Outlines", "styleName": "Regular"})
    builder.setupOS2(usWeightClass=400)
    builder.save(tmp_path / "outlines.otf")
    monkeypatch.setattr(fontManager, "ttflist", list(fontManager.ttflist))
    fontManager.addfont(tmp_path / "outlines.otf")
    with mpl.rc_context({"font.family": "Outlines"}):
        settings = iqm.plot.images(GREYS).settings
    assert settings["pdf.fonttype"] == settings["ps.fonttype"] == 3


def test_rcparams_win():
    figure = lines(
        **{
            "font.family": "serif",
            "font.serif": ["STIXGeneral"],
            "font.size": 10,  # matplotlib's own default, but asked for
            "axes.labelsize": 13,
            "axes.prop_cycle": mpl.cycler(color=["red", "lime", "blue"]),
            "lines.linewidth": 3,
            "figure.figsize": (5, 4),
            "savefig.dpi": 50,
            "svg.fonttype": "none",
        }
    )
    (axes,), png = figure.axes, io.BytesIO()
    assert (axes.title.get_fontsize(), axes.xaxis.label.get_fontsize()) == (10, 13)
    assert [line.get_color() for line in axes.lines] == [(1, 0, 0), (0, 1, 0), (0, 0, 1)]
    assert axes.lines[0].get_linewidth() == 3
    figure.savefig(png)
    assert Image.open(png).size == (250, 200)
    svg = render(figure, "svg")
    assert svg.count(b"STIXGeneral") >= len(shown_texts(figure)) and b"DejaVu" not in svg


def test_a_seaborn_theme_wins():
    with mpl.rc_context():
        sns.set_theme("talk", "whitegrid", "deep")
        axes = iqm.plot.interaction(SCORES, "good").axes[0]
    assert axes.xaxis.label.get_fontsize() == sns.plotting_context("talk")["axes.labelsize"]
    assert axes.spines["top"].get_visible() and axes.get_ygridlines()[0].get_visible()
    assert axes.lines[1].get_color() == to_rgb(sns.color_palette("deep")[1])


def test_greyscale_takes_the_colour_from_a_theme_too():
    with mpl.rc_context(), iqm.plot.options(greyscale=True):
        sns.set_theme(style="darkgrid", rc={"text.color": "navy"})
        figure = iqm.plot.boxplot(SCORES, "good", hue="image_class")
    assert not np.ptp(Image.open(io.BytesIO(render(figure, "png", dpi=40))), axis=2).any()


def test_a_colour_map_and_a_setting_made_just_before_saving_win():
    with mpl.rc_context({"image.cmap": "magma"}):
        figure = iqm.plot.quality_map(GREYS)
    assert figure.axes[0].images[0].get_cmap().name == "magma"
    with mpl.rc_context({"savefig.dpi": 20}):
        assert Image.open(io.BytesIO(render(figure, "png"))).width == 70


SINGLE_PANELS = {
    "boxplot": lambda: (SCORES, "good"),
    "interaction": lambda: (SCORES, "good"),
    "f_heatmap": lambda: (iqm.anova(SCORES),),
    "correlation_heatmap": lambda: (iqm.correlations(SCORES),),
    "ranking": lambda: (iqm.rank_intervals(SCORES),),
    "kohonen_map": lambda: (iqm.kohonen_map(SCORES, size=4, steps=10),),
    "component_planes": lambda: (iqm.kohonen_map(SCORES, size=4, steps=10),),
    "scatter": lambda: (SCORES.assign(mos=SCORES["fair"]), "good"),
    "images": lambda: (GREYS,),
    "quality_map": lambda: (GREYS,),
    "error_histogram": lambda: (iqm.error_histogram(GREYS, GREYS // 2),),
    "hosaka": lambda: (iqm.hosaka(GREYS, GREYS // 2),),
}


@pytest.mark.parametrize("name", SINGLE_PANELS)
def test_a_plot_draws_on_the_users_axes_and_leaves_their_figure_alone(name):
    figure = Figure((9, 4))
    ax = figure.add_subplot(122, polar=name == "hosaka")
    assert getattr(iqm.plot, name)(*SINGLE_PANELS[name](), ax=ax) is figure
    assert ax.has_data() and not figure.legends and not figure.texts
    assert all(axes.get_position().x0 > 0.5 for axes in figure.axes)
    assert tuple(figure.get_size_inches()) == (9, 4) and figure.get_layout_engine() is None


CODERS = pd.DataFrame({"distortion": ["a", "b"], "measure": "m", "bd_rate": [-9, 5]})
WITH_LEGENDS = {
    "interaction": SINGLE_PANELS["interaction"],
    "ranking": SINGLE_PANELS["ranking"],
    "hosaka": SINGLE_PANELS["hosaka"],
    "contrasts": lambda: (iqm.contrasts(SCORES, "level", measures="good"),),
    "bd_rate": lambda: (CODERS.assign(ci_low=-20, ci_high=20),),
}


@pytest.mark.parametrize("layout", [None, "constrained"])
@pytest.mark.parametrize("name", WITH_LEGENDS)
def test_a_legend_covers_nothing_on_the_users_axes(name, layout):
    with mpl.rc_context():
        sns.set_theme(style="whitegrid")
        figure = Figure((5, 5), layout=layout)
        ax = figure.add_subplot(polar=name == "hosaka")
        getattr(iqm.plot, name)(*WITH_LEGENDS[name](), ax=ax)
        figure.draw_without_rendering()
        legend = ax.get_legend().get_window_extent()
        assert 0 <= legend.y0 < legend.y1 <= ax.xaxis.get_tightbbox().y0


def test_each_of_the_users_axes_has_its_own_caption():
    figure = Figure()
    left, right = figure.subplots(1, 2)
    iqm.plot.interaction(SCORES, "good", ax=left)
    iqm.plot.bd_rate(*WITH_LEGENDS["bd_rate"](), ax=right)
    assert "BD-rate" in iqm.plot.caption(right) and "BD-rate" not in iqm.plot.caption(left)
    assert iqm.plot.caption(figure) == " ".join(map(iqm.plot.caption, (left, right)))


def test_axes_that_cannot_hold_the_plot():
    figure = Figure()
    both = figure.subplots(2)
    with pytest.raises(iqm.IqmError, match=r"2 panels.* ax="):
        iqm.plot.boxplot(simulated_scores(), "good", ax=both[0])
    with pytest.raises(iqm.IqmError, match="one matplotlib Axes"):
        iqm.plot.boxplot(SCORES, "good", ax=both)
    with pytest.raises(iqm.IqmError, match="polar"):
        iqm.plot.hosaka(*SINGLE_PANELS["hosaka"](), ax=both[0])
