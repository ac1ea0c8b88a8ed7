"""A test's result in the form in which journals print it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from iqmstudy.analysis.uncertainty.verdicts import ALPHA, ONLY_THE_MEAN, OPPOSITE
from iqmstudy.base.notes import codes_of

_VETOES = {ONLY_THE_MEAN.code, OPPOSITE.code}


def reported(test: Mapping[Any, Any]) -> str:
    """Write a row of `anova` as one line, whose degrees of freedom are those that gave its p.

    Where p alone would suggest a significant effect, the p that prevents one is added.
    """
    if pd.isna(test["F"]):
        return ""
    is_blocked = "epsilon" in test
    freedom = (_three_digits(test[name] * test.get("epsilon", 1)) for name in ("df", "df_resid"))
    parts = [f"F({', '.join(freedom)}) = {_three_digits(test['F'])}", f"p {p_text(test['p'])}"]
    if test["p"] < ALPHA <= test["p_holm"]:
        parts.append(f"Holm-adjusted p {p_text(test['p_holm'])}")
    elif test["p"] < ALPHA and (vetoes := _VETOES & codes_of(test["note"])):
        opposite = " in the opposite direction" if OPPOSITE.code in vetoes else ""
        parts.append(f"rank-check p {p_text(test['p_robust'])}{opposite}")
    size = test["generalized_eta2"]
    size_text = "< .001" if size < 0.001 else f"= {fraction(size)}"
    return ", ".join([*parts, f"{'η²G' if is_blocked else 'η²p'} {size_text}"])


def p_text(p: float) -> str:
    """Return "= .036" or "< .001". A p just under .05 is not rounded up to it."""
    return "< .001" if p < 0.001 else "< .05" if 0.0495 <= p < ALPHA else f"= {fraction(p, 3)}"


def fraction(value: float, decimals: int = 2) -> str:
    """Return a number such as .42 or .004."""
    return f"{value:.{3 if value < 0.01 else decimals}f}".removeprefix("0")


def _three_digits(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{round(value, 2):.3g}"
