"""What the figures show, read back from their artists."""

import io
import re
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image
from scipy import stats

import iqmstudy as iqm
from iqmstudy.figures.drawing.crowding import shown_texts, text_faults
from iqmstudy.figures.drawing.lettering import text_width, wrapped
from iqmstudy.figures.drawing.saving import lay_out, render
from iqmstudy.figures.drawing.style import COLUMN, Look, with_look
from iqmstudy.plot import caption
from tests.helpers import may_warn, simulated_scores

pytestmark = may_warn

SCORES = simulated_scores(distortions=("jpeg",))
MEASURES = iqm.list_measures()


def many_measures(count):
    """Simulated, under real names. They fall into five groups, so that labels crowd."""
    table = simulated_scores(images=2, levels=3, distortions=("jpeg", "jpeg2000", "spiht", "blur"))
    rng = np.random.default_rng(0)
    groups = table["good"].to_numpy() + rng.normal(0, 4, (5, len(table)))
    columns = {
        name: groups[place % 5] + rng.normal(0, 0.1 + place / 30, len(table))
        for place, name in enumerate(MEASURES.index[:count])
    }
    return pd.concat([table.iloc[:, :4], pd.DataFrame(columns)], axis=1)


def test_levels_are_named_on_the_axis():
    named = SCORES.assign(parameter=SCORES["level"].map({1: 90, 2: 70, 3: 30, 4: 10}))
    for plot in (iqm.plot.boxplot, iqm.plot.interaction):
        axes = plot(named.sample(frac=1, random_state=0), "good").axes[0]
        assert [text.get_text() for text in axes.get_xticklabels()] == ["90", "70", "30", "10"]
        assert axes.get_xlabel() == "quality"


@pytest.mark.parametrize("hue", [None, "image_class"])
def test_boxes_span_the_quartiles_and_match_the_legend(hue):
    scores = SCORES.assign(good=SCORES["good"].where(SCORES["image_class"] != "b", np.inf))
    figure = iqm.plot.boxplot(scores, "good", hue=hue)
    boxes = [box for box in figure.axes[0].patches if len(box.get_path())]
    boxes.sort(key=lambda box: box.get_path().vertices[:, 0].min())
    cells = SCORES[SCORES["image_class"] != "b"].groupby(["level", hue] if hue else "level")["good"]
    spans = [box.get_path().get_extents().intervaly for box in boxes]
    np.testing.assert_allclose(spans, cells.quantile([0.25, 0.75]).unstack())
    assert "24 missing or infinite" in figure.axes[0].get_xlabel()
    if hue:
        a, _, c = (patch.get_facecolor() for patch in figure.legends[0].get_patches())
        assert a != c and [box.get_facecolor() for box in boxes] == [a, c] * 4


def test_the_interaction_plot_gives_within_image_intervals_in_each_class():
    scores = simulated_scores()  # pooled, each image comes twice at a level
    axes = iqm.plot.interaction(scores, "fair", by=None).axes[0]
    for (_, rows), line, bars in zip(
        scores.groupby("image_class"), axes.lines, axes.collections, strict=True
    ):
        images = rows.pivot_table("fair", "image", "level")
        np.testing.assert_allclose(line.get_ydata(), images.mean())
        deviations = images.sub(images.mean(axis=1), axis=0) * np.sqrt(4 / 3)
        expected = np.ptp(stats.ttest_1samp(deviations, 0).confidence_interval(), axis=0)
        np.testing.assert_allclose(np.ptp(np.array(bars.get_segments())[:, :, 1], axis=1), expected)


def test_the_interaction_plots_intervals_hold_their_level():
    cells = pd.DataFrame(product("abcde", range(80), range(4)), columns=["hue", "level", "image"])
    cells["score"] = np.random.default_rng(0).normal(size=len(cells))
    axes = iqm.plot.interaction(cells, "score", hue="hue").axes[0]
    ends = np.concatenate([bars.get_segments() for bars in axes.collections])[:, :, 1]
    assert len(ends) == 400 and 0.92 < np.mean((ends[:, 0] < 0) & (ends[:, 1] > 0)) < 0.98


