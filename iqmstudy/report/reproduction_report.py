"""The report that sets our results beside the paper's."""

from collections.abc import Mapping

import pandas as pd

from iqmstudy import plot
from iqmstudy.analysis.study_summary import Summary
from iqmstudy.base.names import counted
from iqmstudy.report.document import Document, Listing, Picture
from iqmstudy.report.paper_figures import beside_paper

_DIFFERENCES = [
    "The images are not the paper's, which may not be redistributed. F depends on how alike the "
    "images of a class are, so compare ranks and not sizes.",
    "H3 is this project's own multiscale model, and H4 is Watson's published model, not NASA's "
    "DCTune. The paper gives no settings for Z1 to Z3, and no widths for its blurs.",
    "The paper's ratings are of 50 face images by 17 observers, and are not public. Its "
    "watermarks were other people's programs, which it does not name.",
]
_RULES = (
    "A list of measures holds where three quarters of it is among as many leaders here, and partly "
    "holds from two fifths. The manual's page on the reproduction gives the other rules."
)


def _one_term(table: pd.DataFrame, term: str) -> pd.DataFrame:
    columns = table.filter(regex=f"^measure$|: {term},")
    return columns.rename(columns=lambda name: name.replace(f": {term}", ""))


def reproduction_document(
    summary: Summary, here: pd.DataFrame, tables: Mapping[str, pd.DataFrame], origin: str
) -> Document:
    frame, factors = summary.table.frame, summary.table.factors
    document = Document(
        "Avcıbaş, Sankur and Sayood (2002), reproduced",
        f"On {counted(frame['image'].nunique(), 'image')}: {origin}.",
    )
    counts = tables["conclusions"]["verdict"].value_counts()
    document.add(
        "The paper's conclusions",
        "; ".join(f"{verdict}: {count}" for verdict, count in counts.items()).capitalize() + ".",
        Listing(_RULES, tables["conclusions"]),
    )
    document.add("What differs", _DIFFERENCES)
    document.add(
        "Beside the published numbers",
        Listing("Spearman correlation of our column with the paper's.", tables["rank_agreement"]),
        Picture(
            "ranks",
            "Ranks by the level's F; dashed lines move ten places or more.",
            beside_paper(tables["table2"]),
        ),
        *(
            Listing(f"Table 2. F scores of {term}.", _one_term(tables["table2"], term))
            for term in ("level", "image_class")
        ),
        Listing("Table 3. The leading measures.", tables["table3"]),
        Listing("Table 4. F scores with JPEG and SPIHT pooled.", tables["table4"]),
        "table5" in tables
        and Listing("Table 5. Correlation with people's ratings.", tables["table5"]),
        Listing("The F score of Z1 under both readings.", tables["z1_readings"]),
    )
    if here["jpeg: level"].notna().any():
        caption = "Figure 1. The paper's examples have F = 2291 (H2), 104.6 (D1) and 7.91 (C4)."
        document.add(
            "Figures", Picture("figure1", caption, plot.good_moderate_poor(frame, factors))
        )
    if summary.kohonen:
        figure = plot.kohonen_map(summary.kohonen)
        document.add("Figures", Picture("figure2", "Figure 2. The Kohonen map.", figure))
    return document
