"""The one pass that infers a table's schema: by what was given, else by names and values."""

from collections.abc import Collection
from dataclasses import dataclass, field

import pandas as pd

from iqmstudy.base.errors import warn
from iqmstudy.base.names import fold
from iqmstudy.tables import columns as names
from iqmstudy.tables.roles import ROLES, USUAL_COLUMNS
from iqmstudy.tables.schema import role_notes
from iqmstudy.tables.schema.attrs import given_of, notes_of, schema_of, set_schema
from iqmstudy.tables.schema.checks import separates_measures
from iqmstudy.tables.schema.crossing import crossed_factors, usable_covariates, values_by_image
from iqmstudy.tables.schema.directions import (
    RATINGS_STATED,
    doubts,
    known_measure,
    rating_direction,
    usual_direction,
)
from iqmstudy.tables.schema.levels import levels_of
from iqmstudy.tables.schema.not_measures import kinds_of_numbers
from iqmstudy.tables.schema.schema import Schema
from iqmstudy.tables.schema.spreads import add_spreads, belongs_to, spreads_among
from iqmstudy.tables.schema.stated import rating_column
from iqmstudy.tables.schema.values import design_columns, holds_scores, is_whole, repeats
from iqmstudy.tables.schema.vote_checks import check_not_comparisons
from iqmstudy.tables.schema.votes import holds_votes

_USUAL = {fold(name): name for name in USUAL_COLUMNS}
_CLASSES = ("class", "category", "dataset", "database", "db")


@dataclass
class Roles:
    measures: list[str] = field(default_factory=list)
    sources: dict[str, str] = field(default_factory=dict)
    """For each role that was found, the column that the table had for it."""
    others: dict[str, str] = field(default_factory=dict)
    """What each remaining column of numbers seems to be."""
    notes: list[str] = field(default_factory=list)

    def release(self, columns: Collection[str]) -> None:
        """Forget what these columns seemed to be, because they belong to the design."""
        self.measures = [name for name in self.measures if name not in columns]
        self.others = {name: kind for name, kind in self.others.items() if name not in columns}


def infer_schema(
    frame: pd.DataFrame, *, rated: bool, measures: Collection[str], labels: Collection[str]
) -> Schema:
    """Infer the schema and leave it with the frame. The parameters are those of `find_roles`."""
    given, earlier = given_of(frame), schema_of(frame)
    if not earlier.covers(frame.columns.tolist()):
        earlier = Schema()
    roles = find_roles(frame, rated=rated, measures=measures, labels=labels)
    roles.notes += _tell_images_apart(frame, roles.sources)
    factors = [] if rated else _find_factors(frame, roles, measures)
    roles.notes += [role_notes.FACTOR(column=name) for name in factors if name not in labels]
    covariates = _find_covariates(frame, roles, [*measures, *labels, *factors], rated)
    found = [note for note in roles.notes if not role_notes.NOT_MEASURES.among(note)]
    found += [role_notes.NOT_MEASURES(kinds=roles.others)] if roles.others and not measures else []
    notes = [*earlier.notes, *notes_of(frame), *found]
    columns, judged = frame.columns.tolist(), measures or roles.measures
    known = {name: entry for name in columns if (entry := known_measure(frame, name))}
    directions = {name: entry.better for name, entry in known.items()} | dict(given.directions)
    unknown = [name for name in judged if name not in directions]
    by_name = {name: way for name in unknown if (way := usual_direction(name))}
    cautions = _rating_doubts(frame, roles, judged) if rated else []
    stated = {}
    if (bare := given.bare_direction) and not rated:
        stated = dict.fromkeys([name for name in unknown if name not in by_name] or unknown, bare)
        notes += (
            [role_notes.DIRECTION_STATED(columns=list(stated), direction=bare)] if stated else []
        )
        cautions += [] if stated else [role_notes.DIRECTION_UNUSED(direction=bare)]
    if by_name := {name: way for name, way in by_name.items() if name not in stated}:
        notes.append(role_notes.DIRECTION_BY_NAME(directions=by_name))
    for caution in (caution for caution in cautions if caution not in notes):
        warn(caution)
    schema = Schema(
        given=given,
        columns=columns,
        rated=rated,
        roles=roles.sources | dict(earlier.roles),
        measures=roles.measures,
        design_factors=[name for name in (*given.design_factors, *factors) if name in frame],
        covariates=[name for name in (*given.covariates, *covariates) if name in frame],
        known=known,
        directions=directions | by_name | stated,
        levels=levels_of(frame),
        notes=list(dict.fromkeys([*notes, *cautions])),
    )
    set_schema(frame, schema)
    return schema


