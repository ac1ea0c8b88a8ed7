"""The answer of a study: which measures track the levels, and how well they predict ratings."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from iqmstudy.analysis.opinion.evidence import FEWEST_TO_RANK
from iqmstudy.analysis.opinion.people import Favourite, People
from iqmstudy.analysis.score_table import Table, note_column
from iqmstudy.analysis.similarity.near_copies import likeness, with_copies
from iqmstudy.analysis.uncertainty.verdicts import UNCONFIRMED, significant
from iqmstudy.analysis.variance.rank_intervals import TOO_FEW
from iqmstudy.analysis.variance.ranking import EVERY_GROUP, group_names, ranks
from iqmstudy.base.names import counted, listing
from iqmstudy.base.notes import NoteType, joined
from iqmstudy.catalogue.measures import Known, look_up
from iqmstudy.catalogue.spellings import spelled

OVERALL = "all of them"

NO_F = NoteType("no_f", "no measure has an F score: {cause}")
NONE_RESPONDS = NoteType("none_responds", "no measure changes significantly with the {factor}")
NOT_PAIRED = NoteType(
    "not_paired", "its significance is unknown, because no repeated-measures test was possible"
)
BEST_NOT_SIGNIFICANT = NoteType("best_not_significant", "its response is not significant")
BY_SUM_OF_RANKS = NoteType("by_sum_of_ranks", "it leads by the sum of its ranks")
NOT_MONOTONIC = NoteType(
    "not_monotonic", "it is not monotonic on {count} of {images} images{where}"
)
IMPROVING = NoteType("improving", "it improves with the level on {count} of {images} images{where}")
OTHER_IMAGES = NoteType(
    "other_images", "on the images that all measures could score, {measure} has the highest F"
)
TIED_WITH = NoteType("tied_with", lambda measures: listing(measures, 8))
NO_TIE, LEAD_NOT_TESTED = NoteType("no_tie", "none"), NoteType("lead_not_tested", "not tested")
NOT_RUN = NoteType("not_run", "it is not part of your study")
BORROWED = NoteType("borrowed", lambda lender: f"the ratings are those of {spelled(lender)}")
GENERAL_PURPOSE = NoteType(
    "general_purpose",
    "there are no ratings of this distortion, so this is the best general-purpose measure",
)
WORST_CASE = NoteType("worst_case", "its lowest correlation is {srocc:.2f}, on {distortion}")


@dataclass
class Finding:
    """For one group, which is usually a distortion. Measures come best first."""

    group: str
    remark: str = ""
    f_scores: pd.Series = field(default_factory=pd.Series)
    copies: dict[str, list[str]] = field(default_factory=dict)
    """The distinct measures, each with its near-duplicates."""
    tied: list[str] | None = None
    """The distinct measures that are not significantly behind the best. None if untested."""
    too_few: str = ""
    """The note that the images are too few to rank the measures, so that `tied` is None."""
    f_on_ranks: pd.Series = field(default_factory=pd.Series)
    non_monotonic_note: str = ""
    """Empty if the best measure worsens with the level on most images."""
    p_values: pd.Series = field(default_factory=pd.Series)
    """By measure, adjusted over the measures."""
    responding: list[str] = field(default_factory=list)
    """The measures on which the first factor has a significant effect."""
    reported: str = ""
    """The best measure's repeated-measures test, as a line for a paper."""
    paired: bool = False
    """Whether p allows for the same images at each level."""
    people: pd.DataFrame | None = None
    """By measure, with its `place`. None where the group is no distortion."""
    favourite: Favourite | None = None

    @property
    def best(self) -> str:
        return next(iter(self.copies), "")

    @property
    def best_on_ranks(self) -> str:
        """Among equals, the one with the highest F."""
        order = dict.fromkeys([*self.f_scores.index, *self.f_on_ranks.index])
        scored = self.f_on_ranks.reindex(list(order)).dropna()
        return scored.index[ranks(scored.to_numpy(), method="min").argmin()] if len(scored) else ""

    @property
    def responds(self) -> bool:
        return bool(self.best) and not NONE_RESPONDS.among(self.remark)

    @property
    def behind(self) -> list[str]:
        return [measure for measure in list(self.copies)[1:] if measure not in (self.tied or ())]

    @property
    def has_ratings(self) -> bool:
        """Enough of them to put measures in order."""
        return self.people is not None and bool(self.people["place"].notna().any())


