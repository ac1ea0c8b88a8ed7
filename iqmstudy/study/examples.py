"""A part of one image at every level of a study, for its report."""

import functools
import io
import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.base.errors import IqmError
from iqmstudy.base.files import write_atomically
from iqmstudy.images.image import Image
from iqmstudy.study.runner import Plan
from iqmstudy.study.work import Applied

_SIDE, _SIDE_WHEN_MATCHED = 128, 256


def examples_of(plan: Plan, private: Path) -> dict[str, Any]:
    """Return the parts of one image, and keep them for the next run.

    It is the image that missed the fewest targets, and of those the smallest and so the quickest.
    """
    design, missed = plan.design, list(plan.design["image"][plan.missed])
    name = min(plan.images, key=lambda n: (missed.count(n), np.prod(plan.images[n].shape[:2])))
    rows, store = design[design["image"] == name], private / "examples.npz"
    rows = rows[~pd.concat([plan.cells, rows["level"]], axis=1, join="inner").duplicated()]
    kept: dict[str, np.ndarray] = {}
    with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), np.load(store) as archive:
        kept = dict(archive)
    side = _SIDE_WHEN_MATCHED if any(one.match for one in plan.series.values()) else _SIDE
    parts, distorted, references = {}, {}, {}
    read = functools.cache(lambda scale: replace(plan.images[name].source, scale=scale).read())
    for row, level in zip(rows.index, rows["level"], strict=True):
        case, cell = plan.cases[row], plan.cells[row]
        assert isinstance(case.distorted, Applied)
        reference = read(case.reference.source.scale)
        references[cell] = _centre(reference, side)
        key = f"{case.key}-{side}"
        with suppress(IqmError):  # the scores say why there is none
            part = kept[key] if key in kept else _centre(case.distorted.to(reference)[0], side)
            parts[key] = distorted[cell, level] = part
    if parts.keys() != kept.keys():
        np.savez(stream := io.BytesIO(), **parts)  # type: ignore[arg-type]
        write_atomically(store, stream.getvalue())
    return {
        "name": name,
        "remark": "" if reference.bands in (1, 3) else ", in its first band",
        "reference": next(iter(references.values())),
        "references": references,
        "distorted": distorted,
    }


def _centre(image: Image, side: int) -> np.ndarray:
    top, left = (max(length - side, 0) // 2 for length in image.samples.shape[:2])
    part = image.samples[top : top + side, left : left + side]
    return np.rint(part if image.bands == 3 else part[..., 0]).astype(np.uint8)
