"""Writing an experiment: the folder that is handed out, and its key."""

import json
import os
import shutil
import sys
import time
from collections.abc import Mapping
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import Any

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.files import PRIVATE_FOLDER, OutputFolder, write_atomically
from iqmstudy.base.names import listing
from iqmstudy.base.progress import progress_bar
from iqmstudy.rating.key import Condition, Key, Stimulus, is_key, read_key, stimulus_file
from iqmstudy.rating.scales import Scale
from iqmstudy.rating.shares import deal_shares
from iqmstudy.rating.stimuli import StimulusMaker, check_showable
from iqmstudy.rating.trials import (
    MOST_TESTS,
    Slot,
    new_slots,
    practice_slots,
    sitting_minutes,
    sitting_slots,
    too_long,
)
from iqmstudy.study.work import Case

PAGE = "index.html"
_DATA = "experiment.js"


def key_path(folder: Path, chosen: Path | None) -> Path:
    """Beside the folder, unless another place is chosen. Never inside it."""
    named = Path(os.path.abspath(folder)) if folder.name in ("", "..") else folder  # noqa: PTH100
    path = chosen or named.parent / f"{named.name}-key.json"
    if path.resolve().is_relative_to(folder.resolve()):
        raise IqmError(f"The key {path} must lie outside {folder}, which is sent to observers.")
    return path


def check_unused(folder: Path) -> None:
    """Whatever else lay in the folder would be handed out with it."""
    if folder.is_dir() and not (folder / PRIVATE_FOLDER).is_dir():
        found = sorted(p.name for p in folder.iterdir() if not p.name.startswith("."))
        if found:
            raise IqmError(
                f"{folder} already holds {listing(found, 3)}. Observers get the whole folder, so "
                "choose a new or empty one."
            )


def earlier_key(folder: Path, path: Path) -> Key | None:
    """The key of an earlier run. Votes may exist for that run, so nothing of it may be lost."""
    if os.path.lexists(path) and not is_key(path):
        raise IqmError(f"{path} is not a rating key, and will not be replaced. Use --key FILE.")
    key = read_key(path) if path.exists() else None
    data = folder / _DATA
    if data.exists() and not (key and key.experiment.encode() in data.read_bytes()):
        raise IqmError(
            f"{folder} already holds an experiment, whose key is not {path}. Its votes cannot be "
            "evaluated without its images. Choose another folder, or give its key with --key."
        )
    return key


def write_experiment(
    draft: Key,
    cases: Mapping[Condition, Case],
    folder: OutputFolder,
    path: Path,
    earlier: Key | None,
    minutes: int | None,
    progress: bool,
) -> tuple[Key, list[list[Stimulus]]]:
    """The key and the observers' shares.

    `draft` lacks the stimuli. With `earlier`, they must come out as that key has them.
    """
    if len(cases) > MOST_TESTS and not earlier:
        raise IqmError(
            f"An experiment holds at most {MOST_TESTS:,} test images, and this one would have "
            f"{len(cases):,}. Use fewer images, distortions or levels."
        )
    check_showable(cases.values())
    folder.claim(*_page_files(), _DATA)
    maker = StimulusMaker(cases, folder)
    changed = IqmError(
        f"{path} is the key of an experiment with other images or another scale, and its votes "
        f"cannot be read without it. Choose another folder. If nobody has voted, you can delete "
        f"that key and {folder.path} instead."
    )
    if earlier:
        known = {stimulus.name: stimulus for stimulus in earlier.stimuli}
        tested = {test.condition for test in earlier.having("test")}
        if earlier.scale != draft.scale or not tested <= cases.keys():
            raise changed
        draft = replace(draft, experiment=earlier.experiment)
        slots = [Slot(one.name, one.role, one.condition) for one in earlier.stimuli]
        planned = list(slots)
        slots += new_slots("test", (one for one in cases if one not in tested))
    else:
        slots = sitting_slots(list(cases))
        planned = slots + practice_slots(dict.fromkeys(cases, 0.0))  # stand-ins, to be counted
    _say_cost(planned, maker, folder.path, draft.scale, minutes, progress)
    # At once: the folder's list of files is rewritten whenever it grows.
    folder.reserve(*(stimulus_file(one.name) for one in (earlier.stimuli if earlier else slots)))

    with progress_bar("Making images", len(slots), show=progress) as advance:

        def before_each(stimulus: Stimulus) -> None:
            if earlier and known.get(stimulus.name) != stimulus:
                raise changed
            advance(1)

        stimuli = maker.write(slots, before_each)
    if earlier and len(stimuli) < len(earlier.stimuli):
        raise changed
    if not maker.severities:
        raise IqmError(f"There is nothing to rate. {maker.notes()[0]}")
    if not earlier:
        stimuli += maker.write(practice_slots(maker.severities))
    now = time.time()
    for stimulus in stimuli:  # the gaps between dates would tell how long each took to make
        os.utime(folder.path / stimulus.file, (now, now))
    key = replace(draft, stimuli=tuple(stimuli), notes=(*draft.notes, *maker.notes()))
    write_atomically(path, key.to_json())  # before the page, which is useless without it
    shares = deal_shares(key, minutes)
    folder.write({_DATA: _page_data(key, shares), **_page_files()})
    folder.remove_stale("")
    return key, shares


