"""Every analysis of a study's score table."""

from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import partial

import pandas as pd

from iqmstudy.analysis.captioned import Tables
from iqmstudy.analysis.omissions import omissions_of
from iqmstudy.analysis.opinion.people import People
from iqmstudy.analysis.score_table import AUTO, Names, Scores, Table, open_table
from iqmstudy.analysis.similarity import kohonen
from iqmstudy.analysis.similarity.correlations import correlations
from iqmstudy.analysis.similarity.kohonen import KohonenMap
from iqmstudy.analysis.similarity.map_vectors import map_vectors
from iqmstudy.analysis.sources import by_source
from iqmstudy.analysis.summaries.comparable_rows import (
    comparable_rows,
    leaders_on_shared_rows,
    without_matched,
)
from iqmstudy.analysis.summaries.effect_sentences import effects_answer
from iqmstudy.analysis.summaries.effects import Part, covariates_of, effect_tables, parts_of
from iqmstudy.analysis.summaries.findings import Finding, answer_table, findings_of, people_table
from iqmstudy.analysis.variance import ranking
from iqmstudy.analysis.variance.anova import (
    ANOVA_COLUMNS,
    anova_of,
    check_factors,
    covariate_columns,
)
from iqmstudy.analysis.variance.assumptions import assumptions
from iqmstudy.analysis.variance.coder_table import coder_column
from iqmstudy.analysis.variance.contrasts import COLUMNS as CONTRAST_COLUMNS
from iqmstudy.analysis.variance.contrasts import paired_levels
from iqmstudy.analysis.variance.one_way_tests import robust_tests_of, tukey_of
from iqmstudy.analysis.variance.q_scores import monotonicity, q_scores
from iqmstudy.analysis.variance.rank_intervals import rank_intervals
from iqmstudy.analysis.variance.rate_curves import only_coders, rate_tables
from iqmstudy.base.errors import IqmError, optional, warn
from iqmstudy.base.forking import side_by_side
from iqmstudy.base.names import fold, split_list
from iqmstudy.tables.schema.attrs import details_of, given_of, notes_of, schema_of, with_details
from iqmstudy.tables.schema.design import cell_names, varying
from iqmstudy.tables.schema.labels import look_alikes

_MOST_LEVELS_IN_PAIRS = 40
_OTHER_COLUMNS = "test statistic rank mean median Q images low high answer best at factor"
_INDEPENDENT = "The rows are treated as independent, so p is not valid if an image has several."
_AS_GROUPS = "The levels are treated as independent groups, in which each image counts once."


@dataclass
class Summary:
    table: Table
    tables: Tables = field(default_factory=Tables)
    notes: list[str] = field(default_factory=list)
    kohonen: KohonenMap | None = None
    cautions: list[str] = field(default_factory=list)
    """Those of the notes that a reader should see before the answer."""
    findings: list[Finding] = field(default_factory=list)
    people: People | None = None
    by_row: Table | None = None
    """The table as the paper's F uses it."""
    parts: list[Part] = field(default_factory=list)
    """Of a factorial study, once its effects have been tested."""

    @property
    def compares_coders(self) -> bool:
        """Whether the BD-rates are the answer."""
        is_factorial = self.table.schema.design_factors
        return "bd_rate" in self.tables and _is_of_coders(self.table) and not is_factorial


def _is_of_coders(table: Table) -> bool:
    return only_coders(table.frame) and table.factors[:1] in ([], ["level"])


def usual_factors(frame: pd.DataFrame, more: Sequence[str] = ()) -> list[str]:
    """The level, and whichever other factors vary. None for bare rate-distortion curves."""
    if only_coders(frame) and coder_column(frame) and not {"image", "level"} <= set(frame):
        return []
    classes = [column for column in frame if fold(column) == "imageclass"]
    crossed = varying(frame, schema_of(frame).design_factors or given_of(frame).design_factors)
    level = varying(frame, ["level"]) if crossed else ["level"]
    return [*level, *crossed, *varying(frame, [*classes, *more])]


