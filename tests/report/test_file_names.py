import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import html
from matplotlib.figure import Figure

import iqmstudy as iqm
from iqmstudy.report.blocks import Document, Picture, unique_names
from iqmstudy.report.publishing import figure_files
from tests.helpers import may_warn, simulated_scores


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("a b", "a b"),
        ("a a a", "a a_2 a_3"),
        ("psnr PSNR", "psnr PSNR_2"),
        ("a a A_2", "a a_3 A_2"),
    ],
)
def test_only_repeated_names_change(names, expected):
    assert unique_names(names.split()) == expected.split()


@given(st.lists(st.sampled_from(["a", "A", "a_2", "A_2", "a_3", "a_2_2"])))
def test_names_become_unique_and_then_stay(names):
    unique = unique_names(names)
    assert len({name.lower() for name in unique}) == len(names) and unique_names(unique) == unique


def test_a_picture_that_stands_twice_or_is_a_spare_is_written_once():
    first, second, spare, other = (Picture(name, "", Figure) for name in ("a", "a", "a", "A"))
    document = Document("", "", sections={"one": [first, "text", second], "two": [first]})
    document.unshown += [spare, other]
    assert [picture.name for picture in document.pictures()] == ["a", "a_2", "A_3"]


def test_loose_figures_get_a_file_each():
    files = figure_files({"map LPIPS": Figure((1, 1)), "map LPIPS+": Figure((1, 1))})
    assert {name for name in files if ".png" in name} == {"map_LPIPS.png", "map_LPIPS_2.png"}


@may_warn  # a font may lack these signs
def test_the_report_and_redraw_show_each_measure_under_the_same_name(tmp_path):
    files = {"Mine": "Mine", "Mine+": "Mine_2", "清晰": "unnamed", "噪声": "unnamed_2"}
    table = simulated_scores().rename(columns={"good": "Mine", "fair": "Mine+", "poor": "清晰"})
    table["噪声"] = table["Mine"] ** 2
    report = iqm.analyze(table, out=tmp_path, boxplots=list(files), jobs=1).report
    page = html.fromstring(report.read_bytes())
    assert len(set(page.xpath("//figure[contains(figcaption, 'boxplot_')]//img/@src"))) == 4
    iqm.redraw(tmp_path, only=[f"boxplot_{stem}" for stem in files.values()])
    for measure, stem in files.items():
        for folder in ("figures", "redrawn"):
            caption = (tmp_path / folder / f"boxplot_{stem}.caption.txt").read_text("utf-8")
            assert measure in caption.split()
