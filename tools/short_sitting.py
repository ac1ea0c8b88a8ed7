"""Simulate how well a few single votes choose a measure. No vote here is a person's.

    python tools/short_sitting.py TID2013_FOLDER

The folder needs mos.txt and metrics_values/, the 14 measures that the database's authors published.
A vote is an image's MOS, stretched to run from 1 to 5, plus the observer's bias and noise, rounded.
The loss is how far the chosen measure's SROCC with the real MOS lies behind the best measure's.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

BIAS, NOISE = 0.3, 0.7  # standard deviations, in steps of the scale
VOTES_EACH, TRIALS = 50, 200
SHAPE = (25, 24, 5)  # references, distortion types, levels


def srocc(scores, ratings):
    """Of each row. A constant one gets 0, as luma measures are under a change of saturation."""
    x, y = (stats.rankdata(one, axis=-1) - (len(ratings) + 1) / 2 for one in (scores, ratings))
    return x @ y / np.maximum(np.linalg.norm(x, axis=1) * np.linalg.norm(y), 1)


def losses(scores, quality, count, random):
    truth = srocc(scores, quality)
    for _ in range(TRIALS):
        rated = random.choice(len(quality), count, replace=False)
        bias = random.normal(0, BIAS, count)[np.arange(count) // VOTES_EACH]
        votes = (quality[rated] + bias + random.normal(0, NOISE, count)).round().clip(1, 5)
        yield truth.max() - truth[srocc(scores[:, rated], votes).argmax()]


def loss_of_f(scores, quality):
    """Of the measure with the highest one-way F over the levels."""
    by_level = scores.reshape(len(scores), -1, SHAPE[2])
    f, truth = stats.f_oneway(*np.moveaxis(by_level, 2, 0), axis=1)[0], srocc(scores, quality)
    return truth.max() - truth[np.nanargmax(f)]


def main(folder):
    mos = np.loadtxt(folder / "mos.txt")
    quality = 1 + 4 * (mos - mos.min()) / np.ptp(mos)
    scores = np.array([np.loadtxt(path) for path in sorted(folder.glob("metrics_values/*.txt"))])
    kinds = np.moveaxis(np.arange(len(mos)).reshape(SHAPE), 1, 0).reshape(SHAPE[1], -1)
    random, found = np.random.default_rng(0), {}
    found["one kind, by F"] = [loss_of_f(scores[:, rows], quality[rows]) for rows in kinds]
    for count in (50, 100):
        found[f"one kind, {count} votes"] = [
            loss for rows in kinds for loss in losses(scores[:, rows], quality[rows], count, random)
        ]
    for count in (100, 400):
        found[f"all kinds, {count} votes"] = list(losses(scores, quality, count, random))
    summary = {
        name: {
            "mean loss": np.mean(loss),
            "within 0.01": np.mean(np.array(loss) <= 0.01),
            "90% within": np.quantile(loss, 0.9),
        }
        for name, loss in found.items()
    }
    print(pd.DataFrame(summary).T.round(3))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
