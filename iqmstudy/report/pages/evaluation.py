"""The report of how measures agree with human ratings."""

from collections.abc import Mapping
from functools import partial
from typing import Any, Literal, NamedTuple

import pandas as pd

from iqmstudy import plot
from iqmstudy.analysis.captioned import Tables
from iqmstudy.analysis.opinion.agreement import BACKWARDS, BACKWARDS_IN_SUBSET
from iqmstudy.analysis.opinion.blind_spots import NEEDS_TYPES, type_name
from iqmstudy.analysis.opinion.evidence import INTERNAL, NEARLY_ALL, POSSIBLY_TUNED, TUNED
from iqmstudy.analysis.opinion.references import FEW
from iqmstudy.analysis.opinion.supermetrics import SupermetricFit
from iqmstudy.analysis.score_table import Table
from iqmstudy.base.names import counted, in_words, listing
from iqmstudy.base.notes import NoteType
from iqmstudy.images.reading import Source
from iqmstudy.report.blocks import Document, Heading, Listing, Picture
from iqmstudy.report.cells import Layout
from iqmstudy.report.introductions import Introducer, describe_measures
from iqmstudy.report.pages.benchmark import benchmark_listing, blind_spot_blocks, example_blocks
from iqmstudy.report.standing import own_measures, standing

_SHOWN = "measure name srocc srocc_low srocc_high plcc plcc_low plcc_high rmse rmse_low rmse_high"
_MORE = "measure n n_fit krocc rmse_star outlier_ratio outlier_distance converged note"
_OF_VOTES = {
    "opinion_scores": "Each image's score, its 95% confidence interval and its observers.",
    "observers": "The observers.",
    "attention": "Each observer's attention, as checked by hidden references and repeats.",
}


SCALES_DIFFER = NoteType(
    "scales_differ",
    "These are LIVE's original scores, whose distortion types were rated in separate sessions, so "
    "a bias may be that of a session. Put dmos_realigned.mat into the database's folder.",
)
SET_APART = NoteType(
    "set_apart", "These measures lack scores for many images, and cannot be the best: {measures}."
)
RUN_BACKWARDS = NoteType(
    "run_backwards",
    "These measures correlate with the wrong sign, and cannot be the best: {measures}.",
)
BACKWARDS_ON_TYPES = NoteType(
    "backwards_on_types",
    "For {types} in {database}, {measure} gives better scores to the images with worse ratings.",
)
_CAUTIONS = {
    BACKWARDS: RUN_BACKWARDS,
    INTERNAL: NoteType(
        "are_internal",
        "These are internal quantities of a measure, and do not compete: {measures}.",
    ),
    TUNED: NoteType(
        "were_tuned",
        "These measures were tuned on these ratings, or on an earlier database of the same "
        "photographs, which favours them: {measures}.",
    ),
    POSSIBLY_TUNED: NoteType(
        "were_possibly_tuned", "These measures may have been tuned on these ratings: {measures}."
    ),
}


class Part(NamedTuple):
    """One database of an evaluation."""

    table: Table
    tables: Mapping[str, pd.DataFrame]
    fits: Mapping[str, SupermetricFit]
    ceiling: Mapping[str, Any] | None
    images: Mapping[str, Source]
    suffix: str
    """The ending of its figures' names."""
    is_rebuilt: bool
    has_one_scale: bool

    @property
    def whole(self) -> pd.DataFrame:
        """The agreement on all of its images, best first."""
        rows = self.tables["agreement"].query("subset == 'all'").drop_duplicates("measure")
        rows = rows.sort_values("srocc", ascending=False, kind="stable")
        return rows.dropna(axis=1, how="all")


def evaluation_document(
    name: str, parts: Mapping[str, Part], tables: Tables, logistic: Literal[4, 5]
) -> Document:
    widest = max((part.table for part in parts.values()), key=lambda table: len(table.measures))
    own = list(dict.fromkeys(m for part in parts.values() for m in own_measures(part.table)))
    ranked, several = list(tables["benchmark"]["measure"]), len(parts) > 1
    images = counted(sum(len(part.table.frame) for part in parts.values()), "rated image")
    document = Document(
        "Which measure agrees with the ratings",
        f"{name}: {images}, {counted(len(ranked), 'measure')}.",
        [] if several else list(widest.notes),
    )
    answer = standing(tables["benchmark"], own, Introducer(widest))
    if not several:
        answer += _cautions(next(iter(parts.values())))
    for database, part in parts.items():
        rows = part.tables["agreement"]
        rows = rows.loc[BACKWARDS_IN_SUBSET.marks(rows["note"])]
        for measure in dict.fromkeys([ranked[0], *own]):
            if types := in_words(list(map(type_name, rows["subset"][rows["measure"] == measure]))):
                answer.append(BACKWARDS_ON_TYPES(measure=measure, types=types, database=database))
    document.add("The answer", answer, benchmark_listing(tables, own))
    _blind_spots(document, parts, list(dict.fromkeys([*own, *ranked])), own[:2])
    for database, part in parts.items():
        section = f"On {database}" if several else "Agreement in detail"
        document.add(section, several and _cautions(part))
        _details(document, section, part, own, logistic)
        if several:
            document.folded.add(section)
        _supermetrics(document, section if several else "Supermetrics", part)
        _observers(document, section if several else "The votes", part.tables)
    describe_measures(document, widest)
    return document


