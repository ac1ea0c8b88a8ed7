"""Draw the manual's pictures.

python -m docs.gallery             (those of figures.md, from the calls that it shows)
python -m docs.gallery agreement   (agreement.png, from the shipped figures)
python -m docs.gallery report      (report.png, the first screen of a report; needs chromium)
"""

import io
import re
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image

import iqmstudy as iqm
from iqmstudy.analysis.opinion.evidence import POSSIBLY_TUNED, TUNED, rated_kinds
from iqmstudy.analysis.paper.steganalysis import detect
from iqmstudy.catalogue.measures import LISTED
from iqmstudy.catalogue.spellings import spelled
from iqmstudy.figures.drawing.saving import PaperFigure, lay_out, render
from iqmstudy.figures.drawing.style import styled
from iqmstudy.workflows.shipped import SHIPPED
from iqmstudy.workflows.steganalysis import read_features

FOLDER = Path(__file__).parent
DPI = 110
FAMILIAR = ["PSNR", "SSIM", "MS-SSIM", "VIF", "VMAF", "SSIMULACRA2", "Butteraugli", "H2"]


def calls():
    """By the name of the picture."""
    page = (FOLDER / "figures.md").read_text("utf-8")
    return {name: call for call, name in re.findall(r"^`(iqm\.plot\.(\w+)\(.*?)`", page, re.M)}


def _ranked(scratch, sample):
    """Three blurs of the built-in sample stand for methods."""
    sigmas = {"references": 0, "gentle blur": 0.6, "medium blur": 1, "harsh blur": 2}
    for method, sigma in sigmas.items():
        (scratch / method).mkdir()
        for number, image in enumerate(sample.values()):
            image = image[64:192, 64:192]
            image = iqm.distort(image, "blur", sigma) if sigma else image
            Image.fromarray(image).save(scratch / method / f"{number}.png")
    references, *methods = (scratch / name for name in sigmas)
    return iqm.rank_methods(references, methods, "PSNR", jobs=1, progress=False)


def inputs(scratch):
    """What the page's calls speak of."""
    scores, sample = iqm.load_shipped().scores, iqm.sample_images()
    jpeg, photo = scores.query("distortion == 'jpeg'"), sample["scenes/astronaut"]
    simulated = 15 * jpeg["level"] + np.random.default_rng(0).normal(0, 5, len(jpeg))
    coded = scores.filter(["image", "distortion", "level", "D1", "S2", "H2"])
    by_level = 15 * coded["level"] + np.random.default_rng(0).normal(0, 5, len(coded))
    paper = iqm.reproduce(
        scratch / "paper", shipped=True, ratings=False, watermarks=False, report=False
    )
    return {
        "iqm": iqm,
        "scores": scores,
        "jpeg": jpeg,
        "coders": scores.query("distortion in ('jpeg', 'spiht')"),
        "few": scores[scores["image"].isin(scores["image"].unique()[::8])],
        "trained": iqm.kohonen_map(scores),
        "ranked": _ranked(scratch, sample),
        "rated": jpeg.rename(columns={"image": "reference"}).assign(dmos=simulated),
        "rated_types": coded.rename(columns={"image": "reference"}).assign(dmos=by_level),
        "photo": photo,
        "coded": iqm.distort(photo, "jpeg", 10),
        "table2": paper.tables["table2"],
        "marks": detect(
            iqm.load_shipped("steganalysis").scores, read_features(SHIPPED / "steganalysis")
        ),
    }


def draw(out):
    """Writes the pictures, and gives their figures by name."""
    with tempfile.TemporaryDirectory() as scratch:
        names = inputs(Path(scratch))
    figures = {name: eval(call, names) for name, call in calls().items()}
    out.mkdir(exist_ok=True)
    for name, figure in figures.items():
        for panel in figure.axes if re.search(r"\(rated\b", calls()[name]) else ():
            panel.set_ylabel(panel.get_ylabel() and "simulated rating")
        _save(figure, out / f"{name}.png")
    return figures