def _unexplained(frame: pd.DataFrame, roles: Roles, named: Collection[str]) -> list[str]:
    """Return the columns to which neither the caller nor their names give a meaning."""
    given = given_of(frame)
    taken = {*named, *roles.sources, *roles.sources.values(), *given.set_aside, *given.votes}
    return [
        name
        for name in frame.columns
        if not (name in taken or name in given.directions or given.declares(name))
        and not (known_measure(frame, name) or usual_direction(name) or names.rating_rank(name))
    ]


def _find_factors(frame: pd.DataFrame, roles: Roles, measures: Collection[str]) -> list[str]:
    free = _unexplained(frame, roles, measures)
    free = [name for name in free if names.role_of(name) not in names.PICTURE_ROLES]
    free.sort(key=lambda name: (name in roles.measures, holds_scores(frame[name])))
    stated = [name for name in given_of(frame).design_factors if name in frame]
    factors = crossed_factors(frame, free, stated)
    if not (scores := [name for name in roles.measures if name not in factors]):
        return []
    if not any(known_measure(frame, name) for name in scores):  # it may be a long table
        texts = [name for name in factors if frame[name].dtype.kind == "O"]
        factors = [n for n in factors if not (n in texts and separates_measures(frame, n, scores))]
    roles.release(factors)
    return factors


def _find_covariates(
    frame: pd.DataFrame, roles: Roles, named: Collection[str], rated: bool
) -> list[str]:
    """Also fill in the rows of an image that lack its value, as those of a stacked run do."""
    if "image" not in frame:
        return []
    # Where the rows of an image differ only in their votes, its measures are constant too.
    if rated or any(names.role_of(name) == "observer" for name in frame.columns):
        levels = frame.drop_duplicates(["image", "level"]) if "level" in frame else frame[:0]
        if levels["image"].is_unique:
            return []
    free = _unexplained(frame, roles, named)
    keys = [name for name in free if name in given_of(frame).keys and holds_scores(frame[name])]
    excluded = kinds_of_numbers(frame, keys, {}, has_ratings=False)
    free = [name for name in free if name in (*roles.measures, *keys) and name not in excluded]
    if not free or (by_image := values_by_image(frame, free)).empty:
        return []
    scores = frame[[name for name in roles.measures if name not in by_image]]
    if not (scores.groupby(frame["image"], observed=True).nunique() > 1).any(axis=None):
        return []
    covariates = usable_covariates(by_image)
    roles.release(list(by_image))
    roles.others |= dict.fromkeys(by_image.columns.drop(covariates), "one value for each image")
    for name in covariates:
        frame[name] = frame[name].fillna(frame["image"].astype(object).map(by_image[name]))
        roles.notes.append(role_notes.COVARIATE(column=name))
    return covariates


def _rating_doubts(frame: pd.DataFrame, roles: Roles, measures: Collection[str]) -> list[str]:
    found = [role for role in ("mos", "dmos") if role in roles.sources]
    if len(found) != 1:
        return []
    has_observer = any(names.role_of(name) == "observer" for name in frame.columns)
    raw: list[str] = [role_notes.SINGLE_VOTES()] if has_observer and holds_votes(frame) else []
    return raw + doubts(frame, roles.sources[found[0]], 1 if found == ["mos"] else -1, measures)


def find_roles(
    frame: pd.DataFrame,
    *,
    rated: bool = False,
    measures: Collection[str] = (),
    labels: Collection[str] = (),
) -> Roles:
    """Find the measures, and give the frame the usual columns for those it has by other names.

    `rated` says that ratings are needed, so that a column `score` is one and not a measure.
    `measures` and `labels` are columns that the caller uses as such.
    """
    if rated:
        check_not_comparisons(frame)
    every, given, roles = list(frame.columns), given_of(frame), Roles()
    numeric = {name for name in every if holds_scores(frame[name])}
    usual = {_USUAL[fold(name)]: name for name in every if fold(name) in _USUAL}
    declared = {
        name
        for name in every
        if fold(name) not in _USUAL
        and (name in measures or (name in numeric and given.declares(name)))
    } | set(given.measures)
    spoken_for = {*declared, *given.set_aside, *given.votes}
    free = [name for name in every if name not in spoken_for and fold(name) not in _USUAL]
    roles.sources |= usual
    if not given.recorded:  # a run's own table has the usual names already
        _find_design(frame, free, roles, rated)
    as_written = [*every, *given.renamed]
    spreads = spreads_among([name for name in free if name in numeric], as_written)
    rating = _find_rating(frame, free, roles, rated)
    if rating:
        _find_spreads(frame, rating, spreads, [name for name in free if name in numeric], roles)
    taken = {*roles.sources.values(), *labels, *given.keys}
    candidates = [name for name in free if name in numeric and name not in taken]
    others = kinds_of_numbers(frame, candidates, spreads, has_ratings=bool(rating))
    if not rating and len(others) == len(candidates) and not declared:
        others = {}  # whatever they are called, there is nothing else to analyse
    chosen = declared | {name for name in candidates if name not in others}
    roles.measures = [name for name in every if name in chosen]
    roles.others = others
    if others and not measures:
        roles.notes.append(role_notes.NOT_MEASURES(kinds=others))
    return roles