def findings_of(
    table: Table, tables: dict[str, pd.DataFrame], people: People, shared_leaders: dict[str, str]
) -> list[Finding]:
    """Return a finding for each group, and one for all the groups together."""
    first, alike = table.factors[0], likeness(table.frame[table.measures])

    def by_group(name: str) -> dict[str, pd.DataFrame]:
        if (rows := tables.get(name)) is None:
            return {}
        rows = rows[rows["term"] == first] if "term" in rows else rows
        return dict(
            list(
                rows.set_index("measure").groupby(
                    group_names(rows, table.by).to_numpy(), sort=False
                )
            )
        )

    repeated, intervals, found = by_group("anova_repeated"), by_group("rank_intervals"), []
    on_ranks, paths = by_group("anova_ranks"), by_group("monotonicity") if first == "level" else {}
    for group, tests in by_group("anova").items():
        f_scores = tests["F"].dropna().sort_values(ascending=False, kind="stable")
        if f_scores.empty:
            found.append(Finding(group, NO_F(cause=tests["note"].mode()[0])))
            continue
        finding = _ranked(group, list(f_scores.index), alike, intervals.get(group))
        finding.f_scores, finding.f_on_ranks = f_scores, on_ranks[group]["F"].dropna()
        if group in paths:
            finding.non_monotonic_note = _non_monotonic_note(paths[group].loc[finding.best])
        _test(finding, tests, repeated.get(group), table)
        if finding.responds and shared_leaders.get(group, finding.best) != finding.best:
            finding.remark = joined(OTHER_IMAGES(measure=shared_leaders[group]), finding.remark)
        if kind := _distortion_of(table, group):
            finding.people = _placed(people.about(kind, table))
            finding.favourite = people.favourite(kind, table)
        found.append(finding)
    overall = list(tables["rankings"].query("ranking == 'global'")["measure"])
    if len(found) > 1 and overall:
        found.append(_ranked(OVERALL, overall, alike, intervals.get(EVERY_GROUP)))
        found[-1].remark = BY_SUM_OF_RANKS()
        notes = (_non_monotonic_note(rows.loc[found[-1].best], g) for g, rows in paths.items())
        found[-1].non_monotonic_note = joined(*notes)
    return found


def _ranked(
    group: str, order: list[str], alike: pd.DataFrame, intervals: pd.DataFrame | None
) -> Finding:
    finding = Finding(group, copies=with_copies(order, alike))
    if intervals is None:
        return finding
    finding.too_few = next(iter(TOO_FEW.among(intervals["note"])), "")
    if not finding.too_few:
        close = set(intervals.index[intervals["tied_with_best"].eq(True)])
        rivals = list(finding.copies.items())[1:]
        finding.tied = [measure for measure, copies in rivals if close & {measure, *copies}]
    return finding


def _non_monotonic_note(paths: pd.Series, group: str = "") -> str:
    """Read a row of `monotonicity`. F is as high for any change between levels as for worsening."""
    if not paths["zigzag"] + paths["improving"] >= 0.5:
        return ""
    images, where = paths["images"], f" under {spelled(group)}" if group else ""
    shares = {NOT_MONOTONIC: paths["zigzag"], IMPROVING: paths["improving"]}
    counts = {kind: round(share * images) for kind, share in shares.items() if share}
    return joined(*(kind(count=n, images=images, where=where) for kind, n in counts.items()))


def _test(
    finding: Finding, tests: pd.DataFrame, repeated: pd.DataFrame | None, table: Table
) -> None:
    """The paper's model is used only where its rows may really be independent."""
    if repeated is not None and repeated["p_holm"].notna().any():
        tests, finding.paired = repeated, True
        finding.reported = repeated["reported"].get(finding.best, "")
    elif "image" in table.factors:
        finding.paired = True
    elif "image" in table.frame and table.frame.duplicated([*table.by, "image"]).any():
        finding.remark = NOT_PAIRED()
        return
    finding.p_values = tests["p_holm"].dropna()
    finding.responding = list(tests.index[significant(tests)])
    is_tested = tests["p_holm"].notna()
    if finding.best in finding.responding:
        finding.remark = next(iter(UNCONFIRMED.among(tests["note"][finding.best])), "")
    elif not is_tested[finding.best]:  # as when every image moves by the very same step
        finding.remark = NOT_PAIRED()
    elif finding.responding or not is_tested.all():
        finding.remark = BEST_NOT_SIGNIFICANT()
    else:
        finding.remark = NONE_RESPONDS(factor=table.factors[0])