def luminance(rgb):
    linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in rgb[:3]]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


@pytest.mark.parametrize("grey", [False, True])
def test_every_number_of_the_heat_map_can_be_read(grey):
    values = [*np.geomspace(0.5, 5000, 30), np.nan, np.inf]
    with with_look(Look(grey=grey)):
        result = pd.DataFrame({"measure": range(32), "term": "level", "F": values})
        axes = iqm.plot.f_heatmap(result).axes[0]
    mesh = axes.collections[0]
    assert [text.get_text() for text in axes.texts[-3:]] == ["5000", "–", "∞"]
    for text, (cell,) in zip(axes.texts, mesh.to_rgba(mesh.get_array()), strict=True):
        dark, light = sorted([luminance(to_rgb(text.get_color())), luminance(cell)])
        assert (light + 0.05) / (dark + 0.05) >= 4.5  # WCAG's least contrast for text


def test_the_ranking_explains_a_measure_that_is_behind_above_a_tied_one():
    table = pd.DataFrame({"measure": list("abc"), "F": [9, 8, 7], "F_low": 1, "F_high": 20})
    assert "same" in caption(iqm.plot.ranking(table.assign(tied_with_best=[True, False, True])))
    assert not caption(iqm.plot.ranking(table.assign(tied_with_best=[True, True, False])))


def test_the_ranking_shows_an_infinite_f_and_a_boundless_interval():
    table = pd.DataFrame({"measure": ["a", "b"], "F": [np.inf, 8], "F_low": [np.nan, 0]})
    axes = iqm.plot.ranking(table.assign(F_high=np.inf, tied_with_best=True)).axes[0]
    assert [text.get_text() for text in axes.get_yticklabels()] == ["a (F = ∞)", "b"]
    assert tuple(axes.collections[0].get_segments()[-1][:, 0]) == axes.get_xlim()


def test_the_supermetric_names_its_measures():
    rated = SCORES.rename(columns={"image": "reference"}).assign(mos=SCORES["level"])
    fit = iqm.fit_supermetric(rated, ["good", "poor"])
    assert "combines good, poor." in caption(iqm.plot.supermetric(fit))


def test_component_planes_keep_whole_names_and_say_what_they_show():
    scores = SCORES.assign(image="cells/immunohistochemistry_v1.2_" + SCORES["image"] + ".png")
    for scale, phrase in (("ranks", "ranked among"), ("range", "share of that measure's range")):
        figure = iqm.plot.component_planes(iqm.kohonen_map(scores, size=4, steps=10, scale=scale))
        titles = [text.get_text().replace("\n", "") for text in figure.axes[0].texts]
        assert titles == [f"JPEGimmunohistochemistry_v1.2_{i}" for i in SCORES["image"].unique()]
        assert phrase in caption(figure)


def test_the_map_marks_families_and_outlines_clusters():
    trained = iqm.kohonen_map(many_measures(26), steps=200)
    figure, centres = iqm.plot.kohonen_map(trained), trained.centres
    axes, cells = figure.axes[0], centres[["column", "row"]]
    families = [text.get_text() for text in figure.legends[0].get_texts()]
    assert families == list(MEASURES["family"][:26].unique())
    assert len({marks.get_markerfacecolor() for marks in axes.lines}) == len(families)
    for family, marks in zip(families, axes.lines, strict=True):
        np.testing.assert_array_equal(
            marks.get_xydata().round(), cells[centres["family"] == family]
        )
    assert len(axes.patches) == centres["cluster"].max() > 0
    for number, outline in enumerate(axes.patches, 1):
        assert outline.get_path().contains_points(cells[centres["cluster"] == number]).all()


