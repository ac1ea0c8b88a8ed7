"""The content of run.json. docs/formats.md explains it. Release 0.1 wrote fewer keys."""

from typing import Any, Literal, NotRequired, TypedDict

from iqmstudy.catalogue.luma import Luma
from iqmstudy.images.ranges import DataRange

EXPECTED = "As expected on the sample,"
"""Begins a note that is no caution."""


class Matched(TypedDict):
    """The setting `match`. Level 1 is the first target, which is the mildest."""

    measure: str
    targets: list[float]
    tolerances: list[float]


class Settings(TypedDict, total=False):
    """What was asked for, resolved."""

    luma: Luma | None
    data_range: DataRange | None
    clip: bool
    crop: int
    skip_unreadable: bool
    trim: bool
    background: str | None
    factors: list[str] | None
    # Of a study:
    images: str
    distortions: dict[str, Any]
    image_factors: list[str]
    covariates: list[str]  # the image factors that are numbers
    design_factors: list[str]  # made by lists and by scales; labels, even where they are numbers
    scales: list[float]
    seed: int
    match: Matched
    replicates: int
    # Of a ranking:
    references: str
    masks: dict[str, dict[str, Any]]
    trimmed: list[str]
    detect: dict[str, float]
    group: str
    assumed: list[str]
    pairing: list[list[str]]
    # Of an evaluation:
    ratings: str
    model: str
    logistic: Literal[4, 5]
    search: bool
    link: Literal["none", "logistic"]


class Input(TypedDict):
    sha256: str
    shape: tuple[int, ...]
    range: tuple[float, float]


class Detector(TypedDict, total=False):
    measures: list[str]
    by_anova: bool
    our_schemes: bool
    sigma: float
    folds: int


class Record(TypedDict):
    format: str
    format_version: int
    kind: str
    study: Settings
    measures: dict[str, dict[str, Any]]
    inputs: dict[str, Input]
    libraries: dict[str, str]
    notes: list[str]
    credit: NotRequired[str]
    analysis: NotRequired[dict[str, dict[str, Any]]]
    # Once it is saved:
    text_columns: NotRequired[list[str]]
    scores_sha256: NotRequired[str]
    # Of a study:
    distortion_versions: NotRequired[dict[str, Any]]
    distortion_steps: NotRequired[dict[str, Any]]
    parameters: NotRequired[dict[str, str]]
    arguments: NotRequired[list[str]]  # of `iqmstudy run`, if that can express the study
    detector: NotRequired[Detector]
    # Of an evaluation:
    database: NotRequired[str | None]
    databases: NotRequired[dict[str, dict[str, Any]]]
    missing: NotRequired[list[str]]
    stated: NotRequired[dict[str, Any]]
    ceiling: NotRequired[dict[str, Any] | None]
    votes: NotRequired[dict[str, dict[str, list[Any]]]]
