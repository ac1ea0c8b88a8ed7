"""Find labels that differ only because someone typed one name in two ways."""

import unicodedata

import pandas as pd

from iqmstudy.base.notes import NoteType

LOOK_ALIKE = NoteType(
    "labels_look_alike",
    "Column {column} holds both {first!a} and {second!a}, which count as different labels. If they "
    "mean the same, spell them alike.",
)


def look_alikes(labels: pd.Series) -> str:
    """Return a note if two labels differ only in case, spacing or Unicode form, or else ""."""
    seen: dict[str, str] = {}
    for label in (label for label in labels.unique() if isinstance(label, str)):
        visible = (c for c in unicodedata.normalize("NFKC", label) if c.isprintable())
        plain = "".join(visible).casefold().replace(" ", "").rstrip(".,;")
        if (other := seen.setdefault(plain, label)) != label:
            return LOOK_ALIKE(column=labels.name, first=other, second=label)
    return ""
