"""What the caller says of a table: its columns' roles, directions, and the order of levels.

A role renames its column, and an order makes it categorical. The rest is kept as `Given`.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.names import choose, fold, listing, unknown
from iqmstudy.base.notes import NoteType
from iqmstudy.base.shell import quoted
from iqmstudy.tables.columns import rating_rank, role_of, statistic_of
from iqmstudy.tables.roles import LIST_ROLES, ROLES, SINGLE_ROLES, USUAL_COLUMNS
from iqmstudy.tables.schema.attrs import add_notes, give, given_of
from iqmstudy.tables.schema.directions import RATINGS_STATED, rating_direction
from iqmstudy.tables.schema.reshaping import layout_advice
from iqmstudy.tables.schema.schema import Given

Columns: TypeAlias = Mapping[str, str | Sequence[str]] | str
Better: TypeAlias = Mapping[str, str] | str
LevelOrder: TypeAlias = Mapping[str, Sequence[Any]] | Sequence[Any] | str

_RATINGS = ("rating", "mos", "dmos")
_RESERVED = (*USUAL_COLUMNS, "observer")

ROLE_STATED = NoteType("role_stated", "Column {column} is read as {role}, as stated.")
DISPLACED = NoteType("column_displaced", "The table's own column {column} is kept as {name}.")
ORDER_STATED = NoteType(
    "order_stated",
    lambda column, levels: f"Column {column} has the order that you gave: {listing(levels, 8)}.",
)
UNUSED_DIRECTION = NoteType(
    "unused_direction", "The direction of {column} is not used, because it holds no scores."
)


def how_to_state(**roles: str | list[str]) -> str:
    """Advice that can be pasted, into Python or into a shell."""
    roles = {role: names for role, names in roles.items() if names}
    flag = ",".join(
        f"{role}={names if isinstance(names, str) else ','.join(names)}"
        for role, names in roles.items()
    )
    return f"columns={json.dumps(roles, ensure_ascii=False)} (--columns {quoted(flag)})"


def how_to_name(role: str) -> str:
    return how_to_state(**{role: "NAME"})


def _pairs(given: Any, what: str) -> dict[str, list[Any]]:
    """From a mapping, a list, or text such as "a=1,b=2,3". Values without a key are under ""."""
    if given is None:
        return {}
    if isinstance(given, pd.Series) and what != "order" and given.index.inferred_type == "string":
        given = given.to_dict()
    if isinstance(given, Mapping):
        return {str(key): _listed(value, what) for key, value in given.items()}
    if not isinstance(given, Iterable):
        raise IqmError(f"{what} takes a mapping or text, not {type(given).__name__}.")
    if not isinstance(given, str):
        items = _listed(given, what)
        if what == "order":
            return {"": items}
        if all(isinstance(item, tuple | list) and len(item) == 2 for item in items):
            given = [(str(key), _listed(value, what)) for key, value in items]
            return {key: [v for k, found in given if k == key for v in found] for key, _ in given}
        given = ",".join(sorted(map(str, items), key=lambda item: "=" in item))
    pairs: dict[str, list[Any]] = {}
    key = ""
    for piece in filter(None, map(str.strip, given.split(","))):
        if "=" in piece:
            # A measure's label may hold "=", and so may a level's.
            key, piece = piece.rsplit("=", 1) if what == "better" else piece.split("=", 1)
        pairs.setdefault(key.strip(), []).append(piece.strip())
    return pairs


def _listed(values: Any, what: str) -> list[Any]:
    if what == "order" and isinstance(values, set | frozenset):
        warn("A set has no order, so the levels' order is arbitrary. Give order= a list.")
    return (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )


def stated_roles(columns: Columns | None) -> dict[str, list[str]]:
    """The columns that the caller gave for each role."""
    roles: dict[str, list[str]] = {}
    for key, names in _pairs(columns, "columns").items():
        if not key:
            raise IqmError(f"Give each column with its role, as in {how_to_name('rating')}.")
        roles.setdefault(_role(key), []).extend(map(str, names))
    for role, names in roles.items():
        if role in SINGLE_ROLES and len(names) != 1:
            raise IqmError(f"One column can be the {role}, not {listing(names) or 'none'}.")
    if sum(role in roles for role in _RATINGS) > 1:
        raise IqmError("Name one column of ratings: as rating, as mos or as dmos.")
    return roles


def _role(key: str) -> str:
    for role in ROLES:
        if fold(key) == fold(role) or (role in LIST_ROLES and fold(key) == f"{role}s"):
            return role
    statistic = statistic_of(key)
    if other := role_of(key) or (statistic and not statistic[1] and statistic[0]):
        return other
    if rating_rank(key):
        return "rating"
    problem = unknown("role", key, ROLES)
    raise IqmError(f"{problem} The role comes first, as in {how_to_name('rating')}.")


def text_and_numbers(columns: Columns | None) -> tuple[list[str], list[str]]:
    """The columns that a file's reader must keep as text, and those it must read as numbers."""
    text: list[str] = []
    numbers: list[str] = []
    roles = stated_roles(columns)
    for role, names in roles.items():
        if role == "factor":
            names = [name for name in names if fold(name) != "level"]
        if ROLES[role].cells == "text" or (role == "measure" and "value" in roles):
            text += names
        elif ROLES[role].cells == "numbers":
            numbers += names
    return text, numbers