def summarise(
    scores: Scores,
    factors: Names | None = None,
    by: Names | None = AUTO,
    measures: Names | None = None,
    seed: int = 0,
    *,
    people: People | None = None,
    anchor: str | None = None,
    group: str | None = None,
    jobs: int | None = None,
) -> Summary:
    """`people` takes the place of our own correlations with subjective ratings."""
    table = open_table(scores, split_list(factors) or usual_factors, by, measures)
    table = table.apart_from(f"{ANOVA_COLUMNS} {CONTRAST_COLUMNS} {_OTHER_COLUMNS}")
    table = without_matched(table) if measures is None else table
    if group:
        others = [name for name in table.factors[1:] if fold(name) != fold(group)]
        table = by_source(replace(table, factors=table.factors[:1] + others), group)
    people = people or People.shipped()
    summary = Summary(table, people=people)
    _add_rates(summary, anchor)
    if not table.factors:
        summary.notes += table.notes
        return summary
    by_row = summary.by_row = comparable_rows(table)
    work = [
        partial(_papers_tables, table, by_row),
        partial(_relations, table, seed),
        partial(_image_by_image, table, by_row, seed),
        partial(_one_way, table),
    ]
    for part in side_by_side(work, jobs):
        summary.tables.extend(part.tables)
        summary.notes += part.notes
        summary.cautions += [*part.cautions, *part.table.cautions]
        summary.kohonen = summary.kohonen or part.kohonen
    understood = [note for found in summary.tables.values() for note in notes_of(found)]
    if table.factors[0] != "level":  # its order matters to Q, but not to the answer
        understood = []
    _add_effects(summary)
    doubts = (look_alikes(table.frame[name]) for name in (*table.factors, *table.by))
    omissions = _omissions(summary)
    cautions = (*table.notes, *understood, *doubts, *summary.cautions, *omissions)
    summary.cautions = list(dict.fromkeys(filter(None, cautions)))
    summary.notes = summary.cautions + summary.notes
    summary.findings = findings_of(table, summary.tables, people, leaders_on_shared_rows(by_row))
    caption = "Each measure's F on these images, and its correlation with ratings of other images."
    summary.tables.add("people", people_table(table, summary.findings), caption)
    caption = "The measures that track the levels best, and those that predict ratings best."
    answer = answer_table(table, summary.findings)
    summary.tables.add("answer", with_details(answer, omissions=list(map(str, omissions))), caption)
    return summary


def _omissions(summary: Summary) -> list[str]:
    """Say which measures the answer lacks, and which of them rest on fewer scores."""
    table, tables = summary.table, summary.tables
    if summary.parts:
        tests = pd.concat([part.tests for part in summary.parts if part.terms])
        return omissions_of(tests, table, "F")
    found = [tables[name] for name in ("anova", "anova_repeated") if name in tables]
    by_f, *repeated = (rows[rows["term"] == table.factors[0]] for rows in found)
    # A measure without the paper's F is not in the ranking, whatever the other test made of it.
    shown = [by_f[by_f["F"].isna()], repeated[0][by_f["F"].notna().to_numpy()]] if repeated else []
    return omissions_of(pd.concat(shown or [by_f]), table, "F")


def _add_effects(summary: Summary) -> None:
    parts = parts_of(summary.table) if "anova_repeated" in summary.tables else []
    if any(part.terms for part in parts):
        summary.parts = parts
        caption = "For each term, the number of measures for which it is significant."
        summary.tables.add("effects_answer", effects_answer(parts), caption)
        summary.tables.extend(effect_tables(parts))


def _papers_tables(table: Table, by_row: Table) -> Summary:
    part = Summary(table)
    tables, interactions = part.tables, table.allows_interactions
    if not interactions:
        part.cautions.append("Each cell has one score, so the ANOVA has no interactions.")
    check_factors(table)
    result, by_coder = anova_of(by_row, interactions=interactions), ranking.coder_anova(by_row)
    ranked = ranking.rank_tables(by_row, result, by_coder)
    tables.add("anova", result, f"Analysis of variance of each measure. {_INDEPENDENT}")
    tables.add("table2", ranking.table2(result, table), "F scores of the main effects.")
    tables.add("rankings", ranked, "Every ranking of the measures.")
    tables.add("table3", ranking.table3(ranked), "The first four measures of each ranking.")
    _add_pooled_coders(part, by_coder)
    result = anova_of(by_row, interactions=interactions, ranks=True)
    tables.add("anova_ranks", result, f"Analysis of variance of the scores' ranks. {_INDEPENDENT}")
    if "image" in (*table.factors, *table.by):
        return part
    with optional("repeated-measures ANOVA", part.notes):
        block = table.column("image", "A repeated-measures test")
        result = anova_of(table, block, covariate_columns(table, covariates_of(table)))
        caption = "Repeated-measures analysis of variance, with Greenhouse-Geisser corrected p."
        tables.add("anova_repeated", result, caption)
    return part


