"""A run's scores with their record, and the folder that stores them."""

import hashlib
import platform
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, cast

import pandas as pd

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.files import PRIVATE_FOLDER, read_versioned, to_json
from iqmstudy.base.notes import NoteType
from iqmstudy.images.settings import Reading
from iqmstudy.study.record import Record, Settings
from iqmstudy.tables.files.encodings import read_bytes
from iqmstudy.tables.files.reading import from_csv, read_table, to_csv
from iqmstudy.tables.schema.attrs import given_of, set_schema
from iqmstudy.tables.schema.schema import RUN_FORMAT, Given, Schema

if TYPE_CHECKING:  # opening a run must not load the measures
    from iqmstudy.measures.declaration import Selected
    from iqmstudy.study.engine import Scored
    from iqmstudy.study.work import Checked

FORMAT, FORMAT_VERSION = RUN_FORMAT
FILES = ("scores.csv", "reasons.csv", "run.json")

_LIBRARIES = (
    "iqmstudy numpy scipy numba pandas statsmodels minisom pillow glymur imagecodecs tifffile "
    "scikit-image"
)

EDITED_SCORES = NoteType(
    "edited_scores", "{path} has changed since the run, so run.json may no longer describe it."
)


def new_record(
    kind: str,
    study: Settings,
    reading: Reading,
    selection: Iterable["Selected"],
    images: Mapping[str, "Checked"],
    notes: list[str],
) -> Record:
    libraries = {name: metadata.version(name) for name in _LIBRARIES.split()}
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "kind": kind,
        "study": study | cast(Settings, asdict(reading)),
        "measures": {selected.label: selected.description() for selected in selection},
        "inputs": {
            name: {
                "sha256": image.content_hash,
                "shape": image.shape,
                "range": (image.extent.black, image.extent.white),
            }
            for name, image in images.items()
        },
        "libraries": libraries | {"python": platform.python_version()},
        "notes": notes,
    }


def read_record(folder: Path) -> Record:
    if not (folder / "run.json").exists():
        problem = f"{folder} is not a run folder: it has no run.json."
        if (folder / PRIVATE_FOLDER / "scores.sqlite").exists():
            problem += " Its run did not finish: run the same command to resume."
        raise IqmError(problem)
    record = read_versioned(folder / "run.json", FORMAT, FORMAT_VERSION)
    if "kind" not in record:
        raise IqmError(f"{folder / 'run.json'} is damaged: it lacks 'kind'.")
    return cast(Record, record)


@dataclass(frozen=True)
class Run:
    scores: pd.DataFrame
    reasons: pd.DataFrame
    record: Record

    def __post_init__(self) -> None:
        # What the labels alone do not tell an analysis, above all in another process.
        set_schema(self.scores, Schema(Given.of_record(self.record) | given_of(self.scores)))

    @classmethod
    def of(cls, design: pd.DataFrame, scored: "Scored", names: list[str], record: Record) -> "Run":
        """`names` are the columns of `design` that identify a row."""
        reasons = design[names].iloc[scored.reasons["row"]].reset_index(drop=True)
        reasons[["measure", "reason"]] = scored.reasons[["measure", "reason"]]
        return cls(pd.concat([design, scored.scores], axis=1), reasons, record)

    def files(self) -> dict[str, str | bytes]:
        """The record gains what it takes to read them back."""
        scores = to_csv(self.scores)
        self.record["text_columns"] = list(self.scores.select_dtypes(exclude="number"))
        self.record["scores_sha256"] = hashlib.sha256(scores.encode()).hexdigest()
        return dict(zip(FILES, (scores, to_csv(self.reasons), to_json(self.record)), strict=True))

    @classmethod
    def open(cls, folder: Path) -> "Run":
        record = read_record(folder)
        try:
            text, path = record["text_columns"], folder / "scores.csv"
            content = read_bytes(path).replace(b"\r\n", b"\n")  # version control may convert them
            if hashlib.sha256(content).hexdigest() == record["scores_sha256"]:
                scores = from_csv(path, text)
                for name in record["study"].get("design_factors", ()):
                    scores[name] = scores[name].mask(scores[name] == "")
            else:
                warn(EDITED_SCORES(path=path))
                scores = read_table(path, text=text)
            return cls(
                scores, from_csv(folder / "reasons.csv", [*text, "measure", "reason"]), record
            )
        except KeyError as missing:
            raise IqmError(f"{folder / 'run.json'} is damaged: it lacks {missing}.") from None
