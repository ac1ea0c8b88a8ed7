"""The tables of a factorial study: its effects, cell means, slopes and contrasts."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any

import pandas as pd

from iqmstudy.analysis.captioned import Tables
from iqmstudy.analysis.level_names import level_names
from iqmstudy.analysis.observations import Observations, ScoreGrid
from iqmstudy.analysis.score_table import Table, result_table
from iqmstudy.analysis.uncertainty.verdicts import ALPHA, significant
from iqmstudy.analysis.variance import contrasts
from iqmstudy.analysis.variance.anova import anova_table, tests_of
from iqmstudy.analysis.variance.cell_means import RESULTS, column_for, mean_rows, slopes_of
from iqmstudy.analysis.variance.factorial_design import Model, Term
from iqmstudy.catalogue.spellings import spelled
from iqmstudy.tables.schema.design import varying

_EFFECTS = [
    "measure",
    "term",
    "F",
    "p",
    "p_holm",
    "generalized_eta2",
    "reported",
    "note",
    "p_robust",
]
_SLOPES = ["n", "slope", "slope_low", "slope_high"]


@dataclass(frozen=True, eq=False)
class Part:
    """One group, usually a distortion, with the factors that vary in it."""

    labels: dict[str, object]
    table: Table
    grid: ScoreGrid

    @property
    def name(self) -> str:
        return " / ".join(map(str, self.labels.values()))

    @property
    def within(self) -> list[str]:
        return list(self.grid.within)

    @property
    def crossed(self) -> list[str]:
        """The within factors that the study asks about, which are all except the level."""
        return [name for name in self.within if name != "level"]

    @property
    def between(self) -> list[str]:
        return [name for name in self.table.factors if name not in self.within]

    @property
    def covariates(self) -> list[str]:
        return self.grid.covariates

    @cached_property
    def observed(self) -> dict[str, Observations]:
        """By measure, the scores behind every number that is given for this part."""
        return {measure: self.grid.testable(measure) for measure in self.table.measures}

    @property
    def model(self) -> Model:
        return Model(self.table.factors, self.covariates, len(self.table.factors) + 1, 2)

    @cached_property
    def terms(self) -> dict[str, Term]:
        return {":".join(term): term for term in self.model.terms(self.within)}

    @cached_property
    def tests(self) -> pd.DataFrame:
        rows = [self.labels | row for row in tests_of(list(self.observed.values()), self.model)]
        return anova_table(rows, self.table, True, bool(self.covariates))

    def held(self, *shown: str) -> list[str]:
        """Return what the means by these factors are adjusted for, as their test is."""
        others = [name for name in (*self.between, *self.covariates) if name not in shown]
        return others if {*shown} & {*self.between} else []

    def rows_of(self, result: pd.DataFrame) -> pd.DataFrame:
        for column, label in self.labels.items():
            result = result[result[column] == label]
        return result

    def title(self, *factors: str) -> str:
        """Return a name such as "quality × image class"."""
        return " × ".join(level_names(self.table.frame, name).title for name in factors)

    def texts(self, factor: str) -> dict[object, str]:
        """Return the levels in order, each with a strength in place of its number."""
        texts = level_names(self.table.frame, factor).texts
        return {level: spelled(text) for level, text in texts.items()}


def covariates_of(table: Table) -> list[str]:
    used = (*table.factors, *table.by, *table.measures)
    return [name for name in table.schema.covariates if name in table.frame and name not in used]


def parts_of(table: Table) -> list[Part]:
    """Return one part per group, or an empty list if the study is not factorial."""
    if "image" not in table.frame or "image" in table.factors:
        return []
    parts, schema = [], table.schema
    for labels, rows in table.groups():
        own = replace(table, frame=rows, factors=varying(rows, table.factors))
        parts.append(Part(labels, own, ScoreGrid(own, rows, "image", covariates_of(table))))
    designed = {*schema.design_factors, *(["distortion"] if schema.given.from_run else [])}
    is_factorial = any(p.covariates or p.within[1:] or designed & {*p.within} for p in parts)
    return parts if is_factorial else []


def effect_tables(parts: list[Part]) -> Tables:
    tables = Tables()

    def add(name: str, found: list[pd.DataFrame], caption: str) -> None:
        if found := [rows for rows in found if len(rows)]:
            every = pd.concat(found, ignore_index=True)
            last = list(found[0].loc[:, "n":]) if "n" in every else []
            tables.add(name, every[[*every.columns.drop(last), *last]], caption)

    caption = (
        "Repeated-measures ANOVA. The degrees of freedom and p are Greenhouse-Geisser corrected."
    )
    add("effects", [part.tests[[*part.labels, *_EFFECTS]] for part in parts], caption)
    caption = "The mean score in each cell of the design, with its 95% confidence interval."
    add("cell_means", [_means(part, part.within) for part in parts if part.within], caption)
    caption = "The cell means of each class of images, with their 95% confidence intervals."
    caption += " They are adjusted for the covariates." if parts[0].covariates else ""
    add("group_means", [_means(p, p.table.factors) for p in parts if p.between], caption)
    caption = "The change in score per unit of a covariate, with its 95% confidence interval."
    add("slopes", [_slopes(part) for part in parts if part.covariates], caption)
    compared = [
        _contrasts(part, str(term), list(rows["measure"]))
        for part in parts
        for term, rows in part.tests[significant(part.tests)].groupby("term", sort=False)
    ]
    caption = (
        "Post hoc paired comparisons for each significant effect. The difference is B minus A, "
        "with its 95% confidence interval."
    )
    add("effect_contrasts", compared, caption)
    return tables


def _means(part: Part, factors: list[str]) -> pd.DataFrame:
    held = part.held(*factors)
    rows = [row for one in part.observed.values() for row in mean_rows(one, factors, held)]
    columns = ["measure", *map(column_for, factors), *RESULTS]
    return result_table([part.labels | row for row in rows], part.table, columns)


def _slopes(part: Part) -> pd.DataFrame:
    names = list(map(column_for, part.within))
    rows = [
        {**part.labels, "measure": measure, "covariate": covariate}
        | dict(zip([*names, *_SLOPES], [*cell, *slope], strict=True))
        for measure, observed in part.observed.items()
        for covariate in part.covariates
        for cell, slope in slopes_of(observed, covariate, part.within).items()
    ]
    return result_table(rows, part.table, ["measure", "covariate", *names, *_SLOPES])


def _contrasts(part: Part, term: str, measures: list[str]) -> pd.DataFrame:
    """Compare the levels of the term's last within factor, at each level of its other factors."""
    factors = part.terms[term]
    compared = [n for n in factors if n in part.crossed] or [n for n in factors if n in part.within]
    if not compared or set(factors) & set(part.covariates) or factors == ("level",):
        return pd.DataFrame()
    factor, held = compared[-1], [name for name in factors if name != compared[-1]]
    texts, titles = {n: part.texts(n) for n in factors}, {n: part.title(n) for n in factors}
    family: list[dict[str, Any]] = []
    for measure, sign in part.table.signs().items():
        observed = part.observed[measure]
        cells = {cell: v[~pd.isna(v)] for cell, v in observed.cells([*held, factor])}
        for place in dict.fromkeys(cell[:-1] for cell in cells):
            at = ", ".join(f"{titles[n]} {texts[n][v]}" for n, v in zip(held, place, strict=True))
            for a, b in combinations(observed.levels(factor), 2):
                row = {"measure": measure, "term": term, "at": at, "factor": titles[factor]}
                row |= {"level_a": texts[factor][a], "level_b": texts[factor][b]}
                family.append(row | contrasts.paired_test(cells[*place, a], cells[*place, b], sign))
    rows = [part.labels | r for r in contrasts.decided(family, ALPHA) if r["measure"] in measures]
    columns = contrasts.COLUMNS.replace("measure", "measure term at factor")
    return result_table(rows, part.table, columns)
