"""The one rule by which reports, rankings and comparisons call a result significant."""

import pandas as pd

ALPHA = 0.05


def significant(tests: pd.DataFrame, alpha: float = ALPHA) -> pd.Series:
    """Tell for each row of `anova`, `contrasts` or the like whether its effect is significant."""
    return tests["p_holm"] < alpha
