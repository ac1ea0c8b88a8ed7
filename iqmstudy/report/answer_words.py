"""A study's table `answer` in words, for the page and the terminal alike.

Each choice gets at most one qualifier, which is the one that matters most.
"""

from typing import NamedTuple

import pandas as pd

from iqmstudy.analysis.opinion.evidence import POSSIBLY_TUNED, TUNED
from iqmstudy.analysis.summaries import findings
from iqmstudy.analysis.variance.rank_intervals import FEWEST_A_CLASS, FEWEST_IMAGES, TOO_FEW
from iqmstudy.base.names import in_words
from iqmstudy.base.notes import NoteType
from iqmstudy.catalogue.spellings import spelled

BY_PEOPLE = "Best at predicting perceived quality (Spearman correlation with subjective ratings)"
TIED = "not told apart from it"
TWO_QUESTIONS = (
    "A measure that tracks the strength of a distortion need not predict perceived quality."
)
_TUNING = {
    TUNED: "It was tuned on these ratings.",
    POSSIBLY_TUNED: "It may be tuned on these ratings.",
}


def _too_few(images: int, classes: int) -> str:
    if classes == 1:
        need = f"at least {FEWEST_IMAGES} images; this study has {images}"
    else:
        average = f"{images / classes:.2g}{' on average' if images % classes else ''}"
        need = f"at least {FEWEST_A_CLASS} images per class; this study has {average}"
    return f"Ranking the measures needs {need}. The order by F may therefore be due to chance."


IMAGES_NEEDED = NoteType("images_needed", _too_few)


class Said(NamedTuple):
    choice: str
    qualifier: str = ""


def heading_of_f(factor: str) -> str:
    if factor == "level":
        return "Best at tracking the strength of the distortion on your images (ANOVA F)"
    return f"Most sensitive to {factor} on your images (ANOVA F)"


def by_group(answer: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the groups, without the one for all of them together."""
    return answer[[not marked for marked in findings.BY_SUM_OF_RANKS.marks(answer["remark"])]]


def group_titles(answer: pd.DataFrame) -> list[str]:
    return list(map(spelled, answer.iloc[:, 0]))


def images_needed(answer: pd.DataFrame) -> str:
    """Return the sentence that must come first if the images are too few to rank the measures."""
    notes = TOO_FEW.among(answer[TIED])
    has_rivals = (answer["next"] != "").any()
    return IMAGES_NEEDED(**notes[0].facts) if notes and has_rivals else ""


def not_run(answer: pd.DataFrame) -> list[str]:
    return list(answer["recommended"][findings.NOT_RUN.marks(answer["caveat"])].unique())


def by_f(row: pd.Series) -> Said:
    if not row["best"] or findings.NONE_RESPONDS.among(row["remark"]):
        return Said("None", _sentence(row["remark"]))
    choice = f"{_named(row['best'], row['name of best'])}, F = {_number(row['F'])}"
    doubts = [*findings.OTHER_IMAGES.among(row["remark"]), row["caution"], row["remark"]]
    if doubt := next(filter(None, doubts), ""):
        return Said(choice, _sentence(doubt))
    for note in findings.TIED_WITH.among(row[TIED]):
        rivals = in_words(note.facts["measures"], "or")
        return Said(choice, f"Its F is not significantly different from that of {rivals}.")
    if findings.NO_TIE.among(row[TIED]) and row["next"]:
        others = f"all others except {row['near copies']}" if row["near copies"] else "all others"
        return Said(choice, f"Its F is significantly higher than {others}.")
    if row["reported"] and not row["next"]:  # without rivals, what matters is whether it responds
        return Said(choice, f"A repeated-measures ANOVA gives {row['reported']}.")
    is_untested = findings.LEAD_NOT_TESTED.among(row[TIED]) and row["next"]
    return Said(choice, "Its lead could not be tested." if is_untested else "")


def by_people(row: pd.Series) -> Said:
    if not row["recommended"]:
        return Said("Unknown", "There are too few ratings.") if row["ratings"] else Said("")
    choice = f"{_named(row['recommended'], row['name of recommended'])}, {row['its SROCC']:.3f}"
    caveat = row["caveat"]
    other_ratings = [*findings.GENERAL_PURPOSE.among(caveat), *findings.BORROWED.among(caveat)]
    tuning = [text for kind, text in _TUNING.items() if kind.among(caveat)]
    return Said(choice, next(iter([*map(_sentence, other_ratings), *tuning]), ""))


def _named(symbol: str, name: str) -> str:
    return f"{name} [{symbol}]" if name else symbol


def _number(f_score: float) -> str:
    return f"{f_score:.0f}" if f_score >= 99.95 else f"{f_score:.1f}"


def _sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."
