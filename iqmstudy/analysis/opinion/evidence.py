"""The shipped correlations with human ratings, and which measures they favour.

This loads only pandas, so that `iqmstudy measures --for` answers at once.
"""

import functools
import io
import re
from importlib import resources

import pandas as pd

from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import fold, listing
from iqmstudy.base.notes import NoteType
from iqmstudy.catalogue.distortion_names import IN_DATABASES
from iqmstudy.catalogue.measures import LISTED, Known
from iqmstudy.tables.schema.attrs import with_details

FEWEST_TO_RANK = 30  # rated images
EVERY_KIND = "all"
AIC4 = "JPEG AIC-4"
AS_RATED = "as rated"
NEARLY_ALL = 0.9  # of the rows; a figure from fewer may be of easier images

ON_LUMA = NoteType("on_luma", "on luma")
NO_VARIATION = NoteType("no_variation", "its scores do not vary")
INTERNAL = NoteType("internal", "an internal quantity of another measure, and never recommended")
TUNED = NoteType("tuned", "tuned on these ratings")
POSSIBLY_TUNED = NoteType("possibly_tuned", "possibly tuned on these ratings")
WELL_KNOWN = ("LIVE", "CSIQ", "TID2008", "TID2013", "KADID-10k", "A57")
_INTERNAL_QUANTITIES = ("MAD-alpha", "MAD-detect", "MAD-appear")

_LIVE = (
    "LIVE release 2: H. R. Sheikh, Z. Wang, L. Cormack and A. C. Bovik, University of Texas at "
    "Austin."
)
CREDITS = {
    "LIVE": _LIVE,
    "LIVE (rebuilt)": _LIVE,
    "LIVE (partly rebuilt)": _LIVE,
    "TID2013 (rebuilt)": "TID2013: N. Ponomarenko and others.",
    "A57": "A57: D. M. Chandler and S. S. Hemami, Cornell University.",
    AIC4: "JPEG AIC-4: the JPEG committee, whose scores of the measures are used too.",
}
BORROWED = {"spiht": "jpeg2000", "gaussian": "blur", "salt_pepper": "impulse_noise"}
"""Distortions without ratings, each with a similar distortion that has some."""

_VERDICTS = ["tied_with_best", "tied_in_mean"]  # in one database, and in the mean over several
_OURS = {fold(other): fold(ours) for other, ours in IN_DATABASES.items()}


def kind_of(distortion: object) -> str:
    """The form in which distortions are matched: `jpeg:subsampling=444` is JPEG, a chain is not."""
    text = re.sub(r" \(\w+=.*\)$", "", str(distortion))  # the labels of a design's cell
    name = fold(text if "+" in text else text.partition(":")[0])
    return _OURS.get(name, name)


def lender_of(distortion: str) -> str | None:
    """The rated distortion whose evidence stands in for this one's."""
    return {fold(name): lender for name, lender in BORROWED.items()}.get(kind_of(distortion))


def is_internal(known: Known | None) -> bool:
    return bool(known and known.module and known.symbol in _INTERNAL_QUANTITIES)


def tuning_note(known: Known | None, database: str | None) -> str:
    """Return the note for a measure that was, or may have been, tuned on the database."""
    database = (database or "").partition(" (")[0]
    if known is None or database not in WELL_KNOWN:
        return ""
    # TID2013 extends TID2008, with the same references.
    if database in known.fitted_to or (database == "TID2013" and "TID2008" in known.fitted_to):
        return TUNED() if known.fit_confirmed else POSSIBLY_TUNED()
    return "" if known.fit_confirmed or known.fitted_to else POSSIBLY_TUNED()


def _note(database: str, measure: str, srocc: float) -> str:
    if pd.isna(srocc):
        return NO_VARIATION()
    if is_internal(LISTED[measure]):
        return INTERNAL()
    if database == AIC4 and measure == "PSNR":
        return ON_LUMA()
    return tuning_note(LISTED[measure], database)


def _images(database: str, distortion: str) -> str:
    """What the scored images have in common with those that people saw."""
    if database == AIC4:
        return "the JPEG committee's scores on five photographs"
    if "rebuilt" not in database:
        return AS_RATED
    if distortion == EVERY_KIND:
        return "some or all rebuilt, in part at the same strength only"
    if distortion == "saturation":
        return "rebuilt with nearly the same pixels"
    is_exact = database.startswith("TID2013") and "noise" not in distortion
    return "rebuilt with the same pixels" if is_exact else "rebuilt at the same strength only"


def sources_of(rows: pd.DataFrame) -> list[str]:
    """Such as "125 images of TID2013 (rebuilt with the same pixels)", for each database."""
    found = []
    for (database, images), part in rows.groupby(["database", "images"], sort=False):
        name = database if images == AS_RATED else f"{str(database).partition(' (')[0]} ({images})"
        found.append(f"{part['n'].max():.0f} images of {name}")
    return found


@functools.cache
def _shipped() -> pd.DataFrame:
    text = (resources.files(__package__) / "measured_agreement.csv").read_text(encoding="utf-8")
    table = pd.read_csv(io.StringIO(text), comment="#", dtype=dict.fromkeys(_VERDICTS, "boolean"))
    notes = map(_note, table["database"], table["measure"], table["srocc"])
    table.insert(8, "note", pd.Series(list(notes), dtype=object))
    return table.assign(images=list(map(_images, table["database"], table["distortion"])))