def _save(figure, path):
    lay_out(figure)
    picture = Image.open(io.BytesIO(render(figure, "png", dpi=DPI)))
    picture.quantize(dither=Image.Dither.NONE).save(path, optimize=True)


@styled
def evidence_picture():
    """Draw each type's leader, the best general-purpose measures and some familiar ones."""
    overall = iqm.measured_agreement("all").set_index("measure")
    kinds = {
        kind: iqm.measured_agreement(kind).set_index("measure")
        for kind in rated_kinds(every_measure=True)
    }
    chosen = {*overall.index[:5], *FAMILIAR, *(rows.index[0] for rows in kinds.values())}
    measures = [measure for measure in overall.index if measure in chosen]
    srocc = pd.DataFrame({kind: rows["srocc"] for kind, rows in kinds.items()}).loc[measures]
    srocc["mean"] = overall["srocc"]
    figure = PaperFigure(figsize=(9, height := 1.5 + 0.25 * len(measures)), layout="none")
    panel = figure.add_axes((0.42, 0.5 / height, 0.55, 1 - 1.5 / height))
    panel.imshow(srocc, cmap="Blues", vmin=0.6, vmax=1, aspect="auto")
    for (row, column), value in np.ndenumerate(srocc):
        rows = kinds.get(srocc.columns[column])
        is_tied = rows is not None and rows["tied_with_best"].fillna(False)[measures[row]]
        colour = "white" if value > 0.85 else "black"
        box = {"fill": False, "edgecolor": colour, "pad": 2, "linewidth": 0.7} if is_tied else None
        text = f"{value:.2f}".replace("0.", ".", 1)
        panel.text(column, row, text, ha="center", va="center_baseline", color=colour, bbox=box)
    marks = overall["note"].map({TUNED(): " *", POSSIBLY_TUNED(): " ?"}).fillna("")
    names = [f"{LISTED[m].name}: {m}{marks[m]}" for m in measures]
    panel.set_yticks(range(len(measures)), names)
    titles = [spelled(name).replace("_", " ") for name in srocc]
    panel.set_xticks(range(len(titles)), titles, rotation=40, ha="left", rotation_mode="anchor")
    panel.xaxis.tick_top()
    panel.axvline(len(kinds) - 0.5, color="white", linewidth=3)
    panel.tick_params(length=0)
    panel.spines[:].set_visible(False)
    tested = sum(rows["tied_with_best"].notna().any() for rows in kinds.values())
    boxed = "Boxed: not significantly below any of the other measures    " if tested else ""
    figure.supxlabel(
        "Spearman correlation with human ratings of LIVE and TID2013, on mostly rebuilt images\n"
        f"{boxed}* Tuned on these ratings    ? Possibly tuned"
    )
    return figure


def first_screen():
    """The report on the shipped scores, down to the end of its answer."""
    from playwright.sync_api import sync_playwright

    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        report = iqm.analyze(iqm.load_shipped(), out=scratch).report
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 800})
        page.goto(report.as_uri())
        box = page.locator("section").first.bounding_box()
        if (bottom := box["y"] + box["height"]) > 800:
            raise SystemExit(f"The answer ends at {bottom:.0f} pixels, below the first screen.")
        clip = {"x": box["x"] - 10, "y": 0, "width": box["width"] + 20, "height": bottom + 10}
        return Image.open(io.BytesIO(page.screenshot(clip=clip))).convert("RGB")


if __name__ == "__main__":
    if sys.argv[1:] == ["agreement"]:
        _save(evidence_picture(), FOLDER / "agreement.png")
    elif sys.argv[1:] == ["report"]:
        picture = first_screen().quantize(dither=Image.Dither.NONE)
        picture.save(FOLDER / "report.png", optimize=True)
    else:
        draw(FOLDER / "figures")