def _distortion_of(table: Table, group: str) -> str | None:
    if "distortion" not in table.frame:
        return None
    kinds = table.frame["distortion"][group_names(table.frame, table.by) == group].unique()
    return str(kinds[0]) if len(kinds) == 1 else None


def _placed(people: pd.DataFrame) -> pd.DataFrame:
    places = people["srocc"].rank(method="min", ascending=False)
    enough = len(people) and people["n"].max() >= FEWEST_TO_RANK
    return people.assign(place=places if enough else np.nan).sort_values(
        "srocc", ascending=False, kind="stable"
    )


def ratings_behind(people: pd.DataFrame) -> str:
    """Such as "LIVE, 175 images"."""
    if people.empty:
        return "none"
    size = int(people["n"].max())
    ratings = f"{people['database'].iloc[0]}, {counted(size, 'image')}"
    return f"{ratings}: too few" if size < FEWEST_TO_RANK else ratings


def answer_table(table: Table, findings: list[Finding]) -> pd.DataFrame:
    rows = []
    for finding in findings:
        best, people = finding.best, finding.people
        if finding.too_few:
            tied = finding.too_few
        elif finding.tied is None:
            tied = LEAD_NOT_TESTED() if best else ""
        else:
            tied = TIED_WITH(measures=finding.tied) if finding.tied else NO_TIE()
        row = {
            "group": finding.group,
            "best": best,
            "F": finding.f_scores.get(best, np.nan),
            "not told apart from it": tied,
            "next": ", ".join(finding.behind[:3]),
            "remark": finding.remark,
            "near copies": listing(finding.copies.get(best, []), 4),
            "p_holm": finding.p_values.get(best, np.nan),
            "its rank with people": "",
            "best with people": "",
            "ratings": "" if people is None else ratings_behind(people),
            "F on ranks": finding.f_on_ranks.get(best, np.nan),
            "best on ranks": finding.best_on_ranks,
            "caution": finding.non_monotonic_note,
            "name of best": _name(table.known(best)) if best else "",
        }
        if people is not None and finding.has_ratings:
            row["best with people"] = people.index[0]
            if best in people.index:
                row["its rank with people"] = f"{people['place'][best]:.0f} of {len(people)}"
        row |= _recommendation(finding.favourite, table)
        rows.append(row | {"reported": finding.reported})
    answer = pd.DataFrame(rows)
    for name in ("not told apart from it", "remark", "caution", "caveat"):
        answer[name] = note_column(row[name] for row in rows)
    return answer.rename(columns={"group": " / ".join(table.by) or "group"})


def _name(known: Known | None) -> str:
    return known.name if known and known.name != known.symbol else ""


def _recommendation(favourite: Favourite | None, table: Table) -> dict[str, str | float]:
    if favourite is None:
        texts = ["caveat", "evidence", "rated on", "name of recommended"]
        return {"recommended": "", "its SROCC": np.nan, **dict.fromkeys(texts, "")}
    measure = favourite.measure
    is_column = favourite.was_run and measure in table.measures  # and so perhaps a namesake
    caveats: list[str] = [] if favourite.was_run else [NOT_RUN()]
    if favourite.lender:
        caveats.append(BORROWED(lender=favourite.lender))
    if favourite.worst:
        kind, srocc = favourite.worst
        caveats += [GENERAL_PURPOSE(), WORST_CASE(srocc=srocc, distortion=spelled(kind))]
    if favourite.tuned or favourite.possibly_tuned:
        caveats.append(favourite.note)
    return {
        "recommended": measure,
        "its SROCC": favourite.srocc,
        "caveat": joined(*caveats),
        "evidence": favourite.source,
        "rated on": favourite.brief_source,
        "name of recommended": _name(table.known(measure) if is_column else look_up(measure)),
    }


def people_table(table: Table, findings: list[Finding]) -> pd.DataFrame:
    """Both kinds of evidence for every measure, in the groups that have ratings."""
    title, parts = " / ".join(table.by) or "group", []
    for finding in findings:
        if finding.people is not None and len(finding.people):
            f_scores = finding.f_scores
            places = ranks(f_scores.to_numpy(), method="min")
            by_f = pd.DataFrame({title: finding.group, "F": f_scores, "rank by F": places})
            people = finding.people.drop(columns="distortion")
            parts.append(by_f.join(people, how="inner").rename_axis("measure").reset_index())
    columns = [title, "measure", "F", "rank by F", "srocc", "srocc_low", "srocc_high", "place"]
    found = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    found = found.reindex(columns=[*columns, "database", "n", "references", "note", "images"])
    return found.rename(columns={"place": "rank with people"})
