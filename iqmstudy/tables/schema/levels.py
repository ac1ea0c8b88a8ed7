"""The order of a factor's levels, and the evidence for it."""

import re
import unicodedata
from typing import Any, Literal, NamedTuple

import pandas as pd

from iqmstudy.base.names import listing
from iqmstudy.base.notes import NoteType
from iqmstudy.tables.schema.schema import Levels

# Each scale runs from the least distortion to the most. Words joined by / share a step.
_AMOUNTS = (
    "minimal/minimum/min/lowest/least/weakest/smallest/tiny/xs subtle/slight/faint/xlow/verylow "
    "low/lo/l/weak/mild/light/small/s/minor/little/soft/gentle/fine mediumlow/lowmedium/midlow "
    "medium/med/mid/middle/m/moderate/intermediate/average/normal mediumhigh/midhigh "
    "high/hi/h/strong/heavy/large/big/major/hard/coarse severe/veryhigh/xhigh/xl "
    "extreme/maximal/maximum/max/highest/most/strongest/largest/huge/ultra"
)
_SCALES = (
    _AMOUNTS,
    "s m l xl xxl",
    "best/perfect excellent good fair/ok/okay/medium/average poor bad worst/terrible/awful",
    "imperceptible perceptible/perceptiblebutnotannoying slightlyannoying annoying",
    "one/first two/second three/third four/fourth five/fifth six/sixth seven/seventh eight/eighth "
    "nine/ninth ten/tenth",
    "i ii iii iv v vi vii viii ix x",
    "easy medium/moderate hard",
    "hq mq lq",
)
_STEPS = [
    {word: step for step, words in enumerate(scale.split()) for word in words.split("/")}
    for scale in _SCALES
]
_UNDISTORTED = {"none", "no", "off", "zero", "original", "orig", "reference", "ref"}
_UNDISTORTED |= {"pristine", "clean", "lossless", "undistorted", "uncompressed"}
_DEGREES = {"very": 0.4, "extra": 0.5, "extremely": 0.6}
_NUMBER = re.compile(r"((?:(?<![^\s=:(\[])[-+])?(?:\d+(?:[.,]\d+)?|(?<!\w)\.\d+)(?:e-\d+)?)")
_UNITS = {"k": 1e3, "m": 1e6}
_REASONS = {
    "numbers": "This order follows the numbers in their labels",
    "words": "This order follows the meaning of the words",
    "assumed": "This order is assumed, because the labels do not imply one",
}

ORDER_INFERRED = NoteType(
    "order_inferred",
    lambda column, levels, basis: (
        f"The values of column {column} are taken in the order {listing(levels, 8)}. "
        f"{_REASONS[basis]}. "
        + (
            "To change it, list them from the least distortion to the most"
            if column == "level"
            else "If they have another order, list them"
        )
        + " with order= when you analyse the score table (iqmstudy analyze --order)."
    ),
)
ORDER_ASSUMED = NoteType("order_assumed", lambda levels: f"order assumed: {listing(levels)}")


class Order(NamedTuple):
    levels: list[Any]
    basis: Literal["stated", "value", "numbers", "words", "assumed"]

    def sentence(self, column: str) -> str:
        """Return a note on the order, unless it was stated or is that of plain numbers."""
        if self.basis not in _REASONS:
            return ""
        return ORDER_INFERRED(column=column, levels=self.levels, basis=self.basis)

    def remark(self) -> str:
        """Return the short note that stands beside a figure that depends on the order."""
        return ORDER_ASSUMED(levels=self.levels) if self.basis == "assumed" else ""


def order_of(column: pd.Series) -> Order:
    present = list(column.dropna().unique())
    if isinstance(column.dtype, pd.CategoricalDtype):
        categories, used = column.cat.categories, set(present)
        present = [level for level in categories if level in used]
        # pandas sorts the categories unless someone lists them.
        if column.cat.ordered or not categories.is_monotonic_increasing:
            return Order(present, "stated")
    if len(present) < 2 or column.dtype.kind in "mM":
        return Order(sorted(present), "value")
    try:
        return Order(sorted(present, key=float), "value")
    except (TypeError, ValueError):
        pass
    labels = {level: _plain(level) for level in present}
    first = [level for level in present if labels[level] in _UNDISTORTED]
    rest = [level for level in present if labels[level] not in _UNDISTORTED]
    texts = [labels[level] for level in rest]
    if len(first) <= 1:
        if keys := _by_numbers(texts):
            return Order(first + _sorted_by(keys, rest), "numbers")
        if keys := _by_words(texts, "quality" in str(column.name).lower()):
            return Order(first + _sorted_by(keys, rest), "words")
    return Order(present, "assumed")


