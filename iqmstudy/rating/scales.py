"""The rating scales, each with its direction."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Scale:
    name: str
    question: str
    labels: tuple[str, ...]  # of the ratings 1, 2, ...
    better: Literal["lower", "higher"]
    shows_reference: bool

    @property
    def column(self) -> str:
        """The name by which every analysis knows the direction."""
        return "mos" if self.better == "higher" else "dmos"

    @property
    def best(self) -> int:
        return len(self.labels) if self.better == "higher" else 1

    def describe(self) -> str:
        return (
            f"The {self.name} scale runs from 1 ({self.labels[0].lower()}) to {len(self.labels)} "
            f"({self.labels[-1].lower()}), so {self.better} is better."
        )


# The paper names the two ends. Its numbers run against those of ITU-R BT.500, where 5 is best.
IMPAIRMENT = Scale(
    "impairment",
    "How much is the test image distorted, compared with the original?",
    (
        "No distortion seen",
        "Visible but not annoying",
        "Slightly annoying",
        "Annoying",
        "Very annoying",
    ),
    better="lower",
    shows_reference=True,
)
QUALITY = Scale(
    "quality",
    "How good is the quality of this image?",
    ("Bad", "Poor", "Fair", "Good", "Excellent"),
    better="higher",
    shows_reference=False,
)
SCALES = {scale.name: scale for scale in (IMPAIRMENT, QUALITY)}