def column_named(frame: pd.DataFrame, name: str, kind: str = "column") -> str:
    """The column by its name, or by the name that it had before it was given a role."""
    renamed = {fold(old): new for old, new in given_of(frame).renamed.items()}
    if name not in frame.columns and renamed.get(fold(str(name))) in frame.columns:
        return renamed[fold(str(name))]
    try:
        return choose(kind, name, frame.columns)
    except IqmError as error:
        advice = layout_advice(frame, str(name)) if kind == "column" else ""
        raise IqmError(f"{error}{advice}") from None


def with_roles(frame: pd.DataFrame, columns: Columns | None) -> pd.DataFrame:
    """A stated rating is called `rating` until `with_directions` makes it mos or dmos."""
    roles = {
        role: [column_named(frame, name, "column name") for name in names]
        for role, names in stated_roles(columns).items()
    }
    if not roles:
        return frame
    singles = {name: role for role in SINGLE_ROLES for name in roles.get(role, ())}
    factors = [singles.get(name, name) for name in roles.pop("factor", ())]
    # A factor or a covariate may have a usual role as well, as the level and bpp do.
    covariates = [singles.get(name, name) for name in roles.pop("covariate", ())]
    given = [name for names in roles.values() for name in names]
    given += [name for name in (*factors, *covariates) if name not in {*SINGLE_ROLES}]
    if twice := [name for name in dict.fromkeys(given) if given.count(name) > 1]:
        raise IqmError(f"Column {twice[0]} can have only one role.")
    single = {*SINGLE_ROLES, *(["measure"] if "value" in roles else [])}
    names = {found[0]: role for role, found in roles.items() if role in single}
    notes = [
        ROLE_STATED(column=old, role=new)
        for old, new in names.items()
        if old != new and new != "rating"
    ]
    frame = frame.drop(columns=roles.get("ignore", []))
    taken = {*names.values(), *(("mos", "dmos") if roles.keys() & _RATINGS else ())}
    displaced = {
        name: f"other_{name}"
        for name in frame.columns
        if name not in names
        and fold(name) in map(fold, (*taken, *(_RESERVED if name in given else ())))
    }
    notes += [DISPLACED(column=old, name=new) for old, new in displaced.items()]
    frame = frame.rename(columns=names | displaced)
    if frame.columns.has_duplicates:
        raise IqmError(
            f"The stated roles would give two columns the name "
            f"{frame.columns[frame.columns.duplicated()][0]}. Rename that column first."
        )

    roles["factor"] = [name for name in factors if name not in ("level", "image_class")]
    roles["covariate"] = covariates
    roles["ignore"] = [old for old in displaced if old not in given]
    lists: dict[str, Any] = {
        ROLES[role].listed_in: [displaced.get(name, name) for name in roles.get(role, ())]
        for role in LIST_ROLES
        if role not in single
    }
    give(frame, Given(renamed=names, **lists))
    add_notes(frame, notes)
    return frame


def rating_column(frame: pd.DataFrame) -> str | None:
    """The one column that was stated to hold ratings, or whose name says so best."""
    given = given_of(frame)
    if stated := [role for role in given.roles if role in _RATINGS and role in frame]:
        return stated[-1]
    aside = {*given.set_aside, *given.votes}
    ranks = {
        name: rating_rank(name) - 0.5 * (role_of(name) == "observers")  # "votes" may count them
        for name in frame.columns
        if rating_rank(name) and name not in aside and not given.declares(name)
    }
    best = [name for name, rank in ranks.items() if rank == max(ranks.values())]
    return best[0] if len(best) == 1 else None


