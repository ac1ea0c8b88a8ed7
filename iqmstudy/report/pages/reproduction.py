"""The report that sets our results beside the paper's."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from iqmstudy import plot
from iqmstudy.analysis.captioned import Tables
from iqmstudy.analysis.paper.clusters import CLOSE
from iqmstudy.analysis.similarity.kohonen import kohonen_map
from iqmstudy.analysis.similarity.map_vectors import Scale
from iqmstudy.analysis.summaries.study import usual_factors
from iqmstudy.base.names import counted
from iqmstudy.figures.paper import beside_paper
from iqmstudy.report.blocks import Document, Listing, Picture
from iqmstudy.report.cells import Layout

_INTRODUCTION = (
    "The paper, Statistical evaluation of image quality measures, ranks 26 measures by the F "
    "statistic of an analysis of variance (ANOVA). A high F means that a measure changes much "
    "between the levels of a distortion, and little between images. The letter in a measure's "
    "symbol gives its family: pixel differences (D), correlations (C), edges (E), spectra (S), "
    "pixel contexts (Z) and models of human vision (H). Table 1 below gives all their names."
)
_RULES = (
    "A list of k measures holds if at least 75% of them are among our top k, and partly holds if "
    "at least 40% are. The manual's page on the reproduction gives the other rules. CI stands for "
    "confidence interval."
)
_CAUSES = [
    "We could not use the paper's images, because they may not be redistributed. F grows as the "
    "images of a class become more similar, so compare the ranks of the F scores, not their sizes.",
    "Similar images raise the F of most measures, but hardly that of the context measures, Z1 to "
    "Z4. On varied images these four therefore rank higher, which explains part of their "
    "difference from the paper. The paper also gives no settings for Z1 to Z3.",
    "The F of the image class says how much the classes differ, so it describes the images. The "
    "paper's three classes lose nearly the same amount of detail under blur. Conclusions that rest "
    "on this F cannot be tested with other images.",
    "H3 is this project's own multiscale model, and H4 is Watson's published model, not NASA's "
    "DCTune. The paper does not give the widths of its blurs.",
    "The paper's subjective ratings, of 50 face images by 17 observers, are not public. The paper "
    "names neither its watermarks nor their strengths.",
]
_ROUNDED = Layout(decimals=2)
_TERMS = {"level": "distortion level", "image_class": "image class"}
_SCALES: dict[str, tuple[Scale, str]] = {
    "figure2": (
        "range",
        "Figure 2. The Kohonen self-organising map (SOM), with the paper's range scaling. Similar "
        "measures lie close together, and dark cells separate dissimilar measures.",
    ),
    "figure2_ranks": ("ranks", "The same map with scores converted to ranks, which removes skew."),
}
_CLUSTERS = Layout(decimals=2, p_values=("p by range", "p by ranks"))
_CLUSTER_TEST = Layout(decimals=2, p_values=("p", "p_without_first"))


def reproduction_document(scores: pd.DataFrame, tables: Tables, origin: str) -> Document:
    document = Document(
        "Avcıbaş, Sankur and Sayood (2002), reproduced",
        f"The study used {counted(scores['image'].nunique(), 'image')} ({origin}).",
    )
    document.add(
        "The paper's conclusions",
        _INTRODUCTION,
        _RULES,
        Listing.of(tables, "conclusions"),
        Listing.of(tables, "table1", number=1, folded=True),
    )
    document.add(
        "Why results differ",
        _CAUSES,
        Listing.of(tables, "differences", layout=_ROUNDED),
    )
    _published_numbers(document, tables)
    _figures(document, scores, tables)
    return document


def _published_numbers(document: Document, tables: Tables) -> None:
    document.add(
        "Comparison with the published numbers",
        Listing.of(tables, "rank_agreement", layout=_ROUNDED),
        Picture(
            "ranks",
            "Each measure's rank by the F of the distortion level. The best is at the top.",
            partial(beside_paper, tables["table2"]),
            reflows=True,
        ),
        *(
            Listing(
                f"Table 2. ANOVA F of the {name}.",
                _one_term(tables["table2"], term),
                layout=_ROUNDED,
                name="table2",
            )
            for term, name in _TERMS.items()
        ),
        Listing.of(tables, "table3", number=3),
        Listing.of(tables, "table4", number=4, layout=_ROUNDED),
        "table5" in tables and Listing.of(tables, "table5", number=5, layout=Layout(decimals=3)),
        Listing.of(tables, "z1_readings", layout=_ROUNDED),
    )


def _one_term(table: pd.DataFrame, term: str) -> pd.DataFrame:
    columns = table.filter(regex=f"^measure$|: {term},")
    return columns.rename(columns=lambda name: name.replace(f": {term},", ":"))


def _figures(document: Document, scores: pd.DataFrame, tables: Tables) -> None:
    if tables["table2"]["jpeg: level, here"].notna().any():
        caption = (
            "Figure 1. The best, the median and the worst measure for JPEG. The paper's three "
            "examples have F = 2291 (H2, JPEG), 104.6 (D1, JPEG) and 7.91 (C4, SPIHT)."
        )
        draw = partial(plot.good_moderate_poor, scores, usual_factors(scores), group="jpeg")
        document.add("Figures 1 and 2", Picture("figure1", caption, draw, reflows=True))
    if "clusters" in tables:
        document.add(
            "Figures 1 and 2",
            *(
                Picture(name, caption, partial(_map, scores, scale))
                for name, (scale, caption) in _SCALES.items()
            ),
            Listing.of(tables, "cluster_test", layout=_CLUSTER_TEST),
            Listing.of(
                tables, "clusters", f"A ratio below {CLOSE} counts as close.", layout=_CLUSTERS
            ),
        )


def _map(scores: pd.DataFrame, scale: Scale) -> Figure:
    return plot.kohonen_map(kohonen_map(scores, scale=scale))
