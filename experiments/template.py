"""Your own measure, distortion and factor. This works from a script and from a notebook."""

import sys

import numpy as np

import iqmstudy as iqm


@iqm.measure("P99", "99th percentile of the error", better="lower", identical=0)
def p99(reference, distorted, *, percentile=99.0):
    return np.percentile(np.abs(reference - distorted), percentile)


@iqm.distortion("speckle", levels=[0.05, 0.1, 0.2])
def speckle(image, spread, *, rng):
    return image * rng.normal(1, spread, image.shape)


study = iqm.Study(
    images=sys.argv[1] if sys.argv[1:] and not sys.argv[1].startswith("-") else "sample",
    measures=["P99", "D1", "SSIM"],
    distortions=["speckle", "blur"],
    image_factors={"tone": lambda image: "light" if image.mean() > 110 else "dark"},
    factors=["level", "tone"],
)
print(study.run("iqmstudy-template", jobs=2).tables["answer"].to_string())
