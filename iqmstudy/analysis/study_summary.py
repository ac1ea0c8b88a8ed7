"""Every analysis of a study's score table, and the answer that they give."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from iqmstudy.analysis.score_table import AUTO, Names, Scores, Table, look_alikes, open_table
from iqmstudy.analysis.similarity.correlations import correlations
from iqmstudy.analysis.similarity.kohonen import KohonenMap, kohonen_map, map_stability
from iqmstudy.analysis.variance import ranking
from iqmstudy.analysis.variance.anova import anova
from iqmstudy.analysis.variance.assumptions import assumptions
from iqmstudy.analysis.variance.one_way_tests import robust_tests, tukey
from iqmstudy.analysis.variance.q_scores import monotonicity, q_scores
from iqmstudy.analysis.variance.rank_intervals import rank_intervals
from iqmstudy.base.errors import optional
from iqmstudy.base.names import fold, listing


@dataclass
class Summary:
    table: Table
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    kohonen: KohonenMap | None = None


def usual_factors(frame: pd.DataFrame, more: Sequence[str] = ()) -> list[str]:
    """The level, and whichever other factors vary."""
    classes = [column for column in frame if fold(column) == "imageclass"]
    return ["level", *(name for name in (*classes, *more) if frame[name].nunique() > 1)]


def summarise(
    scores: Scores,
    factors: Names | None = None,
    by: Names | None = AUTO,
    measures: Names | None = None,
    seed: int = 0,
    encoding: str | None = None,
) -> Summary:
    table = open_table(scores, factors or usual_factors, by, measures, encoding)
    frame, first = table.frame, table.factors[0]
    chosen: dict[str, Any] = {"by": table.by, "measures": table.measures}
    result, by_coder = anova(frame, table.factors, **chosen), ranking.coder_anova(table)
    summary = Summary(table, {"anova": result, "table2": ranking.table2(result, table)})
    tables, notes = summary.tables, summary.notes
    notes += filter(None, (look_alikes(frame[name]) for name in (*table.factors, *table.by)))
    tables["rankings"] = ranking.rank_tables(table, result, by_coder)
    tables["table3"] = ranking.table3(tables["rankings"])
    if by_coder is None:
        notes.append("No Table 4. It needs two coders, as distortions that are not a factor.")
    else:
        tables |= {"table4": ranking.table4(by_coder), "anova_coders": by_coder}
    tables["q_scores"] = q_scores(frame, first, **chosen)
    tables["robust_tests"] = robust_tests(frame, first, **chosen)
    tables["tukey"] = tukey(frame, first, **chosen)
    tables["assumptions"] = assumptions(frame, table.factors, **chosen)
    matrix = correlations(frame, measures=table.measures)
    tables["correlations"] = matrix.reset_index()
    notes += [f"Correlations of {name}: {note}." for name, note in matrix.attrs["notes"].items()]
    with optional("repeated-measures ANOVA", notes):
        tables["anova_repeated"] = anova(frame, table.factors, block="image", **chosen)
    with optional("monotonicity", notes):
        tables["monotonicity"] = monotonicity(frame, first, **chosen)
    with optional("error bars", notes):
        tables["rank_intervals"] = rank_intervals(frame, table.factors, seed=seed, **chosen)
    with optional("Kohonen map", notes):
        summary.kohonen = kohonen_map(frame, measures=table.measures, seed=seed)
        notes += [f"Kohonen map: {note}." for note in summary.kohonen.notes]
        tables["kohonen_positions"] = summary.kohonen.positions
        tables["kohonen_stability"] = map_stability(frame, measures=table.measures)
    tables["answer"] = _answer(summary)
    return summary


def _answer(summary: Summary) -> pd.DataFrame:
    """Per group: the best measure, those that cannot be told from it, and the next ones."""
    table, ranked, result = summary.table, summary.tables["rankings"], summary.tables["anova"]
    intervals = summary.tables.get("rank_intervals")
    first_term = result[result["term"] == table.factors[0]]
    rows = []
    for group, tests in first_term.groupby(ranking.group_names(first_term, table.by), sort=False):
        tests = tests.sort_values("F", ascending=False, kind="stable")
        best = tests.iloc[0]
        if pd.isna(best["F"]):
            rows.append({"group": group, "remark": f"no F: {tests['note'].mode()[0]}"})
            continue
        remark = "no measure responds significantly" * bool(tests["p_holm"].min() >= 0.05)
        order = list(tests.dropna(subset="F")["measure"])
        rows.append(_verdict(group, order, intervals, table) | {"F": best["F"], "remark": remark})
    overall = list(ranked.loc[ranked["ranking"] == "global", "measure"])
    if len(rows) > 1 and overall:
        verdict = _verdict(ranking.EVERY_GROUP, overall, intervals, table)
        rows.append(verdict | {"group": "all of them", "remark": "by the sum of ranks"})
    columns = ["group", "best", "F", "not told apart from it", "next", "remark"]
    blank = dict.fromkeys(columns, "") | {"F": float("nan")}
    answer = pd.DataFrame([blank | row for row in rows], columns=columns)
    return answer.rename(columns={"group": " / ".join(table.by) or "group"})


def _verdict(
    group: str, order: list[str], intervals: pd.DataFrame | None, table: Table
) -> dict[str, Any]:
    tied, text = [], "not tested"
    if intervals is not None:
        rows = intervals[ranking.group_names(intervals, table.by) == group]
        close = set(rows.loc[rows["tied_with_best"].eq(True), "measure"])
        tied = [measure for measure in order[1:] if measure in close]
        text = listing(tied, 8) or "none"
    others = [measure for measure in order[1:] if measure not in tied]
    return {
        "group": group,
        "best": order[0],
        "not told apart from it": text,
        "next": ", ".join(others[:3]),
    }