def _find_design(frame: pd.DataFrame, free: list[str], roles: Roles, rated: bool) -> None:
    found = {
        role: [name for name in design_columns(frame, free, role) if frame[name].notna().all()]
        for role in USUAL_COLUMNS
        if ROLES[role].pattern and role != "observers" and role not in roles.sources
    }
    chosen = {role: columns[0] for role, columns in found.items() if columns}
    if not rated and (finest := chosen.get("image")):
        sources = roles.sources | chosen
        others = [sources[role] for role in ("reference",) if role in sources] + found["image"]
        # A bare `name` may as well be that of a method.
        repeating = [name for name in others if fold(name) != "name" and repeats(frame[name])]
        row = [sources[role] for role in ("image", "distortion") if role in sources]
        if repeating and frame[repeating[0]].nunique() > 1 and not frame.duplicated(row).any():
            chosen["image"] = repeating[0]
            chosen |= {} if "distorted" in sources else {"distorted": finest}
            roles.notes.append(role_notes.IMAGE_REPEATS(column=repeating[0], other=finest))
    for role, name in chosen.items():
        roles.sources[role], frame[role] = name, frame[name]
    if chosen:
        roles.notes.append(role_notes.BY_NAME(roles=chosen))


def _find_rating(frame: pd.DataFrame, free: list[str], roles: Roles, rated: bool) -> str | None:
    """The column mos or dmos, which is added if the ratings go by another name."""
    if usual := [roles.sources[role] for role in ("mos", "dmos") if role in roles.sources]:
        return usual[0]
    name = rating_column(frame) if rated else None
    if name is None or name not in free:
        return None
    given = given_of(frame)
    if direction := given.bare_direction or given.directions.get(name):
        note: str = RATINGS_STATED(column=name, direction=direction)
    else:
        direction, note = rating_direction(frame, name, ask_measures=True)
    role = "mos" if direction == "higher" else "dmos"
    roles.sources[role], frame[role] = name, frame[name]
    roles.notes.append(note)
    return role


def _find_spreads(
    frame: pd.DataFrame, rating: str, spreads: dict[str, str], numeric: list[str], roles: Roles
) -> None:
    source = roles.sources[fold(rating)]
    given = given_of(frame)
    written = given.old_name(source)
    every = [name for name in frame.columns if name != rating]
    found = {role: role for role in given.roles if role in names.SPREAD_ROLES and role in frame}
    usual = ("std", "observers", "ci_low", "ci_high")
    found |= {role: roles.sources[role] for role in usual if role in roles.sources}
    is_named = [name for name in spreads if belongs_to(name, written, every)]
    for name in sorted(is_named, key=lambda name: -len(names.words_of(name))):  # mos_sd before sd
        found.setdefault(spreads[name], name)
    for name in numeric:
        if name != source and names.role_of(name) == "observers" and is_whole(frame[name]):
            counts = pd.to_numeric(frame[name], errors="coerce")
            if counts.min() >= 1 and (counts.diff()[1:] != 1).any():  # not a row's number
                found.setdefault("observers", name)
    roles.notes += add_spreads(frame, rating, found)
    roles.sources = found | roles.sources


def _tell_images_apart(frame: pd.DataFrame, sources: dict[str, str]) -> list[str]:
    """Put the class, or the reference, before a name that several of them share."""
    notes: list[str] = []
    classes = [name for name in frame.columns if fold(name) in _CLASSES]
    design = [sources[role] for role in ("distortion", "level", "distorted") if role in sources]
    # Where we scored the images ourselves, a reference's name is that of one file.
    for role in ("image",) if given_of(frame).recorded else ("reference", "image"):
        owners = [sources.get("image_class"), *classes, sources.get("reference")]
        for owner in owners if (column := sources.get(role)) else ():
            if owner in (None, column) or frame[[owner, column]].isna().any(axis=None):
                continue
            # A `category` may classify distortions, unless the whole design repeats in each.
            key = [column, *(design if owner in classes else [])]
            shared = frame[[*key, owner]].drop_duplicates().duplicated(key)
            if shared.any():
                example = str(frame[column][shared.idxmax()])
                notes.append(role_notes.SHARED_NAME(role=role, name=example, owner=owner))
                told_apart = frame[owner].astype(str) + "/" + frame[column].astype(str)
                for name in {column, role}.intersection(frame.columns):
                    frame[name] = told_apart
    return notes
