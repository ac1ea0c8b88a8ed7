"""A part of one image at every level of a study, or under every distortion at equal scores."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from iqmstudy.analysis.level_names import level_names
from iqmstudy.analysis.score_table import Table
from iqmstudy.base.names import in_words
from iqmstudy.base.options import as_text
from iqmstudy.catalogue.spellings import spelled
from iqmstudy.report.blocks import Document, Listing, Strip
from iqmstudy.report.cells import MISSING
from iqmstudy.study.folder import Run
from iqmstudy.tables.schema.design import cell_names

_MOST_CELLS = 6  # of one distortion
_LONGEST_OPEN = 12  # rows


def examples_section(document: Document, table: Table, examples: Mapping[str, Any] | None) -> None:
    """`examples` hold one image's `name`, and its `references` and `distorted` pixels by cell."""
    if not examples:
        return
    section, made = "What the levels look like", examples["distorted"]
    height, width = examples["reference"].shape[:2]
    document.add(
        section,
        f"The central {width} × {height} pixels of {examples['name']}{examples['remark']}, with "
        "this image's own settings.",
    )
    own = table.frame[table.frame["image"] == examples["name"]]
    for distortion, rows in own.groupby("distortion", sort=False):
        cells = list(rows.groupby(cell_names(rows, table.schema.given.design_factors), sort=False))
        for cell, levels in cells[:_MOST_CELLS]:
            names = level_names(levels, "level")
            images = {
                _caption(names.title, text): made[cell, level]
                for level, text in names.texts.items()
                if (cell, level) in made
            }
            reference = examples["references"][cell]
            document.add(section, Strip(spelled(str(cell)), {"reference": reference} | images))
        if cells[_MOST_CELLS:]:
            document.add(section, f"These are {_MOST_CELLS} of {len(cells)} cells of {distortion}.")


def _caption(title: str, text: str) -> str:
    return f"{float(text):.3g} {title}" if title == "bits per pixel" else f"{title} {text}"


def equal_scores_section(document: Document, run: Run, examples: Mapping[str, Any] | None) -> None:
    """Show one image under every distortion at each matched score, after the first section."""
    if not examples:
        return
    study, name = run.record["study"], examples["name"]
    measure, targets = study["match"]["measure"], study["match"]["targets"]
    section = f"One image at equal {measure}"
    height, width = examples["reference"].shape[:2]
    document.add(
        section,
        f"The strength of each distortion was chosen so that {name} gets the same {measure}. The "
        f"pictures show its central {width} × {height} pixels{examples['remark']}, and the scores "
        f"are those of the whole image. Equal {measure} need not mean equal quality.",
    )
    cells = cell_names(run.scores, study.get("design_factors", []))
    own = run.scores.assign(cell=cells)[run.scores["image"] == name]
    by_level = own.drop_duplicates(["cell", "level"]).groupby("level")  # the first replicate
    for (level, rows), target, tolerance in zip(
        by_level, targets, study["match"]["tolerances"], strict=True
    ):
        title = f"{measure} = {as_text(target)}"
        is_equal = (rows[measure] - target).abs() <= tolerance
        shown, missed = rows[is_equal], list(map(spelled, rows["cell"][~is_equal]))
        if len(shown):
            images = {
                spelled(cell): examples["distorted"][cell, level]
                for cell in shown["cell"]
                if (cell, level) in examples["distorted"]
            }
            strip = Strip(title, {"reference": examples["reference"]} | images)
            document.add(section, strip, _scores_listing(shown, run, title))
        if missed:
            document.add(section, f"{title} was not reached by {in_words(missed)} on this image.")
    first, *others = (title for title in document.sections if title != section)
    document.sections = {title: document.sections[title] for title in (first, section, *others)}


def _scores_listing(rows: pd.DataFrame, run: Run, title: str) -> Listing:
    """A row for each measure, so that many measures fit the page."""
    matched, names = run.record["study"]["match"]["measure"], run.record["parameters"]
    measures = list(dict.fromkeys([matched, *run.record["measures"]]))
    better = [run.record["measures"][measure]["better"] for measure in measures]
    table = pd.DataFrame({"measure": [*measures, "strength"], "better": [*better, ""]})
    for _, row in rows.iterrows():
        strength = f"{names[row['distortion']]} {row['parameter']:.3g}"
        scores = [f"{row[measure]:#.4g}".removesuffix(".") for measure in measures]
        table.insert(table.shape[1], spelled(row["cell"]), [*scores, strength], True)
    caption = f"The scores of these images at {title}."
    return Listing(caption, table.replace("nan", MISSING), len(measures) > _LONGEST_OPEN)
