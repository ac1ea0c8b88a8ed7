"""The rating scales, each with its direction."""

from dataclasses import dataclass
from typing import Literal

from iqmstudy.base.notes import NoteType

SCALE = NoteType(
    "rating_scale",
    "The {name} scale runs from 1 ({first}) to {steps} ({last}), so {better} is better.",
)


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
        first, last, steps = self.labels[0].lower(), self.labels[-1].lower(), len(self.labels)
        return SCALE(name=self.name, first=first, last=last, steps=steps, better=self.better)


# The paper names the two ends. ITU-R BT.500 numbers them in reverse, so that 5 is best.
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