def split_directions(better: Better | None, columns: Iterable[str]) -> tuple[Better, Better]:
    """Those that name one of these columns, and the rest."""
    folded = set(map(fold, columns))
    pairs = {key: ",".join(map(str, ways)) for key, ways in _pairs(better, "better").items()}
    own = {key: way for key, way in pairs.items() if fold(key) in folded}
    return own, {key: way for key, way in pairs.items() if key not in own}


def with_directions(
    frame: pd.DataFrame, better: Better | None, *, ask_measures: bool = True
) -> pd.DataFrame:
    """Ratings whose direction is stated, or that were stated to be ratings, become mos or dmos."""
    pairs, given = _pairs(better, "better"), given_of(frame)
    is_stated = "rating" in given.roles and "rating" in frame
    if not pairs and not is_stated:
        return frame
    rating, of_ratings, directions = rating_column(frame), "", {}
    # A column such as `score` is the rating only for the analyses that need one.
    sure = rating if rating and (is_stated or rating_rank(rating) > 1) else None
    for key, (direction, *more) in ((key, ways or [""]) for key, ways in pairs.items()):
        if more:
            raise IqmError(
                "Give one direction for each name. A direction without a name must come first, as "
                "in --better lower,NAME=higher."
            )
        means_ratings = not key or (fold(key) in ("rating", "ratings") and key not in frame)
        means_ratings |= rating is not None and given.renamed.get(key) == rating
        if means_ratings or (column := column_named(frame, key, "measure")) == sure:
            of_ratings = choose("direction", direction, ("lower", "higher"))
        else:
            directions[column] = choose("direction", direction, ("lower", "higher", "closer"))
            if (
                frame[column].dtype.kind == "O"
                and pd.to_numeric(frame[column], "coerce").isna().all()
            ):
                warn(UNUSED_DIRECTION(column=column))
    give(frame, Given(directions=directions, bare_direction="" if sure else of_ratings))
    if not sure or not (of_ratings or is_stated):
        return frame
    written = given.old_name(sure)
    note: str = RATINGS_STATED(column=written, direction=of_ratings)
    if not of_ratings:
        column = sure if written in frame else written
        as_written = frame.rename(columns={sure: column})
        of_ratings, note = rating_direction(as_written, column, ask_measures=ask_measures)
    name = "mos" if of_ratings == "higher" else "dmos"
    frame = frame.rename(columns={sure: name})
    give(frame, Given(renamed={written: name}))
    add_notes(frame, [note])
    return frame


def with_order(frame: pd.DataFrame, order: LevelOrder | None) -> pd.DataFrame:
    pairs = _pairs(order, "order")
    known = {fold(name) for name in (*frame.columns, *given_of(frame).renamed)}
    if isinstance(order, str) and known.isdisjoint(map(fold, pairs)):  # levels such as q=90,q=50
        pairs = {"": [order]}
    for key, levels in pairs.items():
        if len(levels) == 1 and isinstance(levels[0], str):
            levels = [piece.strip() for piece in levels[0].split(",")]
        places = {_spelling(level): place for place, level in enumerate(levels)}
        if len(places) < len(levels):
            raise IqmError(f"The order {listing(levels, 10)} lists a level twice.")
        column = column_named(frame, key) if key else _column_of(frame, places)
        present = list(frame[column].dropna().unique())
        if lacking := [level for level in present if _spelling(level) not in places]:
            raise IqmError(f"The order of {column} lacks {listing(lacking)}. List every level.")
        present.sort(key=lambda level: places[_spelling(level)])
        frame[column] = pd.Categorical(frame[column].astype(object), present, ordered=True)
        add_notes(frame, [ORDER_STATED(column=column, levels=present)])
        give(frame, Given())  # the schema is inferred again, with this order
    return frame


def _spelling(level: Any) -> Any:
    try:
        return float(level)
    except (TypeError, ValueError):
        return str(level).strip().casefold()


def _column_of(frame: pd.DataFrame, levels: Mapping[Any, int]) -> str:
    """The column that an order without a column's name is meant for."""
    fitting = [
        name
        for name in frame.columns
        if 1 < len(present := frame[name].dropna().unique()) <= len(levels)
        and all(_spelling(level) in levels for level in present)
    ]
    called_level = [name for name in fitting or frame.columns if role_of(name) == "level"]
    if len(found := called_level or fitting) != 1:
        raise IqmError(
            'Say which column the order is for: order={"NAME": [...]} (--order NAME=a,b,c).'
        )
    return found[0]
