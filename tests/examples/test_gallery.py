import inspect
import re

import iqmstudy as iqm
from docs import gallery
from iqmstudy.analysis.opinion.people import leader
from iqmstudy.base.names import in_words
from iqmstudy.catalogue.measures import LISTED
from iqmstudy.figures.drawing.crowding import shown_texts, text_faults
from tests.helpers import open_image

PLOTS = sorted(set(iqm.plot.__all__) - {"caption", "options"})


def test_the_gallery_draws_every_plot_with_its_text_in_place(tmp_path):
    figures = gallery.draw(tmp_path)
    shown = re.findall(
        r"\]\(figures/(\w+)\.png", (gallery.FOLDER / "figures.md").read_text("utf-8")
    )
    stored = [path.stem for path in (gallery.FOLDER / "figures").iterdir()]
    assert sorted(figures) == sorted(shown) == sorted(stored) == PLOTS
    for name, figure in figures.items():
        assert text_faults(figure) == [], name
        assert not any(text.get_text().endswith(".") for text in shown_texts(figure)), name
        new, old = (open_image(f / f"{name}.png") for f in (tmp_path, gallery.FOLDER / "figures"))
        assert new.width == old.width, "run: python -m docs.gallery"


def test_every_plot_has_an_example_and_all_of_one_panel_take_axes():
    plots = {name: getattr(iqm.plot, name) for name in PLOTS}
    assert all(f"iqm.plot.{name}(" in plot.__doc__ for name, plot in plots.items())
    several = {
        name for name, plot in plots.items() if "ax" not in inspect.signature(plot).parameters
    }
    assert several == {"good_moderate_poor", "supermetric", "beside_paper"}


def test_the_readme_names_the_measures_that_the_shipped_figures_do():
    opening = " ".join((gallery.FOLDER.parent / "README.md").read_text("utf-8").split())
    tests = iqm.anova(iqm.load_shipped().scores, block=None).query("term == 'level'")
    leaders = tests.sort_values("F").groupby("distortion")["measure"].last()
    kinds = ["jpeg", "blur", "noise"]
    by_f = ".*".join(LISTED[leaders[kind]].name for kind in kinds)
    assert re.search(f"{by_f} those of noise", opening, re.IGNORECASE)
    with_people = [leader(iqm.measured_agreement(kind))["measure"] for kind in kinds]
    assert f"take {in_words(with_people)} for" in opening
