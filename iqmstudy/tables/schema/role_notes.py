"""The notes that say what was assumed about the columns of a score table."""

from iqmstudy.base.names import listing
from iqmstudy.base.notes import NoteType
from iqmstudy.tables.schema.stated import how_to_name, how_to_state

SINGLE_VOTES = NoteType(
    "rows_are_single_votes",
    "Each row seems to be one observer's vote, but it counts as an image. To use the mean opinion "
    "scores, pass the table through opinion_scores first, or use evaluate.",
)
SHARED_NAME = NoteType(
    "name_is_shared",
    "The {role} {name} occurs under more than one {owner}. Such names count as different images.",
)
NOT_MEASURES = NoteType(
    "not_measures",
    lambda kinds: (
        "These columns are not analysed as measures: "
        + "; ".join(
            f"{listing([name for name in kinds if kinds[name] == kind], 8)} ({kind})"
            for kind in dict.fromkeys(kinds.values())
        )
        + f". To analyse one of them, give {how_to_name('measure')}."
    ),
)
BY_NAME = NoteType(
    "roles_by_name",
    lambda roles: (
        "These columns are recognised by their names: "
        + ", ".join(f"{name} as {role}" for role, name in roles.items())
        + ". To change that, give columns= (--columns)."
    ),
)
DIRECTION_STATED = NoteType(
    "direction_stated",
    lambda columns, direction: f"For {listing(columns)}, {direction} is better, as stated.",
)
DIRECTION_UNUSED = NoteType(
    "direction_changes_nothing",
    'better="{direction}" changes nothing, because the table has no ratings and the direction of '
    "every measure is known. To reverse a measure, name it, as in --better NAME=lower.",
)
DIRECTION_BY_NAME = NoteType(
    "direction_by_name",
    lambda directions: (
        "The usual direction is assumed for "
        + ", ".join(f"{name} ({way} is better)" for name, way in directions.items())
        + ". To change one, give better= (--better NAME=lower or NAME=higher)."
    ),
)
FACTOR = NoteType(
    "factor_inferred",
    lambda column: (
        f"Column {column} is read as a factor, because each image has several of its values at "
        f"each level. If it is not a factor, give {how_to_state(label=column)}."
    ),
)
COVARIATE = NoteType(
    "covariate_inferred",
    lambda column: (
        f"Column {column} is read as a covariate, because it has one value for each image. If it "
        f"is a measure, give {how_to_state(measure=column)}. To leave it out, give "
        f"{how_to_state(ignore=column)}."
    ),
)
IMAGE_REPEATS = NoteType(
    "image_that_repeats",
    lambda column, other: (
        f"Column {column} identifies the image, because {other} is different in every row. If each "
        f"row is an independent image, give {how_to_state(image=other)}."
    ),
)