def _blind_spots(
    document: Document, parts: Mapping[str, Part], measures: list[str], own: list[str]
) -> None:
    section = "Blind spots"
    with_types = {name: part for name, part in parts.items() if "blind_spots" in part.tables}
    for name, part in sorted(with_types.items(), key=lambda item: -len(item[1].table.frame)):
        spots, figure = part.tables["blind_spots"], f"blind_spots{part.suffix}"
        introduction, *blocks = blind_spot_blocks(part.table, spots, measures, figure)
        document.add(
            section,
            len(parts) > 1 and Heading(name),
            introduction,
            not part.has_one_scale and SCALES_DIFFER(),
            *blocks,
        )
        scored = [measure for measure in measures if measure in part.table.measures]
        for measure in [m for m in own if m in scored] or scored[:1]:
            shown = example_blocks(part.table, measure, part.images, is_rebuilt=part.is_rebuilt)
            document.add(section, *shown)
    if others := [name for name in parts if name not in with_types]:
        which = f"There is only one type in {in_words(others)}."
        document.add(section, f"{NEEDS_TYPES()} {which}" if len(parts) > 1 else NEEDS_TYPES())


def _details(
    document: Document, section: str, part: Part, own: list[str], logistic: Literal[4, 5]
) -> None:
    whole = part.whole
    document.add(
        section,
        part.ceiling and _ceiling(part.ceiling, whole),
        *_agreement(Introducer(part.table).beside(whole), logistic),
    )
    if "plcc" in whole:
        fitted = list(whole.dropna(subset="plcc")["measure"])
        drawn = list(dict.fromkeys([*(m for m in own if m in fitted), *fitted]))[:9]
        caption = f"Ratings against the scores of {counted(len(drawn), 'measure')}."
        draw = partial(plot.scatter, part.table.frame, drawn, logistic=logistic)
        document.add(section, Picture(f"scatter{part.suffix}", caption, draw))
    subsets = pd.concat([part.tables["agreement"], part.tables["quality_ranges"]])
    document.add(section, _subsets(subsets, list(whole["measure"])))


def _supermetrics(document: Document, section: str, part: Part) -> None:
    for key, fit in part.fits.items():
        supermetric_section(document, key, fit, section, part.suffix)
        _beside_singles(document, section, part.tables["supermetrics"].query("fit == @key"))
    caption = "Table 5 of the paper: Pearson's correlation with the ratings, with no logistic."
    document.add(section, Listing(caption, part.tables["table5"], folded=True))


def votes_document(
    name: str,
    tables: Mapping[str, pd.DataFrame],
    notes: list[str],
    ceiling: Mapping[str, Any] | None,
) -> Document:
    """Where there are votes, and no measure to judge."""
    scores, people = tables["opinion_scores"], tables["observers"]
    sizes = f"{counted(len(scores), 'rated image')}, {counted(len(people), 'observer')}"
    document = Document("Opinion scores", f"{name}: {sizes}.")
    _observers(document, "The votes", tables)
    document.add("Notes", notes, ceiling and ceiling["sentence"])
    return document


def _observers(document: Document, section: str, tables: Mapping[str, pd.DataFrame]) -> None:
    for key, caption in _OF_VOTES.items():
        if key in tables:
            document.add(section, Listing(caption, tables[key], len(tables[key]) > 30))


def _cautions(part: Part) -> list[str]:
    whole, best, points = part.whole, part.tables["best_measures"], list[str]()
    if "srocc" not in whole:
        return []
    judged = whole.dropna(subset="srocc")
    if apart := list(judged["measure"][judged["n"] < NEARLY_ALL * judged["n"].max()]):
        points.append(SET_APART(measures=listing(apart, 12)))
    notes = pd.concat([whole, best])
    for note, caution in _CAUTIONS.items():
        if measures := list(notes["measure"][note.marks(notes["note"])].unique()):
            points.append(caution(measures=listing(measures, 12)))
    if "references" not in whole:
        points.append(
            "The table does not say which images share a reference, so all count as independent. "
            "If some do, confidence intervals and p-values are too small. Add a column reference."
        )
    elif (count := int(whole["references"].max())) < FEW:
        points.append(
            f"With only {counted(count, 'reference image')}, confidence intervals are rough or "
            "missing, and tests can show only large differences."
        )
    return points


