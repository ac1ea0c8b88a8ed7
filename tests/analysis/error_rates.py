"""The manual's tables of how often each verdict is wrong, and of its power."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

Shares = float | Sequence[float]  # several, as from several data sets, are shown as their range
LEADING = [
    ("A within-image effect is a false positive", "30 images"),
    ("An interaction is a false positive", "30 images"),
    ("An effect of a covariate is a false positive", "30 images"),
    ("An effect of the class is a false positive", "30 images"),
    ("A winner of two methods is a false positive", "30 images"),
    ("A winner of two methods is a false positive", "30 images, equal only in the mean"),
    ("Two equal F scores are called different", "10 images per class"),
    ("The confidence interval of a mean covers", "30 images"),
    ("The confidence interval of a median covers", "30 images"),
    ("The confidence interval of F covers", "10 images per class"),
]


class Rate(NamedTuple):
    verdict: str
    case: str
    meant: float
    simulated: Shares = ()
    real: Shares = ()
    power: Shares = ()
    """On real scores."""
    against: str = ""
    """The true difference behind `power`, such as "twice the F"."""
    alone: Shares = ()
    """The real rate of the F or t test without its rank check."""


def _per_cent(shares):
    found = [f"{100 * share:.0f}" for share in np.sort(np.atleast_1d(shares))]
    return f"{' to '.join(dict.fromkeys([found[0], found[-1]]))}%" if found else ""


def _cells(rate):
    power = ", ".join(filter(None, [_per_cent(rate.power), rate.against]))
    shares = [rate.meant, rate.simulated, rate.real, rate.alone]
    return [rate.verdict, rate.case, *map(_per_cent, shares), power]


def _table(rates):
    columns = ["Result", "Case", "Nominal", "Simulated", "Real", "Real, F or t alone", "Power"]
    shown = pd.DataFrame(map(_cells, rates), columns=columns)
    shown = shown.iloc[np.argsort(pd.factorize(shown["Result"])[0], kind="stable")]
    return shown.assign(Result=shown["Result"].mask(shown["Result"].duplicated(), ""))


def tables(rates):
    """Return the ten rows that most users need, and all the others."""
    by_key = {(rate[0], rate[1]): Rate(*rate) for rate in rates}
    every = [Rate(*rate) for rate in rates]
    leading = [by_key[key] for key in LEADING]
    return _table(leading), _table(rate for rate in every if rate[:2] not in LEADING)
