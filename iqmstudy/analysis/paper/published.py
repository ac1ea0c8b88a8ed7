"""What Avcıbaş, Sankur and Sayood (2002) published."""

from importlib import resources

import pandas as pd

DISTORTIONS = ["jpeg", "spiht", "blur", "noise"]
CONTEXT = ["Z1", "Z2", "Z3", "Z4"]
SUPERMETRIC_CORRELATION = 0.987

TABLE3 = {
    "within textures": ("H4 H2 E2 S4", "E1 S1 E2 S2", "S1 S5 E2 S4", "D1 D2 D5 D3"),
    "within faces": ("H2 D1 S3 H1", "H4 D3 H2 C1", "S2 H1 S1 E2", "D1 S3 D2 D3"),
    "within remote": ("H2 H4 S4 S5", "S2 S5 S4 S1", "D6 S5 S4 S1", "D1 D2 C3 C5"),
    "combined set": ("H2 H1 S2 E2", "E2 S2 S5 H2", "S1 E2 S2 H1", "D1 D2 S3 D5"),
    "least sensitive to image_class": ("H1 H3", "D4 C5", "C4 D4", "H3 Z4"),
}
CODER_BLIND = "D2 D1 Z4 D3"
CLUSTERS = (
    "D1 D2 D4 D5 S3",
    "H2 H3 H4 D6 E2 C5",
    "C1 C2 C3",
    "S2 S5",
    "Z1 Z2 Z3 Z4 H1",
    "E1 D3",
    "S1 S4",  # the paper calls them the "purely spectral phase measures"
)


def published() -> pd.DataFrame:
    """The paper's Tables 2, 4 (`pooled`) and 5 (`mos`), by measure."""
    with (resources.files(__package__) / "avcibas_2002.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, index_col="measure")


def f_scores(figures: pd.DataFrame, term: str = "level") -> pd.DataFrame:
    """One term of Table 2 as measures by distortions, from `published` or a table like it."""
    return figures[[f"{name}: {term}" for name in DISTORTIONS]].set_axis(DISTORTIONS, axis=1)
