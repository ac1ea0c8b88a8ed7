"""What a reader of our own results needs changed, which their CSV files keep as computed."""

from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.base.notes import NoteType

UNCORRECTED_DF = NoteType(
    "uncorrected_df",
    "In {path}, p does not follow from F and the degrees of freedom. If p is Greenhouse-Geisser "
    "corrected, keep the column epsilon in the table.",
)


def is_numeric(column: pd.Series) -> bool:
    if column.dtype != object:
        return column.dtype.kind in "iuf"
    return pd.api.types.infer_dtype(column) in ("floating", "integer", "mixed-integer-float")


def is_corrected(table: pd.DataFrame, by: Any = 1.0) -> np.ndarray:
    """Tell for each row of an ANOVA table whether its p differs from that of F at `by` times df."""
    needed = ["F", "df", "df_resid", "p"]
    if not all(list(table).count(name) == 1 and is_numeric(table[name]) for name in needed):
        return np.zeros(len(table), bool)
    from scipy import special

    f, df, df_resid, p = table[needed].astype("Float64").to_numpy(float, na_value=np.nan).T
    implied = special.fdtrc(df * by, df_resid * by, f)
    return np.abs(implied - p) > 1e-6 * np.maximum(implied, p)


def with_corrected_df(table: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """Where p is Greenhouse-Geisser corrected, give the degrees of freedom that it belongs to."""
    if list(table).count("epsilon") != 1 or not is_numeric(table["epsilon"]):
        return table, False
    epsilon = table["epsilon"].astype("Float64").to_numpy(float, na_value=np.nan)
    if not (is_corrected(table) & ~is_corrected(table, epsilon) & (epsilon < 1)).any():
        return table, False
    factor = np.nan_to_num(epsilon, nan=1)
    return table.assign(df=table["df"] * factor, df_resid=table["df_resid"] * factor), True


def repeated_rows(table: pd.DataFrame) -> np.ndarray:
    """In `agreement`, the rows of a database's only distortion type repeat those of "all"."""
    figures = ["measure", "n", "srocc"]
    if table.columns.has_duplicates or not {"subset", *figures} <= set(table):
        return np.zeros(len(table), bool)
    database = table["database"] if "database" in table else pd.Series(0, table.index)
    subsets = table["subset"].groupby(database.to_numpy()).transform("nunique")
    is_copy = table[figures].assign(database=database.to_numpy()).duplicated()
    return (subsets.eq(2) & is_copy & table["subset"].ne("all")).to_numpy(bool)
