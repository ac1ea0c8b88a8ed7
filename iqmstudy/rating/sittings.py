"""Reading the files that observers saved: the latest save of each sitting."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.files import PRIVATE_FOLDER, check_version
from iqmstudy.base.names import fold, listing
from iqmstudy.base.notes import NoteType
from iqmstudy.images.folders import printable
from iqmstudy.rating.key import Key
from iqmstudy.tables.files.reading import read_table

FORMAT_VERSION = 1  # page/votes-file.js writes this format

_NEEDED = ("experiment", "observer", "revision", "position", "trial", "rating", "label")
_OTHERS = (
    *("format_version", "milliseconds", "view", "pixel_ratio", "simulated", "title"),
    *("share", "share_size"),  # files of release 0.2 lack these
)
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")

UNREADABLE = NoteType("votes_unreadable", "{file} was left out. {reason}")
OTHER_EXPERIMENT = NoteType(
    "votes_of_other_experiment",
    "The votes in {file} that belong to another experiment ({others}, not {ours}) were left out.",
)
EARLIER_SAVE = NoteType("earlier_save", "{file} is an earlier save of {latest}, and was not used.")
SAME_VOTES = NoteType("same_votes", "{file} holds the same votes as {latest}, so they count once.")


@dataclass(frozen=True)
class Sitting:
    """One save. The revision rises with every vote and every undo."""

    observer: str
    revision: int
    file: str
    votes: pd.DataFrame  # in the order shown: trial, rating, seconds, simulated
    share: int
    share_size: int  # the trials that the observer was given, after the practice

    @property
    def ratings(self) -> list[tuple[str, int]]:
        return list(zip(self.votes["trial"], self.votes["rating"], strict=True))


def read_sittings(key: Key, source: Path, encoding: str | None) -> tuple[list[Sitting], list[str]]:
    """From a folder at any depth, or one file. The notes name all that was left out."""
    saves, left_out = defaultdict(list), list[str]()
    for name, path in _files(source).items():
        try:
            table = _read(path, encoding)
        except IqmError as error:
            left_out.append(UNREADABLE(file=name, reason=str(error)))
            continue
        _check_columns(table, path)
        ours = table["experiment"].str.lower() == key.experiment
        if not ours.all():
            others = listing(list(table.loc[~ours, "experiment"].unique()))
            left_out.append(OTHER_EXPERIMENT(file=name, others=others, ours=key.experiment))
        for sitting in _sittings(table[ours], key, name, path):
            saves[sitting.observer].append(sitting)
    if not saves:
        raise IqmError(" ".join([f"{source} holds no votes of this experiment.", *left_out[:5]]))
    for note in left_out:
        warn(note)
    notes = left_out
    return [_latest(saves[observer], notes) for observer in sorted(saves)], notes


def _files(source: Path) -> dict[str, Path]:
    if source.is_file():
        return {printable(source.name): source}
    if not source.is_dir():
        raise IqmError(f"The folder of votes {source} does not exist.")
    results = [path.parent for path in source.glob(f"*/**/{PRIVATE_FOLDER}")]
    results = [folder for folder in results if (folder / "run.json").exists()]
    return {
        printable(path.relative_to(source).as_posix()): path
        for path in sorted(source.rglob("*"))
        if path.suffix.lower() in (*_SUFFIXES, ".xls", ".ods", ".numbers", ".zip")
        and path.is_file()
        and not any(part.startswith((".", "~$")) for part in path.relative_to(source).parts)
        and not any(path.is_relative_to(folder) for folder in results)
    }


def _read(path: Path, encoding: str | None) -> pd.DataFrame:
    if path.suffix.lower() not in _SUFFIXES:
        raise IqmError("Votes are read from CSV and .xlsx files only.")
    # All as text: what a spreadsheet did to a column that we do not use must not matter.
    table = read_table(path, text=(*_NEEDED, *_OTHERS), encoding=encoding)
    names = {fold(name): name for name in (*_NEEDED, *_OTHERS)}
    table = table.rename(columns=lambda name: names.get(fold(name), name))
    if not {"experiment", "trial"} <= set(table):
        raise IqmError("It is not a file of votes from the rating page.")
    return table


def _check_columns(table: pd.DataFrame, path: Path) -> None:
    if "format_version" not in table:
        raise IqmError(f"{path} has no column format_version. Use the file that the page saved.")
    for version in _whole(table, "format_version", path).unique():
        check_version(path, int(version), FORMAT_VERSION)
    for name in _NEEDED:
        if name not in table:
            raise IqmError(f"{path} has no column {name}. Use the file that the page saved.")
        _refuse(table, table[name].isna(), path, f"has no {name}")


def _refuse(table: pd.DataFrame, wrong: pd.Series, path: Path, problem: str) -> None:
    """`problem` may name the columns of the first wrong row in braces."""
    if wrong.any():
        row = wrong.idxmax()
        raise IqmError(f"{path}: vote {row + 1} {problem.format_map(table.loc[row])}.")


def _numbers(cells: pd.Series) -> pd.Series:
    return pd.to_numeric(cells.astype(str).str.replace(r"[.,]0+$", "", regex=True), errors="coerce")


def _whole(table: pd.DataFrame, name: str, path: Path) -> pd.Series:
    values = _numbers(table[name])
    _refuse(table, ~(values % 1 == 0), path, f"has the {name} '{{{name}}}', not a whole number")
    return values.astype(int)


def _sittings(table: pd.DataFrame, key: Key, name: str, path: Path) -> list[Sitting]:
    """Usually one, but files may have been pasted together."""
    if table.empty:
        return []
    table = table.reindex(columns=[*_NEEDED, *_OTHERS])
    table = table.assign(
        **{column: _whole(table, column, path) for column in ("revision", "position", "rating")},
        observer=table["observer"].str.upper(),
        trial=table["trial"].str.lower(),
        seconds=_numbers(table["milliseconds"]) / 1000,
        simulated=table["simulated"].astype(str).str.lower() == "yes",
        share=_numbers(table["share"]).fillna(1),
        share_size=_numbers(table["share_size"]).fillna(len(key.counted)),
    )
    known = table["trial"].isin([trial.name for trial in key.trials])
    _refuse(table, ~known, path, "is for the trial '{trial}', which is not in the key")
    labels = table["rating"].map(dict(enumerate(map(fold, key.scale.labels), 1)))
    _refuse(table, labels.isna(), path, "is {rating}, which is not on the scale")
    _refuse(
        table,
        labels != table["label"].map(fold),
        path,
        "is {rating}, which on this scale does not mean '{label}'. Was the file edited? Use the "
        "one that the page saved",
    )
    table = table.drop_duplicates(["observer", "revision", "trial", "rating"])
    twice = table.duplicated(["observer", "revision", "trial"])
    _refuse(table, twice, path, "gives the trial '{trial}' a second, different rating")
    saves = table.sort_values("position").groupby(["observer", "revision"])
    return [
        Sitting(
            observer,
            revision,
            name,
            votes[["trial", "rating", "seconds", "simulated"]],
            int(votes["share"].iloc[0]),
            int(votes["share_size"].iloc[0]),
        )
        for (observer, revision), votes in saves
    ]


def _latest(saves: list[Sitting], notes: list[str]) -> Sitting:
    """Not the longest, nor the newest file: an undo shortens a sitting, and copying redates it."""
    latest = min(
        saves, key=lambda save: (-save.revision, save.observer not in save.file, len(save.file))
    )
    for save in saves:
        if save is latest:
            continue
        if save.revision < latest.revision:
            notes.append(EARLIER_SAVE(file=save.file, latest=latest.file))
        elif save.ratings == latest.ratings:
            notes.append(SAME_VOTES(file=save.file, latest=latest.file))
        else:
            raise IqmError(
                f"{save.file} and {latest.file} are the same save by observer {save.observer}, "
                "but their votes differ. Remove the one that was edited."
            )
    return latest
