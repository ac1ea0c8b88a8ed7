import re
import shutil

import pandas as pd
import pytest
from lxml import html

import iqmstudy as iqm
from tests.helpers import simulated_scores

ODD = ["<script>alert(1)</script>", r"$\frac$ 50% _x_ & #1", "=1+1|[a]"]


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    table = simulated_scores(distortions=("jpeg", "spiht", ODD[1]))
    table = table.replace({"image_class": dict(zip("abc", ODD, strict=True))})
    table = table.rename(columns=dict(zip(["good", "fair", "poor"], ODD, strict=True)))
    return iqm.analyze(table.assign(flat=1.0), out=tmp_path_factory.mktemp("out"), boxplots=ODD[1:])


def test_the_folder_holds_every_format(awkward):
    folder = awkward.report.parent
    for name in ("figure1", "figure2", "f_heatmap", "correlations", "component_planes", "ranking"):
        for suffix, magic in (("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")):
            assert (folder / f"figures/{name}.{suffix}").read_bytes().startswith(magic)
    for name in ("anova", "table2", "table3", "table4", "q_scores", "rankings"):
        assert all((folder / f"tables/{name}.{suffix}").exists() for suffix in ("csv", "md", "tex"))
    assert len(list(folder.glob("figures/boxplot*.pdf"))) == 2


def test_the_report_stands_alone_and_opens_with_the_answer(awkward):
    page = html.fromstring(awkward.report.read_bytes())
    assert page.xpath("//h2")[0].text == "The answer"
    assert page.xpath("//td")[1].text.startswith(f"{ODD[0]}, F = ")
    assert not page.xpath("//script") and "the scores are constant" in page.text_content()
    assert all(re.match("data:|#", link) for link in page.xpath("//@src|//@href"))


def test_the_details_are_folded_and_table_2_is_the_heat_map(awkward):
    page = html.fromstring(awkward.report.read_bytes())
    assert page.xpath("//section/h2/text()") == ["The answer", "The paper's analysis"]
    assert "How far to trust it" in page.xpath("//details[not(@open)]/summary/h2/text()")
    assert "figures/f_heatmap" not in page.text_content()
    cells = page.xpath("//figure[starts-with(figcaption, 'Table 2')]//td[3 > position()][@style]")
    shades = [float(re.search(r"/ (.*)\)", cell.get("style"))[1]) for cell in cells]
    assert shades[0] == 1 > shades[1] > shades[2] >= shades[3] == 0  # good, fair, poor and flat


def test_captions_explain_what_is_drawn_and_marked(awkward):
    folder, page = awkward.report.parent, html.fromstring(awkward.report.read_bytes())
    caption = (folder / "figures/ranking.caption.txt").read_text("utf-8").strip()
    assert caption in page.text_content()
    assert "Each square is" in (folder / "figures/component_planes.caption.txt").read_text("utf-8")
    explained = set()
    for path in folder.glob("tables/*.tex"):
        text = path.read_text("utf-8")
        for mark, word in ((r"\textbf", "bold"), (r"\underline", "underlined")):
            if mark in text:
                assert re.search(rf"\\caption\{{(?!Table).*{word}", text, re.IGNORECASE), path
                explained.add(path.stem)
    assert {"table2", "table4"} <= explained


def test_names_stay_text_in_every_export(awkward):
    folder = awkward.report.parent / "tables"
    assert r"\$\textbackslash{}frac\$ 50\% \_x\_ \& \#1 & " in (folder / "table4.tex").read_text(
        "utf-8"
    )
    assert r"| =1+1\|\[a\] | " in (folder / "table4.md").read_text("utf-8")
    assert pd.read_csv(folder / "table4.csv")["measure"][2] == f"'{ODD[2]}"


def test_an_earlier_runs_figures_do_not_linger(awkward, tmp_path):
    shutil.copytree(awkward.report.parent, tmp_path, dirs_exist_ok=True)
    (tmp_path / "figures/mine.png").touch()
    iqm.analyze(simulated_scores().assign(good=1, fair=1, poor=1), out=tmp_path)
    assert [path.name for path in (tmp_path / "figures").iterdir()] == ["mine.png"]
    assert "No measure has an F score" in (tmp_path / "report.html").read_text("utf-8")
