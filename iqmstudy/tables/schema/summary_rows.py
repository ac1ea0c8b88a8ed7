"""Find rows such as Mean and Std dev, which would otherwise count as images or as methods."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from iqmstudy.base.errors import warn
from iqmstudy.base.names import fold, listing
from iqmstudy.base.notes import NoteType
from iqmstudy.tables.columns import PICTURE_ROLES, role_of
from iqmstudy.tables.schema.attrs import add_notes, notes_of, schema_of
from iqmstudy.tables.schema.values import repeats

SUMMARIES_LEFT_OUT = NoteType(
    "summary_rows_left_out",
    lambda rows, labels: (
        f"These rows summarise other rows, and are left out: {_described(rows, labels)}."
    ),
)
SUMMARIES_KEPT = NoteType(
    "possible_summary_rows",
    lambda rows, labels: (
        f"These rows may be summaries, but their numbers do not confirm it, so they are analysed "
        f"like the others: {_described(rows, labels)}. If they are summaries, delete them."
    ),
)

_Labels = dict[int, Any]  # by row

_LABEL_TYPES = ("string", "categorical", "mixed-integer")
_MOST_ROWS = 20
_MEAN, _STD = "mean|average|avg", r"s(?:td?|tandard)?d(?:ev|eviation)?[ps]?"
_TOTAL = "(?:grand)?totals?|overall|all"
# The names of each statistic, and the ways to compute it from rows or from groups of rows.
_STATISTICS: dict[str, Callable[[Any], list[Any]]] = {
    f"{_MEAN}|{_TOTAL}": lambda rows: [rows.mean()],
    _STD: lambda rows: [rows.std(), rows.std(ddof=0)],
    f"sum|{_TOTAL}": lambda rows: [rows.sum()],
    "count|n": lambda rows: [rows.count()],
    "var(?:iance)?": lambda rows: [rows.var(), rows.var(ddof=0)],
    "sem?|(?:std?|standard)err(?:or)?": lambda rows: [rows.sem()],
    "min(?:imum)?|max(?:imum)?|best|worst": lambda rows: [rows.min(), rows.max()],
    "range": lambda rows: [rows.max() - rows.min()],
    "median|50%": lambda rows: [rows.median()],
    "[27]5%|q[13]": lambda rows: [rows.quantile(0.25), rows.quantile(0.75)],
}
_NAMED = re.compile("|".join([*_STATISTICS, r"\d+%(?:ci)?|ci(?:95%?)?|iqr|skew(?:ness)?|kurtosis"]))
_UNLIKE_AN_IMAGE = re.compile(f"{_MEAN}|totals?|grandtotal|std(?:dev)?")
_SPEAKS_OF_MEAN = re.compile(rf"(?i)(?<![a-z])(?:{_MEAN}|overall)(?![a-z])")
_EXTENSION = re.compile(r"\.(?!dev|err)[a-z]\w\w+$", re.IGNORECASE)
_MARGINS = ("All", "Overall", "Total", "Grand Total")  # as pivot tables write them


def _described(rows: list[int], labels: list[str]) -> str:
    named = zip(rows, labels, strict=True)
    return listing([f"row {row} ({label})" if label else f"row {row}" for row, label in named], 8)


def without_summaries(frame: pd.DataFrame) -> pd.DataFrame:
    """Leave out the rows whose names and numbers show that they summarise other rows."""
    if (schema := schema_of(frame)).columns or schema.given.recorded:
        return frame
    numbers = frame.select_dtypes("number").astype(float)
    numbers = numbers.where(np.isfinite(numbers))
    found, doubtful = _below_the_table(frame, numbers)
    texts = [name for name in frame if infer_dtype(frame[name]) in _LABEL_TYPES]
    for name in (name for name in texts if fold(str(name)) not in ("measure", "metric")):
        more, unsure = _of_groups(frame[[*texts, *numbers]].drop(list(found)), numbers, str(name))
        found, doubtful = found | more, doubtful | unsure
    doubtful = {row: label for row, label in doubtful.items() if row not in found}
    frame = frame.drop(list(found)).reset_index(drop=True) if found else frame
    for kind, labels in ((SUMMARIES_LEFT_OUT, found), (SUMMARIES_KEPT, doubtful)):
        rows = sorted(labels)
        note = kind(rows=[row + 1 for row in rows], labels=[_text(labels[row]) for row in rows])
        if rows and note not in notes_of(frame):
            add_notes(frame, [note])
            warn(note)
    return frame


def _below_the_table(frame: pd.DataFrame, numbers: pd.DataFrame) -> tuple[_Labels, _Labels]:
    """Return the last rows that summarise all the others, and the rows that may do so."""
    if (labels := _row_labels(frame)) is None:
        return {}, {}
    tail = {row: _text(labels[row]) for row in frame.index[2:][-_MOST_ROWS:]}
    repeated = set(labels[labels.duplicated()]) - {""}  # they name images, whatever their numbers
    tail = {row: label for row, label in tail.items() if label not in repeated or _is_named(label)}
    names = _statistic_names(labels)
    tail = {row: names.get(label, label) for row, label in tail.items()}
    found = _summaries(numbers, tail) if numbers.shape[1] else []
    doubtful = list(frame.index[found[0] :]) if found else []
    distinct = [label for label in labels.drop(found).unique() if isinstance(label, str)]
    if len(distinct) > 8 or any("." in label for label in distinct):
        suspects = [label for label, name in names.items() if _UNLIKE_AN_IMAGE.fullmatch(name)]
        doubtful += list(labels.index[labels.isin(suspects)])
    return {row: labels[row] for row in found}, {row: labels[row] for row in doubtful}


def _of_groups(frame: pd.DataFrame, numbers: pd.DataFrame, column: str) -> tuple[_Labels, _Labels]:
    """Return the rows that summarise a group, such as one method, and the rows that may do so."""
    labels, is_picture = frame[column], role_of(column) in PICTURE_ROLES
    names = _statistic_names(labels)
    if not is_picture:  # a method may be called median
        names = {k: v for k, v in names.items() if re.fullmatch(f"{_MEAN}|{_TOTAL}|{_STD}", v)}
    found: _Labels = {}
    doubtful: _Labels = {}
    for label, name in names.items():
        own, others = frame[labels == label], frame[~labels.isin(names)]
        keys = [n for n in frame.columns.drop(column) if own[n].isin(others[n].dropna()).any()]
        words = [n for n in keys if n not in numbers]
        # A column such as sigma may define the groups, or may have been averaged too.
        for by in ([n for n in keys if n in words or repeats(others[n])], words):
            if by and _summarise_groups(own, others, by, numbers, name, is_picture=is_picture):
                found |= dict.fromkeys(own.index, label)
        if label in _MARGINS or (is_picture and re.fullmatch(f"{_MEAN}|{_TOTAL}", name)):
            doubtful |= dict.fromkeys(own.index, label)
    return found, doubtful


def _summarise_groups(
    own: pd.DataFrame,
    others: pd.DataFrame,
    by: list[str],
    numbers: pd.DataFrame,
    name: str,
    *,
    is_picture: bool,
) -> bool:
    """Tell whether most of `own` rows hold the named statistic of their group among `others`."""
    numbers = numbers.drop(columns=by, errors="ignore")
    codes = pd.concat([own, others]).groupby(by, dropna=False, observed=True).ngroup()
    groups = numbers.loc[others.index].groupby(codes[others.index])
    written = numbers.loc[own.index].to_numpy()
    has_several = groups.size().reindex(codes[own.index]).to_numpy() > 1
    for names, way in _STATISTICS.items():
        for values in way(groups) if re.fullmatch(names, name) else ():
            expected = values.reindex(codes[own.index]).to_numpy(float)
            # A filter called average may well score near the mean of the other filters.
            fits = _are_close(written, expected) if is_picture else _agree(written, expected)
            if (fits & has_several).mean() > 0.5:
                return True
    return False


def _statistic_names(labels: pd.Series) -> dict[str, str]:
    """Return the statistic that each label names, such as "mean" for "MEAN (10 images)"."""
    distinct = [label for label in labels.unique() if isinstance(label, str)]
    words = [label for label in distinct if not _EXTENSION.search(label)]
    named = {label: _plain(label) for label in words if _is_named(label)}
    loose = [label for label in words if label not in named and _SPEAKS_OF_MEAN.search(label)]
    are_few = len(loose) <= 3 and 2 * len(loose) < len(distinct)  # avg_1, avg_2 and on are images
    return named | dict.fromkeys(loose if are_few else [], "mean")


def _row_labels(frame: pd.DataFrame) -> pd.Series | None:
    """Return the column in which a summary would have its name."""
    words = [name for name, kind in frame.dtypes.items() if kind.kind not in "iufbmM"]
    if not words:
        return pd.Series("", frame.index)
    name = next((name for name in words if pd.notna(frame[name].iloc[-1])), words[0])
    labels = frame[name].astype(object)
    # A method or a filter may well be called median; an image hardly is, nor a row with gaps.
    has_gaps = (frame.iloc[-1].isna() & frame.iloc[0].notna()).any()
    is_single = pd.isna(labels.iloc[-1]) or (labels == labels.iloc[-1]).sum() == 1
    is_telling = role_of(str(name)) in PICTURE_ROLES or (has_gaps and is_single) or labels.is_unique
    return labels if is_telling else None


def _text(label: object) -> str:
    return label if isinstance(label, str) else ""


def _plain(label: str) -> str:
    return re.sub(r"[\s:._()-]", "", label).casefold()


def _is_named(label: str) -> bool:
    return bool(_NAMED.fullmatch(_plain(label)))


def _summaries(numbers: pd.DataFrame, tail: dict[int, str]) -> list[int]:
    """Return the rows of the tail that are statistics of all the rows before the first of them."""
    named = {row for row, label in tail.items() if _is_named(label)}
    # An unknown word may be a statistic in another language, but p7 and owl.png are images.
    possible = [r for r, label in tail.items() if r in named or not re.search(r"\d|\.\w", label)]
    if not possible:
        return []
    means = numbers.expanding().mean().to_numpy()
    for start in possible:
        later = [row for row in possible if row >= start]
        if not named and not _agree(numbers.loc[later[:4]].to_numpy(), means[start - 1]).any():
            continue
        values = {names: np.array(way(numbers[:start])) for names, way in _STATISTICS.items()}
        confirmed = {
            row: _statistics_in(numbers.loc[row].to_numpy(), tail[row], values) for row in later
        }
        has_mean_and_std = set(list(_STATISTICS)[:2]) <= set().union(*confirmed.values())
        # Whole numbers, such as votes, can equal a mean and a standard deviation by chance.
        is_sure = has_mean_and_std and (numbers.loc[later] % 1 > 0).any(axis=None)
        if confirmed[start] and (is_sure or any(confirmed.get(row) for row in named)):
            return [row for row in later if confirmed[row] or row in named]
    return []


def _statistics_in(row: np.ndarray, label: str, values: dict[str, np.ndarray]) -> set[str]:
    """Return the statistics that a row holds. A row with a statistic's name needs less proof."""
    if not _is_named(label):
        return {names for names, expected in values.items() if _agree(row, expected).any()}
    named = (names for names in values if re.fullmatch(names, _plain(label)))
    return {names for names in named if _are_close(row, values[names]).any()}


def _are_close(written: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Tell whether most numbers of a row are near the expected ones."""
    is_close = np.isclose(written, expected, rtol=0.002, atol=0.005)
    return 2 * is_close.sum(axis=-1) > np.isfinite(written).sum(axis=-1)


def _agree(written: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Tell whether all the numbers of a row are the expected ones, rounded to 2 places or more."""
    is_equal = np.isclose(written, expected, rtol=1e-6, atol=0)
    for places in range(2, 7):
        is_equal |= np.isclose(written, expected.round(places), rtol=1e-9, atol=0)
    return (is_equal | np.isnan(written)).all(axis=-1) & is_equal.any(axis=-1)
