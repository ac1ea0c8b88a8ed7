"""The report of the watermark experiment."""

from functools import partial

import pandas as pd

from iqmstudy.analysis.paper.detection_rates import overall, share_text
from iqmstudy.analysis.paper.steganalysis import Steganalysis
from iqmstudy.base.names import counted
from iqmstudy.base.notes import NoteType
from iqmstudy.catalogue.spellings import spelled
from iqmstudy.figures.paper import detection, roc
from iqmstudy.report.blocks import Document, Listing, Picture
from iqmstudy.report.cells import Layout
from iqmstudy.report.pages.study import describe_run
from iqmstudy.study.folder import Run
from iqmstudy.study.record import Detector

_SECTION = "Detecting watermarks"
OUR_SCHEMES = NoteType(
    "our_schemes",
    "The paper reports an accuracy of 85%, but gives neither its watermarking schemes nor their "
    "strengths. We chose these schemes, and added the pixel watermark after the other three had "
    "given low accuracies. A result here can therefore be consistent with the paper's, but cannot "
    "confirm it.",
)
_COLUMNS = (
    "Accuracy is the mean of the accuracies on clean and on marked images. Its 95% CI treats the "
    "photographs as the independent units. A row without a strength covers all strengths."
)


def steganalysis_document(result: Steganalysis, run: Run) -> Document:
    photographs = counted(run.scores["image"].nunique(), "photograph")
    document = Document(_SECTION, f"The steganalysis experiment used {photographs}.")
    steganalysis_section(document, result, run.record.get("detector", {}))
    describe_run(document, run)
    return document


def steganalysis_section(document: Document, result: Steganalysis, settings: Detector) -> None:
    document.add(_SECTION, _method(result, settings), settings.get("our_schemes") and OUR_SCHEMES())
    if len(result.by_scheme):
        document.add(
            _SECTION,
            "Each scheme has its own detector. These are their accuracies over all strengths, with "
            "confidence intervals (CI):",
            [_finding(row) for _, row in overall(result.by_scheme).iterrows()],
            Picture(
                "detection",
                "Accuracy of each scheme's own detector against the PSNR of the marked images, "
                "with 95% CIs. A higher PSNR means a fainter watermark.",
                partial(detection, result),
            ),
            Listing(
                f"Results of each scheme's own detector. {_COLUMNS}",
                result.by_scheme,
                layout=_layout(result.by_scheme),
                name="by_scheme",
            ),
        )
    pooled = result.accuracy.iloc[0]
    document.add(
        _SECTION,
        f"The pooled detector is trained on all schemes at once. Its accuracy is "
        f"{share_text(pooled)}. It finds {pooled['detected']:.0%} of the marked images, and flags "
        f"{pooled['false_alarms']:.0%} of the clean ones. It names the right scheme for "
        f"{pooled['scheme_correct']:.0%} of the marked images.",
        Picture("roc", "ROC curves of the pooled detector.", partial(roc, result)),
        Listing(
            "Results of the pooled detector.",
            result.accuracy,
            folded=True,
            layout=_layout(result.accuracy),
            name="accuracy",
        ),
    )


def _method(result: Steganalysis, settings: Detector) -> str:
    names = ", ".join(result.measures)
    uses = f" The measures are {names}." if names else ""
    if settings.get("by_anova"):
        uses = f" Each fold picks its measures by ANOVA. On all images, it picks {names}."
    return (
        "A detector never sees the original image. It scores an image against a blurred copy of "
        f"itself, and a regression on the scores says whether the image is marked.{uses} All "
        "results are for photographs that the detector was not trained on. Guessing gives an "
        "accuracy of 50%."
    )


def _finding(row: pd.Series) -> str:
    doubt = ", which is not significantly better than guessing" if row["ci_low"] <= 0.5 else ""
    return f"{spelled(row['scheme'])}: {share_text(row)}{doubt}."


def _layout(table: pd.DataFrame) -> Layout:
    first = ["scheme", "strength", "psnr", "accuracy", "ci_low", "ci_high"]
    columns = [c for c in first if c in table] + [c for c in table if c not in first]
    decimals = {c: 1 if c == "psnr" else 2 for c in columns if c not in ("scheme", "strength", "n")}
    headings = {"psnr": "PSNR (dB)"} if "psnr" in table else {}
    return Layout(columns=columns, headings=headings, decimals=decimals)
