"""The notes on what an analysis left out or could not test, and the warnings that repeat them."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.analysis.score_table import NOT_SET, SCORES_LEFT_OUT, Table
from iqmstudy.base.errors import warn
from iqmstudy.base.names import counted, in_words, listing
from iqmstudy.base.notes import NoteType, clauses_of, joined


def _units_left_out(cause: str) -> Any:
    def wording(names: list[Any], of: int, unit: str) -> str:
        noun = unit if unit in ("image", "reference", "source") else f"{unit} value"
        verb = "is" if len(names) == 1 else "are"
        return f"{len(names)} of {counted(of, noun)} ({listing(names, 3)}) {verb} left out {cause}"

    return wording


INCOMPLETE_UNITS = NoteType("incomplete_units", _units_left_out("because of a missing score"))
INFINITE_UNITS = NoteType("infinite_units", _units_left_out("because of an infinite score"))
LEVEL_LEFT_OUT = NoteType(
    "level_left_out", "{factor} {level} is left out because a cell there has no finite score"
)
UNMATCHED_SCORES = NoteType(
    "unmatched_scores",
    lambda count, columns: (
        f"{counted(count, 'score')} {'is' if count == 1 else 'are'} left out so that the same "
        f"values of {in_words(columns)} are compared"
    ),
)
AVERAGED = NoteType("averaged", "an image's scores at one level are averaged")
AVERAGED_UNEVENLY = NoteType(
    "averaged_unevenly",
    "an image's scores at one level are averaged over unequal numbers of rows, which is fair only "
    "if those rows are repeats of one condition",
)
ONE_LEVEL = NoteType("one_level", "{factor} has only one level")
BLOCK_NEVER_REPEATS = NoteType(
    "block_never_repeats",
    lambda block, likelier: (
        f"No value of {block} occurs twice, so every row counts as a different image. "
        + (
            f'If the rows of one {likelier} show the same image, pass block="{likelier}", or '
            f'columns={{"image": "{likelier}"}} (--columns image={likelier}).'
            if likelier
            else "If several rows show one image, add a column that names it, and use that."
        )
    ),
)
PARTLY_SET = NoteType(
    "partly_set",
    "Some rows have no value of {factor}, and count as a level of their own. If they come from "
    "another study, analyse the two studies separately, or fill in the value that they had.",
)
NOT_TESTED = NoteType(
    "not_tested",
    lambda measures, where, cause: f"{in_words(measures)} could not be tested{where}: {cause}.",
)
PARTLY_TESTED = NoteType(
    "partly_tested",
    lambda measures, where, cause: (
        f"Some tests of {in_words(measures)}{where} are missing: {cause}."
    ),
)
PARTLY_USED = NoteType(
    "partly_used",
    lambda measures, where, cause: f"For {in_words(measures)}{where}, {cause}.",
)

LOSSES = (
    AVERAGED_UNEVENLY,
    INCOMPLETE_UNITS,
    INFINITE_UNITS,
    LEVEL_LEFT_OUT,
    UNMATCHED_SCORES,
    SCORES_LEFT_OUT,
)
_MOST_SENTENCES = 4
_MORE = NoteType(
    "more_omissions",
    "Scores were also left out, or could not be tested, for {measures}. The column note says why.",
)


def doubts_about_block(table: Table, rows: pd.DataFrame, block: str) -> list[str]:
    """Return a caution if the block seems to name the rows, as a file name does."""
    factors = [name for name in table.factors if rows[name].nunique() > 1]
    if not factors or rows[block].duplicated().any():
        return []
    taken = {block, *table.factors, *table.by, *table.measures, *table.schema.measures}
    likelier = [
        name
        for name in rows.columns.difference(list(taken), sort=False)
        if 1 < rows[name].astype(str).nunique() <= len(rows) / 2
        and not rows[[name, *factors]].astype(str).duplicated().any()
    ]
    if likelier or {"level", "distortion", "method"} & {*factors}:
        return [BLOCK_NEVER_REPEATS(block=block, likelier=next(iter(likelier), ""))]
    return []


def partly_set(rows: pd.DataFrame, factors: list[str]) -> list[str]:
    """Return a caution for each factor that only some of one distortion's rows have."""
    distortion = rows["distortion"] if "distortion" in rows else pd.Series(0, rows.index)
    unset = {name: rows[name].isin([NOT_SET]) for name in factors}
    return [
        PARTLY_SET(factor=name)
        for name, marks in unset.items()
        if marks.any() and marks.groupby(distortion, observed=True).nunique().max() > 1
    ]


def losses_in(note: Any) -> str:
    """Return those clauses of a note that tell of scores that are missing or left out."""
    return joined(*(found for kind in LOSSES for found in kind.among(note)))


def omissions_of(result: pd.DataFrame, table: Table, statistic: str | None) -> list[str]:
    """Say which measures have no `statistic` in a result, and which rest on fewer scores."""
    found: dict[tuple[NoteType, str], dict[str, list[str]]] = defaultdict(dict)
    lacking = result[statistic].isna().to_numpy() if statistic else np.zeros(len(result), bool)
    groups = result[table.by].astype(str).to_numpy()
    places = list(zip(map(" / ".join, groups), result["measure"], strict=True))
    tested = {place for place, lacks in zip(places, lacking, strict=True) if not lacks}
    for (group, measure), note, lacks in zip(places, result["note"], lacking, strict=True):
        losses = losses_in(note)
        reasons = [c for c in clauses_of(note) if not (AVERAGED.among(c) or losses_in(c))]
        causes = {PARTLY_USED: losses}
        if lacks and (group, measure) not in tested and (losses or not ONE_LEVEL.among(note)):
            causes = {NOT_TESTED: joined(losses, *reasons)}
        elif lacks and not ONE_LEVEL.among(note):
            causes[PARTLY_TESTED] = joined(*reasons)
        for kind, cause in causes.items():
            if cause:
                found[kind, cause].setdefault(group, []).append(measure)
    said, everywhere = [], len({*map(tuple, groups)})
    for (kind, cause), by_group in sorted(found.items(), key=lambda item: item[0][0] != NOT_TESTED):
        alike = defaultdict(list)
        for group, measures in by_group.items():
            alike[tuple(dict.fromkeys(measures))].append(group)
        for names_alike, own in alike.items():
            where = f" under {in_words(own)}" if len(own) < everywhere else ""
            said.append(kind(measures=list(names_alike), where=where, cause=cause))
    if len(said) > _MOST_SENTENCES + 1:
        rest = dict.fromkeys(m for note in said[_MOST_SENTENCES:] for m in note.facts["measures"])
        said[_MOST_SENTENCES:] = [_MORE(measures=in_words(list(rest)))]
    return [*table.cautions, *said]


def with_warning(result: pd.DataFrame, table: Table, statistic: str | None) -> pd.DataFrame:
    """Warn of `omissions_of` the result, since a column of notes is easily overlooked."""
    if said := omissions_of(result, table, statistic):
        warn(joined(*said, separator=" "))
    return result
