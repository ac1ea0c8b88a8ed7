"""What a journal asks for: a size, labels and units."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import iqmstudy as iqm
from iqmstudy.figures.drawing.crowding import shown_texts, text_faults
from iqmstudy.figures.drawing.saving import lay_out
from iqmstudy.figures.rates import telling_rows
from tests.figures.test_style import SINGLE_PANELS
from tests.helpers import may_warn, simulated_scores, warns

pytestmark = may_warn

SCORES = simulated_scores().rename(columns={"good": "PSNR"})
PAPERS = [name for name in iqm.list_measures().index[:28] if name not in ("MSE", "PSNR")]


def texts(figure):
    figure.draw_without_rendering()
    return {text.get_text() for text in shown_texts(figure)}


@pytest.mark.parametrize("name", SINGLE_PANELS)
def test_a_figure_has_the_size_asked_for(name):
    with iqm.plot.options(width=100, height="70 mm"):
        figure = getattr(iqm.plot, name)(*SINGLE_PANELS[name]())
    lay_out(figure)
    assert figure.get_size_inches() * 25.4 == pytest.approx([100, 70])
    assert text_faults(figure) == []


def test_a_figure_that_is_too_low_keeps_the_name_of_every_row():
    table = pd.DataFrame({"measure": [f"m{n}" for n in range(30)], "term": "level", "F": 3.0})
    with iqm.plot.options(height=30):
        figure = iqm.plot.f_heatmap(table)
    lay_out(figure)
    assert set(table["measure"]) <= texts(figure) and text_faults(figure)


def test_labels_replace_names_once_and_stay_plain_text():
    labels = {"PSNR": "luma PSNR", "jpeg": "$JPEG$", "a": "b", "b": "a", 1: "mild"}
    with iqm.plot.options(labels=labels):
        figure = iqm.plot.interaction(SCORES, "PSNR")
    assert {"luma PSNR (dB)", r"\$JPEG\$", "mild"} <= texts(figure)
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["b", "a", "c"]


def test_a_label_that_is_never_used_is_reported():
    mistyped = iqm.plot.options(labels={"PSNT": "x"})
    with warns("unused_label") as caught, mistyped:
        iqm.plot.boxplot(SCORES, "PSNR")
    assert "'PSNR'" in str(caught[-1].message)


def test_a_size_that_cannot_apply_to_the_users_axes_is_reported():
    with warns("unused_size"), iqm.plot.options(width=100):
        iqm.plot.images(np.zeros((4, 4)), ax=Figure().subplots())


def test_pictures_without_titles_are_refused():
    with pytest.raises(iqm.IqmError, match=r"dict .* list"):
        iqm.plot.images([np.zeros((4, 4))] * 2)


def test_rate_curves_name_their_coders_measure_and_log_scale():
    curve = pd.DataFrame({"bpp": [0.5, 1, 2], "H2": [3.0, 2, 1]})
    scores = pd.concat(curve.assign(distortion=name) for name in ("jpeg2000", "my_jpeg"))
    expected = {"JPEG 2000", "my_jpeg", "H2: HVS L2 norm", "bits per pixel (log scale)"}
    assert expected <= texts(iqm.plot.rate_distortion(scores))
    with iqm.plot.options(labels={"jpeg2000": "J2K", "H2": "mine"}):
        assert {"J2K", "mine"} <= texts(iqm.plot.rate_distortion(scores))


def test_axes_give_units():
    jpeg = SCORES.query("distortion == 'jpeg'")
    assert iqm.plot.boxplot(jpeg, "PSNR").axes[0].get_ylabel() == "PSNR (dB)"
    assert iqm.plot.boxplot(jpeg, "fair").axes[0].get_ylabel() == "fair"
    differences = iqm.plot.contrasts(iqm.contrasts(jpeg, "level", measures="PSNR"))
    assert differences.axes[0].get_xlabel() == "difference (dB)"
    with iqm.plot.options(labels={"PSNR": "peak SNR (decibels)"}):
        assert iqm.plot.boxplot(jpeg, "PSNR").axes[0].get_ylabel() == "peak SNR (decibels)"


@pytest.mark.parametrize(
    ("measures", "chosen"),
    [
        (PAPERS, "D1 C1 E2 S2 Z1 H2"),
        (iqm.list_measures().index, "PSNR SSIM MS-SSIM SSIMULACRA2 Butteraugli VMAF"),
        (
            [*PAPERS, "PSNR:luma=full", "mine"],
            "D1 E2 S2 H2 PSNR:luma=full mine",
        ),
    ],
)
def test_the_measures_that_curves_show_by_default(measures, chosen):
    table = pd.DataFrame({"measure": measures, "n": 5})
    assert set(telling_rows(table, 6)["measure"]) == set(chosen.split())
    table.loc[table["measure"] == chosen.split()[0], "n"] = 1
    assert chosen.split()[0] not in set(telling_rows(table, 6)["measure"])
