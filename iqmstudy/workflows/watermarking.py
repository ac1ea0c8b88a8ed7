"""The paper's steganalysis experiment."""

from dataclasses import replace
from typing import Any

import pandas as pd

from iqmstudy.analysis.paper.steganalysis import CLEAN, Steganalysis, detect
from iqmstudy.base.files import PathLike
from iqmstudy.base.names import counted
from iqmstudy.distortions.recipes import recipe
from iqmstudy.report.document import Document, publish
from iqmstudy.study.description import Description
from iqmstudy.study.runner import run_study
from iqmstudy.study.work import Applied
from iqmstudy.workflows.scoring import scoring


def steganalysis(
    images: Any = "sample",
    out: PathLike | None = None,
    *,
    schemes: Any = ("watermark_dct", "watermark_block", "watermark_lsb"),
    measures: Any = "avcibas",
    sigma: float = 0.5,
    per_scheme: int = 4,
    folds: int = 10,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Steganalysis:
    """Watermark the images, and test a detector that never sees the original.

    ANOVA over the strengths picks up to `per_scheme` measures for each scheme. They compare every
    image, clean or marked, with a copy blurred by `sigma`, and a regression on them says whether
    it is marked and by which scheme. Picking and fitting are cross-validated by image.

    `images`, `schemes` (distortions) and the rest are as in `Study` and `Study.run`.
    """
    marking, blur = Description(images, measures, schemes, seed=seed), recipe("blur")
    probe = Applied(blur, blur.checked(sigma), seed)
    with scoring(out, "steganalysis", jobs, scheduler, progress) as (folder, engine):
        effects = run_study(marking, engine)
        clean = run_study(replace(marking, distortions={"brightness": 0}), engine, probe).scores
        marked = run_study(marking, engine, probe).scores
        features = pd.concat([clean.assign(distortion=CLEAN), marked], ignore_index=True)
        result = detect(effects.scores, features, per_scheme, folds, seed)
        if folder:
            from iqmstudy.report.steganalysis_report import steganalysis_section
            from iqmstudy.report.study_report import describe_run

            document = Document("Detecting watermarks", f"{counted(len(clean), 'image')}.")
            steganalysis_section(document, result)
            describe_run(document, effects.record, effects.reasons)
            effects.save(folder)
            names = ("accuracy", "roc", "predictions", "anova")
            publish(
                folder,
                {name: getattr(result, name) for name in names} | {"features": features},
                document,
            )
    return result