def _say_cost(
    slots: list[Slot],
    maker: StimulusMaker,
    folder: Path,
    scale: Scale,
    minutes: int | None,
    progress: bool,
) -> None:
    """Before any image is made, while stopping is cheap."""
    sizes = {folder / stimulus_file(one.name): maker.file_size(one.condition) for one in slots}
    needed = sum(size for path, size in sizes.items() if not path.exists())
    if needed > (free := shutil.disk_usage(folder).free):
        raise IqmError(
            f"The images need {needed / 1e6:,.0f} MB in {folder}, and {free / 1e6:,.0f} MB are "
            "free. Choose another folder, or use fewer or smaller images."
        )
    whole = sitting_minutes(sum(one.role != "reference" for one in slots), scale)
    length = min(whole, minutes or whole)
    if progress:
        print(
            f"Writing {len(slots):,} images ({sum(sizes.values()) / 1e6:,.1f} MB) for sessions of "
            f"about {length:,} minutes.",
            file=sys.stderr,
        )
    for caution in too_long(length):
        warn(caution)


def _page_files() -> dict[str, str | bytes]:
    files = (resources.files(__package__) / "page").iterdir()
    return {f.name: f.read_bytes() for f in files if f.name.endswith((".html", ".css", ".js"))}


def _page_data(key: Key, shares: list[list[Stimulus]]) -> str:
    """All that the page knows. Tests, repeats and hidden references look alike in it."""
    references = key.references

    def listed(stimuli: list[Stimulus]) -> list[dict[str, Any]]:
        return [
            {
                "name": one.name,
                "scene": references[one.condition.image].name,
                "width": one.width,
                "height": one.height,
            }
            for one in sorted(stimuli, key=lambda one: one.name)
        ]

    practice = listed(key.having("practice"))
    trials = listed(key.counted)
    places = {trial["name"]: place for place, trial in enumerate(trials)}
    data = {
        "experiment": key.experiment,
        "title": key.title,
        "instructions": key.instructions,
        "credit": key.credit,
        "question": key.scale.question,
        "labels": key.scale.labels,
        "showsReference": key.scale.shows_reference,
        "minutes": sitting_minutes(len(practice) + len(shares[0]), key.scale),
        "practice": practice,
        "trials": trials,
        "shares": [sorted(places[one.name] for one in share) for share in shares],
    }
    # In ASCII, so that it does not matter which encoding a host announces.
    return f"const EXPERIMENT = {json.dumps(data)};\n"