def evidence_on(distortion: str) -> pd.DataFrame:
    """The rows that can put measures in order for a distortion; failing those, any on it."""
    table = _shipped()
    kind = kind_of(lender_of(distortion) or distortion)
    names = [name for name in table["distortion"].unique() if kind_of(name) == kind]
    rows = table[table["distortion"].isin(names)]
    enough = rows[rows.groupby("database")["n"].transform("max") >= FEWEST_TO_RANK]
    every_measure = enough[enough["database"] != AIC4]
    return next((found for found in (every_measure, enough) if len(found)), rows)


def combined(rows: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each measure that has a figure in all of the databases, best first.

    The confidence interval is the mean of the databases' intervals, which is wide enough even
    though the databases share photographs.
    """
    by_measure = rows.dropna(subset="srocc").groupby("measure", sort=False)
    found = by_measure[["srocc", "srocc_low", "srocc_high", "same_order"]].mean()
    found[["n", "references"]] = by_measure.agg({"n": "sum", "references": "max"})
    verdict = "tied_in_mean" if rows["database"].nunique() > 1 else "tied_with_best"
    found["tied_with_best"] = by_measure[verdict].first()
    notes = {measure: max(own, key=bool) for measure, own in by_measure["note"]}
    found["note"] = pd.Series(notes, dtype=object)
    for column in ("database", "distortion"):
        found[column] = " and ".join(rows[column].unique())
    found["images"] = "; ".join(rows["images"].unique())
    found = found[by_measure.size() == rows["database"].nunique()].reset_index()
    return best_first(found)[rows.columns.drop("tied_in_mean", errors="ignore")]


def best_first(rows: pd.DataFrame) -> pd.DataFrame:
    """Sort by SROCC. Internal quantities and measures that lack many scores come last."""
    is_last = rows["measure"].isin(_INTERNAL_QUANTITIES)
    is_last |= rows["n"] < NEARLY_ALL * rows["n"].max()
    order = rows.assign(last=is_last).sort_values(["last", "srocc"], ascending=[True, False])
    return order.drop(columns="last")


def rated_kinds(*, every_measure: bool = False) -> list[str]:
    table = _shipped()
    rows = table[(table["n"] >= FEWEST_TO_RANK) & (table["distortion"] != EVERY_KIND)]
    return list((rows[rows["database"] != AIC4] if every_measure else rows)["distortion"].unique())


def evidence_across_kinds() -> pd.DataFrame:
    """The pooled rows of the databases on which general-purpose measures are chosen."""
    return evidence_on(EVERY_KIND).query("database != 'A57'")


@functools.cache
def all_rounders() -> pd.DataFrame:
    """The measures by their mean over the rated types, best first, each with its worst type."""
    kinds = rated_kinds(every_measure=True)
    each = pd.concat(combined(evidence_on(kind)) for kind in kinds)
    srocc = each.pivot(index="measure", columns="distortion", values="srocc").dropna()
    across_kinds = combined(evidence_across_kinds()).set_index("measure")
    found = pd.DataFrame(
        {
            "srocc": srocc.mean(axis=1),
            "worst_srocc": srocc.min(axis=1),
            "worst_distortion": srocc.idxmin(axis=1),
        }
    ).join(across_kinds[["same_order", "n", "database", "note"]])
    return best_first(found.reset_index()).reset_index(drop=True)


def measured_agreement(distortion: str | None = None) -> pd.DataFrame:
    """Return every built-in measure's correlation with human ratings, as we measured it.

    The figures are for each measure's default options. The ratings are the work of the databases'
    authors and observers: `attrs["credits"]` names them. `python -m tools.measure_agreement` makes
    the table.

    Parameters
    ----------
    distortion
        Rank the measures for that type, by their mean over the databases that cover it; or for
        "all", by their mean over the types. Without it, each database has its own rows.

    Returns
    -------
    DataFrame
        For a `database`, `distortion` and `measure`: the rated images `n`, their `references`,
        and the Spearman correlation `srocc` with its 95% confidence interval. `same_order` is how
        often the measure orders two versions of one photograph as observers do, one of that type
        and the other of any. `tied_with_best` is the verdict of `best_measures` on the `srocc`
        that is shown, and is missing where that was not tested. `images` says whether rebuilt
        images have the pixels that observers saw, and `note` whether the measure was tuned on
        these ratings. For "all", `worst_srocc` and `worst_distortion` take the place of the
        interval and the verdict.

    Raises
    ------
    IqmError
        If there are no ratings of that distortion.

    Examples
    --------
    >>> table = iqm.measured_agreement().query("database == 'LIVE' and measure == 'VIF'")
    >>> table[["distortion", "n", "srocc"]].round(3).to_numpy().tolist()
    [['jpeg', 175, 0.985], ['blur', 145, 0.973]]
    >>> iqm.measured_agreement("avif")["measure"][0]
    'IW-SSIM'
    """
    if not isinstance(distortion, str | None):
        raise IqmError(f"distortion takes one name, such as 'jpeg', not {distortion!r}.")
    if distortion is None:
        table = _shipped().drop(columns="tied_in_mean")
    elif kind_of(distortion) == EVERY_KIND:
        table = all_rounders().copy()
    elif len(rows := evidence_on(distortion)):
        table = combined(rows).reset_index(drop=True)
    else:
        raise IqmError(
            f"We have no ratings of '{distortion}'. Ask for general-purpose measures with "
            f"'{EVERY_KIND}', or for one of: {listing(rated_kinds(), 30)}."
        )
    return with_details(table, credits=dict(CREDITS))
