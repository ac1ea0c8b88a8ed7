"""The manual's one table of how often each verdict is wrong, and of its power."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

Shares = float | Sequence[float]  # several, as from several data sets, are shown as their range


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
    return [rate.verdict, rate.case, *map(_per_cent, rate[2:5]), power]


def table(rates):
    rows = [_cells(Rate(*rate)) for rate in rates]
    shown = pd.DataFrame(rows, columns=["Verdict", "Case", "Meant", "Simulated", "Real", "Power"])
    shown = shown.iloc[np.argsort(pd.factorize(shown["Verdict"])[0], kind="stable")]
    return shown.assign(Verdict=shown["Verdict"].mask(shown["Verdict"].duplicated(), ""))