@pytest.mark.parametrize("count", [26, 90])
def test_text_stays_inside_and_apart_at_column_width(count):
    scores = many_measures(count)
    result, trained = iqm.anova(scores), iqm.kohonen_map(scores, steps=50)
    intervals = result.query("term == 'level'").tail(count + 8)
    intervals = intervals.assign(F_low=0.01, F_high=1e6, tied_with_best=intervals["F"] > 9)
    with with_look(Look(width=COLUMN)):
        figures = {
            "every name": iqm.plot.f_heatmap(result),
            "every row": iqm.plot.correlation_heatmap(iqm.correlations(scores)),
            "map": iqm.plot.kohonen_map(trained),
            "ranking": iqm.plot.ranking(intervals[::-1]),
        }
    for name, figure in figures.items():
        lay_out(figure)
        assert figure.get_figwidth() == COLUMN and text_faults(figure) == [], name
        if name.startswith("every"):
            ticks = figure.axes[0].get_yticklabels()
            assert [text.get_text() for text in ticks] == list(MEASURES.index[:count])
            assert min(text.get_fontsize() for text in ticks) >= 6
    words = " ".join(text.get_text() for text in shown_texts(figures["map"]))
    assert set(MEASURES.index[:count]) <= set(re.findall(r"[\w-]+", words))


def test_labels_keep_apart_where_all_measures_share_a_cell():
    scores = SCORES.iloc[:, :4].assign(**dict.fromkeys(MEASURES.index[:26], SCORES["good"]))
    figure = iqm.plot.kohonen_map(iqm.kohonen_map(scores, steps=20))
    assert len(figure.axes[0].texts) == 26 and text_faults(figure) == []


def test_long_names_and_many_levels_fit_a_column():
    scores = simulated_scores(
        images=2, levels=30, distortions=("a long way to distort " * 2, "$b$")
    )
    scores["level"] = "strength " + scores["level"].astype(str)
    with with_look(Look(width=COLUMN, font_size=9)):
        figure = iqm.plot.boxplot(scores.rename(columns={"good": "wordy " * 7}), "wordy " * 7)
    assert text_faults(figure) == []


def test_faults_are_found():
    figure = Figure((2, 2))
    for x, y, text in ((0.1, 0.5, "one"), (0.15, 0.52, "two"), (0.9, 0.1, "three"), (0, 0.8, "ok")):
        figure.text(x, y, text)
    assert text_faults(figure) == ["'three' leaves the figure", "'one' lies on 'two'"]


@given(st.text("Wil _-/é", max_size=60), st.floats(0.2, 2))
def test_wrapping_loses_nothing_and_fits(text, inches):
    lines = wrapped(text, inches)
    assert "".join(lines.split()) == "".join(text.split()) and text_width(lines) <= inches


def test_greyscale_has_no_colour_and_tells_lines_apart(photo):
    with with_look(Look(grey=True)):
        lines, picture = iqm.plot.interaction(SCORES, "good"), iqm.plot.images(photo)
        boxes = iqm.plot.boxplot(SCORES, "good", hue="image_class")
    for figure in (lines, picture, boxes):
        assert not np.ptp(Image.open(io.BytesIO(render(figure, "png", dpi=40))), axis=2).any()
    assert len({line.get_marker() for line in lines.axes[0].lines}) == 3
    assert len({line.get_linestyle() for line in lines.axes[0].lines}) == 3
    assert len({box.get_hatch() for box in boxes.axes[0].patches}) == 3


def test_a_measure_without_a_finite_score_gets_an_empty_panel():
    scores = simulated_scores()
    scores["good"] = scores["good"].where(scores["distortion"] == "jpeg", np.inf)
    for hue in (None, "image_class"):
        drawn = [bool(axes.patches) for axes in iqm.plot.boxplot(scores, "good", hue=hue).axes]
        assert drawn == [name == "jpeg" for name in scores["distortion"].unique()]