def _add_pooled_coders(part: Summary, by_coder: pd.DataFrame | None) -> None:
    if by_coder is None:
        return
    caution = ranking.unequal_rates(part.table)
    unequal = " Their rates differ, which adds to the effect of the coder." if caution else ""
    caption = f"F scores with the coders pooled.{unequal}"
    part.tables.add("table4", ranking.table4(by_coder), caption)
    caption = f"Analysis of variance with the coders pooled. {_INDEPENDENT}"
    part.tables.add("anova_coders", by_coder, caption)
    if caution and parts_of(part.table):  # a factorial study's page has no Table 4
        part.notes.append(caution)
    elif caution and not _is_of_coders(part.table):  # BD-rates need no matched rates
        warn(caution)
        part.cautions.append(caution)


def _relations(table: Table, seed: int) -> Summary:
    part, matrix = Summary(table), correlations(table.frame, measures=table.measures)
    for measure, note in details_of(matrix)["notes"].items():
        part.notes.append(f"In the correlations of {measure}, {note}.")
    caption = "Pearson correlations between the measures."
    part.tables.add("correlations", with_details(matrix.reset_index()), caption)
    with suppress(IqmError):  # not every table has what a map needs
        by_level = open_table(_by_cell(table.frame), ["level"], measures=table.measures)
        vectors = map_vectors(by_level, None, "ranks")
        gaps = kohonen.gaps_under_seeds(vectors, kohonen.SIZE, kohonen.STEPS, kohonen.SEEDS)
        part.kohonen = kohonen.train(vectors, kohonen.SIZE, kohonen.STEPS, seed, gaps)
        part.notes += [f"On the Kohonen map, {note}." for note in vectors.notes]
        caption = "Each measure's cell on the Kohonen self-organising map, at each level."
        part.tables.add("kohonen_positions", part.kohonen.positions, caption)
        caption = "How often two measures are neighbours on the Kohonen map, over seeds."
        part.tables.add("kohonen_stability", kohonen.stability(vectors.measures, gaps), caption)
    return part


def _one_way(table: Table) -> Summary:
    part, one_way = Summary(table), replace(table, factors=table.factors[:1])
    block = one_way.repeated_images()
    caption = f"Welch's ANOVA and the Kruskal-Wallis test. {_AS_GROUPS}"
    part.tables.add("robust_tests", robust_tests_of(one_way, block), caption)
    result = assumptions(table.frame, table.factors, table.by, measures=table.measures)
    part.tables.add("assumptions", result, "Tests of normality and of equal variances.")
    if _has_few_levels(table):
        caption = f"Tukey-Kramer post hoc tests. The difference is B minus A. {_AS_GROUPS}"
        part.tables.add("tukey", tukey_of(one_way, block), caption)
    return part


def _image_by_image(table: Table, by_row: Table, seed: int) -> Summary:
    part, frame, first = Summary(table), table.frame, table.factors[0]
    result = q_scores(by_row.frame, first, table.by, measures=table.measures)
    part.tables.add("q_scores", result, "Q, the mean step between levels in standard deviations.")
    if "image" not in frame:
        return part
    if _has_few_levels(table):
        with suppress(IqmError):  # the image may be the factor
            caption = "Comparisons of levels. The difference is B minus A, with its 95% CI."
            part.tables.add("contrasts", paired_levels(table), caption)
    with suppress(IqmError):
        result = monotonicity(frame, first, table.by, measures=table.measures)
        caption = "The share of images on which a measure worsens at every step."
        part.tables.add("monotonicity", result, caption)
    with suppress(IqmError):  # the answer then says that the lead could not be tested
        result = rank_intervals(
            by_row.frame, table.factors, table.by, measures=table.measures, seed=seed
        )
        caption = "F and rank of each measure, with 95% confidence intervals."
        part.tables.add("rank_intervals", result, caption)
    return part


def _add_rates(summary: Summary, anchor: str | None) -> None:
    """They may fail quietly, unless they were asked for or are all that the table allows."""
    table = summary.table
    is_needed = bool(anchor) or not table.factors
    with nullcontext() if is_needed else optional("BD-rates", summary.notes):
        summary.tables.extend(rate_tables(table.frame, table.measures, anchor))
    if (deltas := summary.tables.get("bd_rate")) is not None:
        with_details(deltas, **details_of(deltas), is_answer=summary.compares_coders)
    elif is_needed:
        raise IqmError("BD-rates need two coders, each with several rates in the column bpp.")


def _by_cell(frame: pd.DataFrame) -> pd.DataFrame:
    """With each cell of a design as a distortion of its own."""
    listed = schema_of(frame).design_factors
    if not listed or "distortion" not in frame:
        return frame
    return frame.assign(distortion=cell_names(frame, listed))


def _has_few_levels(table: Table) -> bool:
    levels = max(rows[table.factors[0]].nunique() for _, rows in table.groups())
    return levels <= _MOST_LEVELS_IN_PAIRS
