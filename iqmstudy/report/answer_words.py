"""A study's table `answer` in words, for the page and the terminal alike."""

from typing import NamedTuple

import pandas as pd

from iqmstudy.analysis.summaries.findings import NONE_RESPONDS, NOT_RUN
from iqmstudy.analysis.variance.rank_intervals import TOO_FEW

BY_F = "Best on these images, by how it separates the levels (F)"
BY_PEOPLE = "Best with people, on other images that they rated"
_TIED = "not told apart from it"


class Said(NamedTuple):
    choice: str
    caveats: str = ""


def by_f(answer: pd.DataFrame) -> list[Said]:
    says_too_few = not _all_too_few(answer)
    return [_by_f(row, says_too_few) for _, row in answer.iterrows()]


def by_people(answer: pd.DataFrame) -> list[Said]:
    return [_by_people(row) for _, row in answer.iterrows()]


def footnotes(answer: pd.DataFrame) -> list[str]:
    said = []
    if _all_too_few(answer):
        said.append("The images are too few to rank the measures, so the order by F may be chance.")
    if answer["recommended"].any():
        said.append("SROCC is the rank correlation with ratings; other measures may do as well.")
        if answer["caveat"].str.contains("in sample").any():
            said[-1] += " In sample: flattered by a fit to those ratings."
    if absent := ",".join(answer["recommended"][answer["caveat"].str.contains(NOT_RUN)].unique()):
        said.append(f"Add those that were not run, as in: iqmstudy run --measures avcibas,{absent}")
    return said


def _all_too_few(answer: pd.DataFrame) -> bool:
    return set(answer[_TIED]) - {""} == {TOO_FEW()}


def _named(symbol: str, name: str) -> str:
    return f"{name} [{symbol}]" if name else symbol


def _number(f_score: float) -> str:
    return f"{f_score:.0f}" if f_score >= 99.95 else f"{f_score:.1f}"


def _sentences(clauses: list[str]) -> str:
    return " ".join(f"{clause[0].upper()}{clause[1:]}." for clause in clauses if clause)


def _by_f(row: pd.Series, says_too_few: bool) -> Said:
    if not row["best"] or NONE_RESPONDS.among(row["remark"]):
        return Said("No answer", _sentences([row["remark"]]))
    choice, clauses = _named(row["best"], row["name of best"]), []
    if row["caution"]:
        clauses.append(f"it should worsen, but {row['caution']}")
    if pd.isna(row["F"]):  # the row for all groups
        clauses.append(row["remark"])
    else:
        choice += f", F = {_number(row['F'])}"
        clauses.append(row["remark"])
    if copies := row["near copies"]:
        clauses.append(f"nearly the same as {copies}")
    if row[_TIED] != TOO_FEW() or says_too_few:
        clauses.append(_lead(row))
    if pd.notna(row["F on ranks"]):
        rival = row["best on ranks"]
        standing = "also first" if rival == row["best"] else f"behind {rival}"
        clauses.append(f"on ranks F = {_number(row['F on ranks'])}, {standing}")
    return Said(choice, _sentences(clauses))


def _lead(row: pd.Series) -> str:
    if row[_TIED] == TOO_FEW():
        return TOO_FEW()
    if row[_TIED] == "not tested":
        return "its lead was not tested" if row["next"] else ""
    if row[_TIED] != "none":
        return f"not told apart from {row[_TIED]}"
    return "clearly ahead of the rest" if row["next"] and not row["caution"] else ""


def _by_people(row: pd.Series) -> Said:
    if not row["recommended"]:
        return Said("Unknown", f"Ratings: {row['ratings']}.") if row["ratings"] else Said("")
    choice = _named(row["recommended"], row["name of recommended"])
    clauses = [*row["caveat"].split("; "), f"from {row['rated on']}"]
    return Said(f"{choice}, SROCC {row['its SROCC']:.3f}", _sentences(clauses))
