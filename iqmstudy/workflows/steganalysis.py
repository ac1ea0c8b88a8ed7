"""The paper's steganalysis experiment."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from iqmstudy.analysis.paper.detection_rates import CLEAN
from iqmstudy.analysis.paper.steganalysis import (
    PAPER_FEATURES,
    PER_SCHEME,
    Steganalysis,
    detect,
)
from iqmstudy.base.errors import IqmError
from iqmstudy.base.files import PathLike
from iqmstudy.base.names import choose
from iqmstudy.base.options import Count, check_value
from iqmstudy.base.parameters import RUNNING, SCORING, documented
from iqmstudy.base.running import Running
from iqmstudy.distortions.recipes import recipe
from iqmstudy.study.description import Description
from iqmstudy.study.runner import run_study
from iqmstudy.study.work import Applied
from iqmstudy.workflows.jobs.job import finish
from iqmstudy.workflows.jobs.steganalysis import SteganalysisJob, stored_table
from iqmstudy.workflows.scoring import scoring

SCHEMES = ("watermark_dct", "watermark_block", "watermark_lsb", "builtin/watermark_pixel")
FEATURES = "tables/features.csv"


@documented(SCORING, RUNNING)
def steganalysis(
    images: Any = "sample",
    out: PathLike | None = None,
    *,
    schemes: Any = SCHEMES,
    measures: Any = None,
    pick: Literal["paper", "anova", "all"] | None = None,
    sigma: float = 0.5,
    per_scheme: int | None = None,
    folds: int = 10,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Steganalysis:
    """Watermark the images, and test detectors that never see the original.

    The measures compare every image, clean or marked, with a blurred copy of itself. A regression
    on their scores says whether the image is marked. One detector is trained for each scheme, and
    a pooled detector for all of them. Each is tested on photographs that it was not trained on.

    Parameters
    ----------
    schemes
        The watermarking schemes, given like the `distortions` of a `Study`.
    measures
        The measures to compute. The default is the paper's 26.
    pick
        Which of the measures the detectors use. "paper" takes the paper's eight: D1, D2, C3, C4,
        S2, S4, S5 and H2. "anova" takes those that respond most to each scheme's strength in the
        training images. "all" takes all of them. The default is "paper", or "anova" if `measures`
        or `per_scheme` is given.
    sigma
        The standard deviation of the Gaussian blur, in pixels.
    per_scheme
        The number of measures that "anova" picks for each scheme. The default is 4.
    folds
        The number of cross-validation folds. With fewer photographs, each is a fold of its own.
    seed
        The random seed for the watermarks and the folds.

    Returns
    -------
    Steganalysis
        It holds the accuracy of the pooled detector and of each scheme's own detector.

    Examples
    --------
    >>> marks = {"watermark_pixel": [4, 8]}
    >>> found = iqm.steganalysis("photos", schemes=marks, measures="D1,S4", pick="all", jobs=1)
    >>> found.by_scheme[["strength", "psnr"]].round()
       strength  psnr
    0       NaN   NaN
    1       4.0  36.0
    2       8.0  30.0
    """
    marking = Description(images, "avcibas" if measures is None else measures, schemes, seed=seed)
    pick = pick or ("paper" if measures is None and per_scheme is None else "anova")
    choice = _choice(pick, per_scheme, [selected.label for selected in marking._selection()])
    if CLEAN in marking._series():
        raise IqmError(f"'{CLEAN}' stands for the unmarked images. Give the scheme another name.")
    if marking._design_factors():
        raise IqmError("A scheme's option cannot be a list. Write each as NAME:option=value.")
    folds = check_value("folds", Count, folds)
    blur = recipe("blur")
    probe = Applied(blur, blur.checked(sigma), seed)
    running = Running(jobs, scheduler, progress)
    with scoring(out, "steganalysis", running) as (folder, engine):
        effects = run_study(marking, engine)
        has_errors = "D1" in effects.scores
        errors = effects if has_errors else run_study(replace(marking, measures="D1"), engine)
        clean = run_study(replace(marking, distortions={"brightness": 0}), engine, probe).scores
        marked = run_study(marking, engine, probe).scores
        features = pd.concat([clean.assign(distortion=CLEAN), marked], ignore_index=True)
        result = detect(effects.scores, features, choice, folds, seed, errors.scores["D1"])
        effects.record["detector"] = {
            "measures": result.measures,
            "by_anova": isinstance(choice, int),
            "our_schemes": schemes is SCHEMES,
            "sigma": sigma,
            "folds": folds,
        }
        if folder:
            finish(SteganalysisJob(effects, features, result, processes=running.jobs), folder)
    return result


def _choice(pick: str, per_scheme: int | None, scored: list[str]) -> Sequence[str] | int:
    pick = choose("way to pick measures", pick, ("paper", "anova", "all"))
    if pick == "anova":
        return PER_SCHEME if per_scheme is None else check_value("per_scheme", Count, per_scheme)
    if per_scheme is not None:
        raise IqmError(f"per_scheme applies only to pick='anova', but pick is '{pick}'.")
    if pick == "paper" and (lacking := [name for name in PAPER_FEATURES if name not in scored]):
        raise IqmError(f"The paper's detector needs {', '.join(lacking)} among the measures.")
    return PAPER_FEATURES if pick == "paper" else scored


def read_features(folder: Path) -> pd.DataFrame:
    return stored_table(folder, "features")