def _ceiling(ceiling: Mapping[str, Any], whole: pd.DataFrame) -> str:
    if "plcc_low" in whole and whole["plcc_low"].max() > (ceiling.get("plcc") or 1):
        return (
            f"{ceiling['sentence']} But a measure here clearly exceeds it, so that estimate is too "
            "low. Look for an observer who disagrees with the rest, or who reversed the scale."
        )
    return ceiling["sentence"]


def _agreement(whole: pd.DataFrame, logistic: int) -> list[Listing]:
    if "srocc" not in whole:
        return [Listing("Why there are no figures.", whole[["measure", "n", "note"]])]
    sizes = whole.filter(["n", "n_fit"])
    shown = whole.filter(_SHOWN.split() + (list(sizes) if sizes.stack().nunique() > 1 else []))
    decimals = {name: 3 for name in shown if name.startswith(("srocc", "plcc"))}
    caption = (
        "Agreement with the ratings, with 95% confidence intervals over reference images. SROCC is "
        "the rank correlation. PLCC, the linear correlation, and RMSE, the typical error, follow a "
        f"logistic curve of {logistic} parameters."
    )
    if "n_fit" in shown:
        caption += " SROCC uses n rows, and the curve uses n_fit."
    more = "The rows used by the correlations (n) and by the curve (n_fit), and further figures."
    return [
        Listing(caption, shown, layout=Layout(decimals=decimals)),
        Listing(more, whole.filter(_MORE.split()), folded=True),
    ]


def _subsets(parts: pd.DataFrame, measures: list[str]) -> Listing:
    parts = parts.drop_duplicates(["measure", "subset"])
    sizes = parts.groupby("subset", sort=False)["n"].max()
    matrix = parts.pivot(index="measure", columns="subset", values="srocc")
    matrix = matrix.loc[measures, sizes.index].astype(float)
    matrix.columns = [
        f"{type_name(subset)} (up to {size} images)"
        if (parts.loc[parts["subset"] == subset, "n"] < size).any()
        else f"{type_name(subset)} ({size} images)"
        for subset, size in sizes.items()
    ]
    caption = (
        "SROCC by distortion type and quality, with the highest in bold. High and low quality are "
        "the outer fifths of the ratings' range."
    )
    layout = Layout(decimals=3, bold=matrix == matrix.max())
    return Listing(caption, matrix.reset_index(), layout=layout)


def supermetric_section(
    document: Document,
    key: str,
    fit: SupermetricFit,
    section: str = "Supermetrics",
    suffix: str = "",
) -> None:
    plcc, searched = fit.accuracy["plcc"], key != "supermetric"
    name = ", ".join(fit.model.measures)
    lead = (
        f"A search for the best small combination of measures chose {name}."
        if searched
        else f"Avcıbaş, Sankur and Sayood (2002) regress the ratings on {name}."
    )
    nested = (
        "Each fold repeats the search without its own images."
        if searched
        else "The paper's 0.987 is from the images that its model was fitted to."
    )
    document.add(
        section,
        f"{lead} Here that gives a PLCC of {plcc['in_sample']:.3f} on the images that it was "
        f"fitted to, and {plcc['cross_validated']:.3f} in cross-validation. {nested}",
        Picture(
            (key if searched else "figure3") + suffix,
            "The searched supermetric." if searched else "Figure 3. Ratings and the supermetric.",
            partial(plot.supermetric, fit),
        ),
        [note for note in fit.notes if note not in document.cautions],
    )


def _beside_singles(document: Document, section: str, rows: pd.DataFrame) -> None:
    if len(rows) < 2:
        return
    combined, single = rows.iloc[0], rows.iloc[1:].sort_values("rmse").iloc[0]
    document.add(
        section,
        f"On the same unseen images its RMSE is {combined['rmse']:.3g}, against "
        f"{single['rmse']:.3g} for {single['measures']} alone. Whether that difference is chance "
        "was not tested.",
        Listing(
            "Cross-validated on the same folds. Each single measure has its own logistic curve.",
            rows.drop(columns="fit"),
            layout=Layout(bold=pd.DataFrame({"rmse": rows["rmse"] == rows["rmse"].min()})),
        ),
    )
