"""The notes that say how a table of raw votes was read."""

from iqmstudy.base.names import counted, listing
from iqmstudy.base.notes import NoteType
from iqmstudy.tables.schema.stated import how_to_name

OBSERVER = NoteType("observer_column", "Column {column} is read as the observer.")
WIDE = NoteType(
    "votes_in_columns",
    lambda columns, kind: (
        f"The votes are in {counted(len(columns), 'column')}, one per {kind}: "
        f"{listing(columns, 3)}."
    ),
)
STIMULUS_KEY = NoteType(
    "stimulus_key", lambda columns: f"A stimulus is identified by its {listing(columns, 10)}."
)
VARYING = NoteType(
    "columns_vary_by_vote",
    lambda columns: (
        "These columns are left out, because they vary among the votes on one stimulus: "
        f"{listing(columns, 10)}. If one of them describes the stimulus, give "
        f"{how_to_name('label')}."
    ),
)
NO_VOTES = NoteType(
    "observers_without_votes",
    lambda observers: (
        f"These observers are left out, because they gave no vote: {listing(observers)}."
    ),
)
DIRECTION_STATED = NoteType(
    "votes_direction_stated",
    lambda direction: f"{direction.capitalize()} votes are better, as stated.",
)
DIRECTION_ASSUMED = NoteType(
    "votes_direction_assumed",
    'Higher votes are assumed to be better. If they are not, give better="lower" (--better).',
)
OFF_SCALE = NoteType(
    "vote_off_scale",
    lambda value, count: (
        f"The value {value:g} lies off the scale, and is read as a missing vote "
        f"({counted(count, 'time')})."
    ),
)
