"""The report of the watermark experiment."""

from iqmstudy import plot
from iqmstudy.analysis.paper.steganalysis import Steganalysis
from iqmstudy.report.document import Document, Listing, Picture


def steganalysis_section(document: Document, result: Steganalysis) -> None:
    overall = result.accuracy.iloc[0]
    document.add(
        "Steganalysis",
        f"On images new to the detector, its accuracy is {overall['accuracy']:.0%}, "
        f"beside the paper's 85% and 50% for guessing. It finds {overall['detected']:.0%} of the "
        f"marked images, flags {overall['false_alarms']:.0%} of the clean ones, and names the "
        f"scheme of {overall['scheme_correct']:.0%}. ANOVA over the strengths picks "
        f"{', '.join(result.measures)}.",
        Listing("Detection by scheme and strength.", result.accuracy),
        Picture("roc", "The detector's operating curves.", plot.roc(result)),
    )
