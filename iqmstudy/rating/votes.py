"""From a key and the observers' files to a table of votes."""

from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd

from iqmstudy.analysis.score_table import note_column
from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.files import PathLike
from iqmstudy.base.names import counted, listing
from iqmstudy.base.notes import NoteType
from iqmstudy.images.reading import open_image
from iqmstudy.rating.attention import attention
from iqmstudy.rating.key import Key, find_folder, read_key
from iqmstudy.rating.sittings import Sitting, read_sittings
from iqmstudy.tables.columns import DESIGN_COLUMNS

SIMULATED = NoteType(
    "simulated_votes",
    lambda observers, total: (
        f"The votes of {len(observers)} of {counted(total, 'observer')} are simulated: a script "
        f"gave them, not a person ({listing(observers)})."
    ),
)
INATTENTIVE = NoteType(
    "inattentive_observer",
    "Observer {observer} {doubts}. No observer is rejected for this alone. To leave these votes "
    "out, remove {file} and any other saves of it.",
)
UNFINISHED = NoteType(
    "unfinished_sessions",
    lambda trials: (
        "Unfinished sessions count up to their last vote: "
        + listing([f"{who} ({done} of {given} trials)" for who, done, given in trials], 20)
        + "."
    ),
)
UNRATED = NoteType("unrated_images", "Nobody rated {count} of the {images} images.")


@dataclass(frozen=True)
class Votes:
    name: str
    table: pd.DataFrame
    """A row per observer and image: `observer`, `reference`, `distorted`, what is known of
    `image`, `image_class`, `distortion`, `level`, `parameter` and `bpp`, and `mos` or `dmos`."""
    folder: Path
    """What `reference` and `distorted` are relative to."""
    attention: pd.DataFrame
    """A row per observer."""
    notes: list[str]
    credit: str


def read_votes(key_file: PathLike, votes: PathLike, encoding: str | None = None) -> Votes:
    """Practice, hidden references and the second showing of an image are not in the table."""
    path = Path(key_file).expanduser()
    key = read_key(path)
    folder = find_folder(key, path)
    sittings, file_notes = read_sittings(key, Path(votes).expanduser(), encoding)
    trials = _trials(key)
    tables, people, unfinished = [], [], []
    for sitting in sittings:
        seen = sitting.votes.join(trials, on="trial", how="inner").reset_index(drop=True)
        first = seen[seen["role"] != "hidden reference"].drop_duplicates("distorted")
        tables.append(first.assign(observer=sitting.observer))
        person = {"observer": sitting.observer, "file": sitting.file, "votes": len(first)}
        person |= {"finished": len(seen) >= sitting.share_size} | attention(seen, key.scale)
        people.append(person | {"share": sitting.share})
        if len(seen) < sitting.share_size:
            unfinished.append((sitting.observer, len(seen), sitting.share_size))
    table, observers = pd.concat(tables), pd.DataFrame(people)
    observers["note"] = note_column(person["note"] for person in people)
    if table.empty:
        raise IqmError(f"{votes} holds no vote that counts, because nobody rated a test image.")
    _check_unchanged(key, folder, {*table["reference"], *table["distorted"]})
    known = [name for name in DESIGN_COLUMNS if table[name].notna().any()]
    table = table.sort_values(["place", "observer"], ignore_index=True)
    table = table[["observer", "reference", "distorted", *known, "rating"]].infer_objects()
    cautions = _cautions(sittings, observers)
    for caution in cautions:
        warn(caution)
    notes = [*cautions, key.scale.describe(), *file_notes, *_gaps(key, table, unfinished)]
    simulated = any(sitting.votes["simulated"].any() for sitting in sittings)
    return Votes(
        f"{key.title} (simulated votes)" if simulated else key.title,
        table.rename(columns={"rating": key.scale.column}),
        folder,
        observers,
        [*notes, *key.notes],
        key.credit,
    )


def _trials(key: Key) -> pd.DataFrame:
    """By name, without the practice. A repeat stands for the test image that it copies."""
    tests = {test.condition: (place, test.file) for place, test in enumerate(key.having("test"))}
    references, rows = key.references, {}
    for trial in key.counted:
        place, file = tests.get(trial.condition, (-1, trial.file))
        rows[trial.name] = asdict(trial.condition) | {
            "role": trial.role,
            "place": place,
            "reference": references[trial.condition.image].file,
            "distorted": file,
            "bpp": trial.bpp,
        }
    # As objects, so that the hidden references' empty cells do not turn levels into floats.
    return pd.DataFrame(list(rows.values()), index=list(rows), dtype=object)


def _check_unchanged(key: Key, folder: Path, files: set[str]) -> None:
    for stimulus in key.stimuli:
        path = folder / stimulus.file
        if stimulus.file not in files or not path.exists():  # scoring reports the missing ones
            continue
        if open_image(path, "stimulus").content_hash != stimulus.pixels_sha256:
            raise IqmError(
                f"{path} is no longer the image that was made for rating. The same "
                "'iqmstudy rate' command restores it."
            )


def _cautions(sittings: list[Sitting], observers: pd.DataFrame) -> list[str]:
    cautions: list[str] = []
    if scripted := [one.observer for one in sittings if one.votes["simulated"].any()]:
        cautions.append(SIMULATED(observers=scripted, total=len(sittings)))
    for person in observers[observers["note"] != ""].itertuples():
        cautions.append(INATTENTIVE(observer=person.observer, doubts=person.note, file=person.file))
    return cautions


def _gaps(key: Key, table: pd.DataFrame, unfinished: list[tuple[str, int, int]]) -> list[str]:
    images, notes = len(key.having("test")), list[str]()
    if unfinished:
        notes.append(UNFINISHED(trials=unfinished))
    if unrated := images - table["distorted"].nunique():
        notes.append(UNRATED(count=unrated, images=images))
    return notes
