"""Adjusting p for the number of tests."""

import numpy as np
import pandas as pd


def holm(p: pd.Series) -> pd.Series:
    """Holm's adjustment over the tests that were made."""
    ordered = p.dropna().sort_values()
    return (ordered * np.arange(len(ordered), 0, -1)).cummax().clip(upper=1).reindex(p.index)
