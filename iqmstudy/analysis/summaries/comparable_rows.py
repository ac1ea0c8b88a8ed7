"""The rows on which a report computes the paper's F, which treats every row as independent."""

from dataclasses import replace

import numpy as np

from iqmstudy.analysis.observations import grids_of
from iqmstudy.analysis.score_table import Table
from iqmstudy.analysis.similarity.near_copies import ALIKE
from iqmstudy.analysis.variance.anova import anova_of
from iqmstudy.analysis.variance.ranking import f_matrix
from iqmstudy.base.names import counted, in_words
from iqmstudy.base.notes import NoteType

UNEVEN_F = NoteType(
    "uneven_f",
    lambda measures: (
        f"Most images lack a score of {in_words(measures, 'or')}. The F that ranks the measures "
        "therefore uses all the scores that there are, and the gaps may bias it."
    ),
)
DUPLICATE_ROWS = NoteType(
    "duplicate_rows",
    lambda count: (
        f"The table has {counted(count, 'duplicate row')}. The F that ranks the measures counts "
        "every row, so remove them if they are there by mistake."
    ),
)
POOLED = NoteType(
    "pooled",
    lambda columns: (
        f"Each image's scores are averaged over {in_words(columns)}. To test that too, and its "
        "interactions, add it to the factors (--factors)."
    ),
)
MATCHED = NoteType(
    "matched",
    lambda measures, gap: (
        f"The distortions were matched by {measures[0]}, so {in_words(measures)} "
        f"{'are' if measures[1:] else 'is'} not tested. Their mean {measures[0]} still differs by "
        f"up to {gap:.2g}, which can explain a small effect on another measure."
    ),
)


def comparable_rows(table: Table) -> Table:
    """Blank the scores that the repeated-measures test leaves out, so that both use the same."""
    if "image" not in table.frame or "image" in (*table.factors, *table.by):
        return table
    frame, uneven, pooled = table.frame.copy(), [], set()
    for _, grid in grids_of(table, table.column("image", "Counting each image once")):
        pooled |= set(grid.hidden) - {"distortion"}
        for measure in table.measures:
            observed = grid.observe(measure).crossed()
            if 2 * len(observed.units) < len(grid.names):
                uneven += [measure] if grid.rows[measure].notna().any() else []
            elif not (used := grid.rows_used(observed)).all():
                frame.loc[grid.rows.index[~used], measure] = np.nan
    if pooled:
        table.cautions.append(POOLED(columns=sorted(pooled)))
    if uneven:
        table.cautions.append(UNEVEN_F(measures=list(dict.fromkeys(uneven))))
    if duplicates := int(table.frame.astype(str).duplicated().sum()):
        table.cautions.append(DUPLICATE_ROWS(count=duplicates))
    return replace(table, frame=frame)


def leaders_on_shared_rows(table: Table) -> dict[str, str]:
    """Return, for each group whose measures have different rows, the highest F on those of all."""
    leaders, first = {}, table.factors[0]
    for _, rows in table.groups():
        scored = np.isfinite(rows[table.measures])
        scored = scored.loc[:, scored.mean() >= 0.5]
        if scored.all(axis=None) or not scored.all(axis=1).any():
            continue
        shared = replace(table, frame=rows[scored.all(axis=1)], measures=list(scored))
        tests = anova_of(shared, interactions=table.allows_interactions)
        for group, f_scores in f_matrix(tests, table.by, first).dropna(axis=1, how="all").items():
            leaders[str(group)] = str(f_scores.idxmax())
    return leaders


def without_matched(table: Table) -> Table:
    """Leave out the measure that a study made equal, and those that merely rescale it."""
    frame, matched = table.frame, table.schema.given.match.get("measure")
    if matched not in table.measures:
        return table
    alike = frame[table.measures].corr("spearman")[matched].abs() >= ALIKE
    others = [name for name in table.measures if name != matched and not alike[name]]
    if not others:
        return table
    reached = frame.dropna(subset=others, how="all")
    means = reached.groupby(["level", "distortion"], observed=True)[matched].mean()
    gap = means.groupby("level", observed=True).agg(np.ptp).max()
    left_out = [matched, *(name for name in table.measures if name not in (matched, *others))]
    return replace(
        table, measures=others, notes=[*table.notes, MATCHED(measures=left_out, gap=gap)]
    )
