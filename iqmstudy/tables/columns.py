"""What the name of a column suggests. `schema.inference` checks that against its values."""

import re
import unicodedata
from functools import lru_cache

from iqmstudy.tables.roles import PERSON, ROLES, VOTE

DESIGN_COLUMNS = tuple(name for name, role in ROLES.items() if role.usual == "design")
RATING_COLUMNS = tuple(name for name, role in ROLES.items() if role.usual == "rating")
PICTURE_ROLES = ("distorted", "image", "reference")
CODER_COLUMNS = ("distortion", "codec", "coder", "encoder")

_PATTERNS = {name: re.compile(role.pattern) for name, role in ROLES.items() if role.pattern}


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_MEANS = _set("mos dmos mcos rmos cmos zmos smos")
_VOTES = _set(
    "score scores rating ratings vote votes opinion grade judgment judgement acr dcr dsis"
)
_SCALES = _set("jnd jod elo subjective")
_PLAIN = _set("mean avg average subjective subj human user observer overall quality raw value of")
_FORMS = _set(
    "z zscore zscored norm normalized normalised scaled rescaled realigned aligned new old orig "
    "original median final j gt true ground truth diff difference differential label"
)
_STATISTICS = {
    "std": _set("std sd stdev stddev stdv sos deviation"),
    "variance": _set("var variance"),
    "se": _set("se sem stderr"),
    "ci": _set("ci confidence interval confint moe"),
}
SPREAD_ROLES = (*_STATISTICS, "ci_low", "ci_high")
_LOW, _HIGH = _set("low lower lo l min lb lcl left"), _set("high higher upper up hi h u max ub ucl")
_AROUND_STATISTICS = _set("standard dev st error err half width bound limit conf pct percent")

CONDITIONS = _set(
    "codec coder encoder method algorithm algo model system condition cond hrc setting settings "
    "preset config variant version qp crf qf q quality sigma radius bitrate kbps mbps "
    "resolution scale fps framerate level lev lvl severity strength param parameter type class "
    "category dataset database db folder subsampling effort"
)
"""Words for what was done to an image, or where it is from."""
_PROPERTIES = _set("width height size filesize bytes bits pixels depth channels frames duration")
_CODES = _set(
    "id ids idx index num number no nr code count cnt total n nb seed fold split set group "
    "frame slice epoch iteration iter step row unnamed label flag is orgs patient case sample"
)
_REPEATS = _set(
    "replicate replication repetition repeat rep trial seed fold session sample take frame slice "
    "tile patch crop"
)
PER_VOTE = _set(
    "time timestamp date datetime rt ms seconds duration elapsed trial order position session "
    "sitting repetition repeat rep round run block playlist side comment comments confidence age "
    "gender sex device browser screen display ip operating"
)
"""Words for the circumstances of one vote, which say nothing of the image."""


@lru_cache(maxsize=4096)
def words_of(name: str) -> tuple[str, ...]:
    """In lower case: `refImg_ID2` has ref, img, id and 2."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name[:200]))
    return tuple(re.findall(r"[^\W\d_]+|\d+", spaced.replace("#", " n ").casefold()))


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """The role that a name suggests, other than the rating and its spread."""
    joined = "".join(words_of(name))
    return next((role for role, form in _PATTERNS.items() if form.fullmatch(joined)), None)


def rating_rank(name: str) -> int:
    """How surely a name means people's ratings: 0 if not at all, and 4 for mos and dmos."""
    words = set(words_of(name))
    if len(words) == 1 and words <= {"mos", "dmos"}:
        return 4
    if not words <= _MEANS | _VOTES | _SCALES | _PLAIN | _FORMS:
        return 0
    if words & _MEANS or {"mean", "opinion"} <= words:
        return 2 if words & (_FORMS | {"rmos"}) else 3
    return int(bool(words & (_VOTES | _SCALES)))


def suggests_second_rating(name: str) -> bool:
    """As mos_zscore or mos_sharpness do beside mos, and mos_predicted does not."""
    words = words_of(name)
    is_predicted = any(word.startswith(("pred", "est", "obj", "hat", "fit")) for word in words)
    starts_so = not _MEANS.isdisjoint(words[:1]) and not is_predicted
    return rating_rank(name) > 1 or starts_so or words == ("median",)


def named_direction(name: str) -> str | None:
    """Whether higher or lower ratings are better, where the name says so."""
    words = set(words_of(name))
    if "dmos" in words or (words & {"diff", "difference", "differential"} and rating_rank(name)):
        return "lower"
    return "higher" if words & _MEANS or {"mean", "opinion"} <= words else None


def statistic_of(name: str) -> tuple[str, frozenset[str]] | None:
    """The kind of spread that a name suggests, and the words that say of what."""
    words = {word for word in words_of(name) if word not in ("90", "95", "99")}
    if words >= {"standard", "error"} or words >= {"std", "err"} or words >= {"std", "error"}:
        role = "se"
    else:
        role = next((role for role, known in _STATISTICS.items() if words & known), "")
    if words in ({"confidence"}, {"low"}, {"high"}):
        return None
    if role == "ci" or (not role and words & _set("lower upper lb ub lcl ucl low high")):
        role = "ci_low" if words & _LOW else "ci_high" if words & _HIGH else role
        words -= _LOW | _HIGH
    rest = words - _AROUND_STATISTICS.union(*_STATISTICS.values())
    return (role, frozenset(rest)) if role else None


def subject_words(words: frozenset[str] | tuple[str, ...]) -> frozenset[str]:
    """What is left of a name without the words for means and votes: `align` of `mos_align`."""
    return frozenset(words) - _MEANS - _VOTES - (_PLAIN - {"quality"})


def speaks_of_ratings(words: frozenset[str] | tuple[str, ...]) -> bool:
    return not (_MEANS | (_VOTES - {"score", "scores"})).isdisjoint(words)


def suggests_setting(name: str) -> bool:
    words = [word for word in words_of(name) if not word.isdigit()]
    return bool(words) and (
        not (CONDITIONS | _PROPERTIES).isdisjoint((words[-1], "".join(words)))
        or "".join(words) in ("qualityfactor", "compressionratio", "rate", "targetrate")
    )


def suggests_code(name: str) -> bool:
    words = [word for word in words_of(name) if not word.isdigit()]
    return bool(words) and not _CODES.isdisjoint((words[0], words[-1]))


def suggests_repeat(name: str) -> bool:
    """Tell whether a column numbers repeats or parts of an image, as `seed` and `frame_id` do."""
    words = set(words_of(name)) - _set("id idx index num number no nr random")
    return words <= _REPEATS or role_of(name) == "observer"


def series_of(name: str) -> str | None:
    """The stem of a numbered name: `user` of user12, and nothing but "" of 12."""
    words = words_of(name)
    numbers = [word for word in words if word.isdigit()]
    return "".join(w for w in words if not w.isdigit()) if len(numbers) == 1 else None


def is_observer_stem(stem: str) -> bool:
    return bool(re.fullmatch(rf"(?:{VOTE})?{PERSON}(?:{VOTE}|id)?|vote|rating|opinion", stem))