def levels_of(frame: pd.DataFrame) -> dict[str, Levels]:
    """Of the categorical columns, in values that JSON can hold."""
    return {
        name: Levels(
            [v if isinstance(v, int | float) else str(v) for v in kind.categories.tolist()],
            bool(kind.ordered),
        )
        for name, kind in zip(frame.columns.tolist(), frame.dtypes.tolist(), strict=True)
        if isinstance(kind, pd.CategoricalDtype)
    }


def as_categorical(column: pd.Series, levels: Levels) -> pd.Categorical:
    """From a column that came back from a file, where the level 3 is "3" or "3.0"."""
    by_text = {str(float(level)): level for level in levels.values if type(level) is int}
    by_text |= {str(level): level for level in levels.values}
    values = [by_text.get(str(cell)) for cell in column]
    return pd.Categorical(values, levels.values, ordered=levels.ordered)


def _plain(level: Any) -> str:
    return unicodedata.normalize("NFKC", str(level)).replace("−", "-").strip().casefold()


def _sorted_by(keys: list[float], levels: list[Any]) -> list[Any]:
    return [levels[place] for place in sorted(range(len(keys)), key=keys.__getitem__)]


def _by_numbers(labels: list[str]) -> list[float]:
    """The one number that varies among labels such as q5 and q10, or 500k and 2M."""
    split = [_NUMBER.split(re.sub(r"(?<=\d)p(?=\d)", ".", label)) for label in labels]
    if any(len(parts) != len(split[0]) or len(parts) == 1 for parts in split):
        return []
    numbers = [[float(text.replace(",", ".")) for text in parts[1::2]] for parts in split]
    words = [[re.sub(r"[\W_]", "", text) for text in parts[::2]] for parts in split]
    for row, texts in zip(numbers, words, strict=True):
        if unit := re.fullmatch(r"([km])(b|bps|bits?|hz)?", texts[-1]):
            row[-1], texts[-1] = row[-1] * _UNITS[unit[1]], unit[2] or ""
    varying = [list(values) for values in zip(*numbers, strict=True) if len(set(values)) > 1]
    alike = all(texts == words[0] for texts in words)
    numbered = all(not texts[0] and len(texts) == 2 for texts in words)  # "1 mild", "2 strong"
    in_other_units = numbered and any(len(texts[1]) < 3 for texts in words)  # "5 ms", "1 s"
    is_series = alike or (numbered and not in_other_units)
    return varying[0] if is_series and len(varying) == 1 and _distinct(varying[0]) else []


def _by_words(labels: list[str], is_quality: bool) -> list[float]:
    """Steps on one scale of common words. A word that all labels share, as "noise", is skipped."""
    split = [re.findall(r"[^\W_]+", label) for label in labels]
    shared = set(split[0]).intersection(*split) if len(split) > 1 else set()
    is_quality |= bool(shared & {"quality", "q", "bitrate", "rate", "fidelity"})
    for skipped in (set(), shared):
        for steps in _STEPS:
            found = [_step([w for w in words if w not in skipped], steps) for words in split]
            keys = [key for key in found if key is not None]
            if len(keys) == len(labels) and _distinct(keys):
                # High quality is little distortion.
                return [-key for key in keys] if is_quality and steps is _STEPS[0] else keys
    return []


def _step(words: list[str], steps: dict[str, int]) -> float | None:
    if "".join(words) in steps:
        return steps["".join(words)]
    if len(words) == 2 and words[0] in _DEGREES and words[1] in steps:
        step = steps[words[1]]
        return step + _DEGREES[words[0]] * (1 if step > max(steps.values()) / 2 else -1)
    return None


def _distinct(keys: list[float]) -> bool:
    return len(set(keys)) == len(keys)
