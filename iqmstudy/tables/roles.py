"""Every role that a column can have, declared once.

The file reader, `columns=`, the inference, the help text and the manual all follow `ROLES`.
"""

from typing import Literal, NamedTuple

_ID = r"(?:(?:name|file|path|url|id|idx|index|num|number|no|nr|code)s?)"
_PICTURE = r"(?:image|img|im|picture|pic|photo|video|vid|clip|stimulus|stimuli|stim|pvs|sequence)s?"
_SOURCE = r"(?:ref|reference|src|source|orig|original|pristine|content|scene|gt|groundtruth)s?"
_CHANGED = r"(?:dist|dis|dst|distorted|deg|degraded|impaired)"
_HARM = r"(?:dist|dis|dst|distortion|degradation|impairment|artifact|artefact|corruption)"
_COUNT = r"(?:n|nb|nr|no|num|number|count|cnt|total)"
PERSON = (
    r"(?:observer|obs|subject|subj|sub|user|rater|participant|viewer|worker|assessor|annotator|"
    r"judge|voter|evaluator|tester|respondent|reader|listener|person|expert)"
)
VOTE = r"(?:score|rating|vote|opinion|grade|judge?ment|response|answer)"


class Role(NamedTuple):
    meaning: str
    cells: Literal["text", "numbers", "either"]
    """How the cells of a file are read."""
    usual: Literal["design", "rating", "other", ""] = ""
    """If set, a column that has the role's name has the role. Every study writes the "design"
    columns, and tables of subjective ratings have the "rating" columns."""
    pattern: str = ""
    """The names that other tools use, in lower case and without punctuation."""
    listed_in: str = ""
    """For a role that several columns can have, the field of `Given` that lists them."""


ROLES = {
    "image": Role(
        "the name of the image",
        "text",
        "design",
        rf"(?:{_PICTURE}|item|file|name|path){_ID}{{0,2}}|{_ID}{_PICTURE}",
    ),
    "reference": Role(
        "the reference image",
        "text",
        "rating",
        rf"(?:{_PICTURE}|{_ID}{{1,2}})?{_SOURCE}(?:{_PICTURE})?{_ID}{{0,2}}",
    ),
    "distorted": Role(
        "the distorted image",
        "text",
        "rating",
        rf"(?:{_PICTURE}|{_ID}{{1,2}})?{_CHANGED}(?:{_PICTURE})?{_ID}{{0,2}}"
        rf"|(?:test|processed|compressed|decoded){_PICTURE}{_ID}{{0,2}}",
    ),
    "image_class": Role(
        "the class of the image", "text", "design", rf"(?:{_PICTURE}|content)(?:class|category)"
    ),
    "distortion": Role(
        "the distortion type",
        "text",
        "design",
        rf"{_HARM}s?(?:type|kind|name|category)s?|distortions?|degradation|corruption",
    ),
    "level": Role(
        "the level of distortion",
        "either",
        "design",
        rf"(?:{_HARM}|d)?(?:level|lev|lvl|severity|strength)s?",
    ),
    "parameter": Role("the value of the distortion's parameter", "either", "design"),
    "bpp": Role("the bit rate", "numbers", "design", r"bpp|bitsperpixel"),
    "replicate": Role("the number of a repeat with an independent seed", "either", "other"),
    "observer": Role("the observer who voted", "text", "", rf"{PERSON}{_ID}?"),
    "rating": Role("the subjective ratings", "numbers"),
    "mos": Role("ratings for which higher is better", "numbers", "rating"),
    "dmos": Role("ratings for which lower is better", "numbers", "rating"),
    "std": Role("the standard deviation of the ratings", "numbers", "rating"),
    "variance": Role("the variance of the ratings", "numbers"),
    "se": Role("the standard error of the mean rating", "numbers"),
    "observers": Role(
        "the number of observers",
        "numbers",
        "rating",
        rf"n|count|total|ctotal|samplesize|{PERSON}s|(?:vote|rating|opinion)s"
        rf"|{_COUNT}(?:of)?(?:{PERSON}|{VOTE})s?|(?:{PERSON}|{VOTE})s?(?:count|cnt|total)",
    ),
    "ci": Role("half the width of the rating's confidence interval", "numbers"),
    "ci_low": Role("the lower end of the rating's confidence interval", "numbers", "rating"),
    "ci_high": Role("the upper end of the rating's confidence interval", "numbers", "rating"),
    "value": Role("the scores of a long table", "numbers"),
    "measure": Role("scores to analyse", "numbers", listed_in="measures"),
    "factor": Role("a factor of the design", "text", listed_in="design_factors"),
    "covariate": Role("a number that describes each image", "numbers", listed_in="covariates"),
    "label": Role("any other description of a row", "text", listed_in="labels"),
    "votes": Role("the votes of one observer", "numbers", listed_in="votes"),
    "ignore": Role("a column to leave out", "text", listed_in="unused"),
}

SINGLE_ROLES = tuple(name for name, role in ROLES.items() if not role.listed_in)
LIST_ROLES = tuple(name for name, role in ROLES.items() if role.listed_in)
USUAL_COLUMNS = tuple(name for name, role in ROLES.items() if role.usual)
NAMING_ROLES = tuple(name for name in SINGLE_ROLES if ROLES[name].cells == "text")
