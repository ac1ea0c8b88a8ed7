"""The numbers behind an interaction plot. The scores are simulated."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import iqmstudy as iqm
from tests.analysis.test_observations import crossed


def bars(panel):
    return np.array([segment[:, 1] for c in panel.collections for segment in c.get_segments()])


def test_within_image_intervals_are_those_of_cousineau_and_morey():
    table = crossed()
    figure = iqm.plot.interaction(table.drop(index=2), "PSNR", hue="method")
    wide = table[6:].pivot(index="image", columns=["method", "level"], values="PSNR")
    wide = wide.sort_index(axis=1)
    reach = stats.sem(wide.sub(wide.mean(axis=1), axis=0)) * np.sqrt(6 / 5) * stats.t.ppf(0.975, 6)
    assert bars(figure.axes[0]) == approx(np.c_[wide.mean() - reach, wide.mean() + reach])
    assert "within-image" in iqm.plot.caption(figure) and "p0" in iqm.plot.caption(figure)


@pytest.mark.parametrize("column", ["sigma", "size"])
def test_panels_share_their_scale_and_name_their_setting(column):
    table = crossed().assign(level=lambda t: t["level"] / 2, hue=lambda t: t.index // 24 * 1.0)
    table = table.rename(columns={"level": column})
    figure = iqm.plot.interaction(table, "PSNR", "method", column, hue="hue")
    name = {"sigma": "σ"}.get(column, column)
    assert [a.get_title() for a in figure.axes] == [f"{name} = {v}" for v in ("0.5", "1", "1.5")]
    assert len({panel.get_ylim() for panel in figure.axes}) == 1
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["0", "1"]


@pytest.mark.parametrize("hue", [{}, {"hue": None}])
def test_without_classes_there_is_one_line(hue):
    (line,) = iqm.plot.interaction(crossed(), "PSNR", **hue).axes[0].lines
    assert line.get_ydata() == approx(crossed().groupby("level")["PSNR"].mean())
