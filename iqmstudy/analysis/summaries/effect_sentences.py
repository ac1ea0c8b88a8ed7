"""The answer of a factorial study in words: which factors matter, and how much."""

from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.analysis.score_table import note_column
from iqmstudy.analysis.summaries.effects import Part
from iqmstudy.analysis.uncertainty.verdicts import (
    ONLY_THE_MEAN,
    ONLY_THE_RANKS,
    OPPOSITE,
    UNCONFIRMED,
    significant,
)
from iqmstudy.analysis.variance.cell_means import means_of
from iqmstudy.analysis.variance.factorial_design import Term
from iqmstudy.analysis.variance.reported import fraction
from iqmstudy.base.names import counted, in_words
from iqmstudy.base.notes import NoteType, joined

_MOST_MEANS = 5


def _means(
    measure: str, means: dict[str, float], unit: str, ordered: bool, held: str, basis: str
) -> str:
    """`means` are by a phrase such as "at sigma 2"."""
    values = [f"{mean:.4g}{unit} {where}" for where, mean in means.items()]
    steps = np.sign(np.diff(list(means.values())))
    subject = f"Adjusted for {held}, mean {measure}" if held else f"Mean {measure}"
    if ordered and abs(steps.sum()) == len(steps):
        verb = "rises" if steps[0] > 0 else "falls"
        return f"{subject} {verb} from {values[0]} to {values[-1]}{basis}."
    return f"{subject} is {in_words(values)}{basis}." if len(values) <= _MOST_MEANS else ""


NO_TEST = NoteType("no_test", "The {effect} could not be tested: {cause}.")
NO_EFFECT = NoteType("no_effect", "There is no significant {effect} for {whom} ({sizes}).")
EFFECT = NoteType("effect", "There is a significant {effect} for {whom} ({sizes}).")
INTERACTION = NoteType("effect", "The {effect} depends on {others} for {whom} ({sizes}).")
UNTESTED = NoteType(
    "untested", lambda measures: f"It could not be tested for {in_words(measures, 'or')}."
)
DISAGREEMENT = NoteType(
    "disagreement", lambda measures, meaning: f"For {in_words(measures)}, {meaning}."
)
NOT_FOR = NoteType(
    "not_for", lambda measures: f"It is not significant for {in_words(measures, 'or')}."
)
MEANS = NoteType("means", _means)
BETTER = NoteType("better", "On average, the score is better {where}.")
SLOPE = NoteType(
    "slope",
    "{measure} changes by {slope:+.3g}{unit} per unit of {covariate} (95% confidence interval "
    "{low:.3g} to {high:.3g}){basis}.",
)


def effects_answer(parts: list[Part]) -> pd.DataFrame:
    """Return a row for each term. It was `asked` about unless it involves the images' classes."""
    rows: list[dict[str, Any]] = []
    for part in parts:
        found = [
            {
                **part.labels,
                "term": term,
                "asked": not {*part.terms[str(term)]} & {*part.between},
                "significant": int(significant(tests).sum()),
                "tested": tests["F"].count(),
                "answer": _sentences(part, part.terms[str(term)], tests),
            }
            for term, tests in part.tests.groupby("term", sort=False)
        ]
        rows += sorted(found, key=lambda row: not row["asked"])
    answer = pd.DataFrame(
        rows, columns=[*parts[0].labels, "term", "asked", "significant", "tested"]
    )
    return answer.assign(answer=note_column(row["answer"] for row in rows))


def _sentences(part: Part, factors: Term, tests: pd.DataFrame) -> str:
    effect = f"{'effect' if len(factors) == 1 else 'interaction'} of {part.title(*factors)}"
    tested, clear = tests.dropna(subset="F"), tests[significant(tests)]
    if tested.empty:
        return NO_TEST(effect=effect, cause=tests["note"].iloc[0])
    measures = list((clear if len(clear) else tested)["measure"])
    facts = {"measures": measures, "sizes": _sizes(clear if len(clear) else tested)}
    is_everyone = len(measures) == len(tests) > 1
    said: list[str]
    if clear.empty:
        whom = "any measure" if is_everyone else in_words(measures, "or")
        said = [NO_EFFECT(effect=effect, whom=whom, **facts)]
    elif len(factors) == 1:
        whom = "every measure" if is_everyone else in_words(measures)
        said = [EFFECT(effect=effect, whom=whom, **facts)]
    else:
        asked = [name for name in factors if name in (*part.crossed, *part.covariates)]
        subject = asked[-1] if asked else factors[0]
        effect = (
            f"{'slope on' if subject in part.covariates else 'effect of'} {part.title(subject)}"
        )
        others = part.title(*(name for name in factors if name != subject))
        whom = "every measure" if is_everyone else in_words(measures)
        said = [INTERACTION(effect=effect, others=others, whom=whom, **facts)]
    if len(clear) and (others_tested := list(tested["measure"].drop(clear.index))):
        said.append(NOT_FOR(measures=others_tested))
    if len(clear) and len(factors) == 1:
        said.append(_extent(part, factors[0], clear.iloc[0]))
    for kind in (ONLY_THE_MEAN, ONLY_THE_RANKS, OPPOSITE, UNCONFIRMED):
        if doubted := list(tests.loc[kind.marks(tests["note"]), "measure"]):
            said.append(DISAGREEMENT(measures=doubted, meaning=kind()))
    if untested := list(tests.loc[tests["F"].isna(), "measure"]):
        said.append(UNTESTED(measures=untested))
    return joined(*said, separator=" ")


def _sizes(tests: pd.DataFrame) -> str:
    ends = tests["generalized_eta2"].agg(["min", "max"])
    text = " to ".join(dict.fromkeys("< .001" if v < 0.001 else fraction(v) for v in ends))
    return f"η²G {text}" if text.startswith("<") else f"η²G = {text}"


def _extent(part: Part, factor: str, test: pd.Series) -> str:
    """Say how large a main effect is, in the units of one measure, from the images of its test."""
    observed, known = part.observed[test["measure"]], part.table.known(test["measure"])
    used, every = len(observed.units), len(part.grid.names)
    facts = {
        "measure": observed.measure,
        "unit": f" {known.unit}" if known and known.unit else "",
        "basis": f", on the {counted(used, 'image')} that could be tested" if used < every else "",
    }
    if factor in part.covariates:
        slope, low, high = test[["slope", "slope_low", "slope_high"]]
        return SLOPE(covariate=factor, slope=slope, low=low, high=high, **facts)
    texts, held = part.texts(factor), part.held(factor)
    is_ordered = factor == "level" or part.table.frame[factor].dtype.kind == "f"
    is_number = all(text[:1].isdigit() for text in texts.values())
    before = f"at {part.title(factor)}" if is_number else "for"
    means = {
        f"{before} {texts[level]}": found["mean"]
        for (level,), found in means_of(observed, [factor], held).items()
        if found["n"]
    }
    adjusted = in_words([part.title(name) for name in held])
    said = MEANS(means=means, ordered=is_ordered and is_number, held=adjusted, **facts)
    sign = part.table.signs()[observed.measure]
    if sign and len(means) == 2 and factor in part.crossed:  # the test compared just these two
        best = max(means, key=lambda where: sign * means[where])
        return joined(said, BETTER(where=best), separator=" ")
    return said
