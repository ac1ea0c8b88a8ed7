"""Preparing an experiment in which people rate images."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

import numpy as np
from annotated_types import Ge

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.files import PathLike, output_folder
from iqmstudy.base.names import choose, counted
from iqmstudy.base.notes import NoteType
from iqmstudy.base.options import check_value
from iqmstudy.base.parameters import RUNNING, SCORING, documented
from iqmstudy.base.running import Running
from iqmstudy.datasets.corpora import image_class
from iqmstudy.datasets.methods import Methods, find_outputs
from iqmstudy.images.folders import printable
from iqmstudy.images.ranges import DataRange, warn_of_ranges
from iqmstudy.images.settings import Background, Reading
from iqmstudy.rating import handout, trials
from iqmstudy.rating.key import Condition, Key, Stimulus
from iqmstudy.rating.scales import SCALES
from iqmstudy.rating.shares import observers_to_cover
from iqmstudy.study.description import Description
from iqmstudy.study.engine import Engine
from iqmstudy.study.pairs import as_sources, in_one_size, trimming_notes
from iqmstudy.study.runner import plan_study
from iqmstudy.study.work import Case
from iqmstudy.workflows.scoring import scoring

DEFAULT_DISTORTION = "jpeg"  # its five default levels are those that the paper's observers rated

CROWDED = NoteType(
    "crowded_reference",
    "Most trials show {image}, so it will appear twice in a row. Use more reference images.",
)
SHARES = NoteType(
    "shared_out",
    lambda tests, observers: (
        f"Each observer rates a share of the {tests} test images. Give the observers the numbers "
        "1, 2, 3 and so on, to enter on the page. The votes then spread evenly, and every image "
        f"has a vote after {counted(observers, 'observer')}."
    ),
)
SAME_EXPERIMENT = NoteType(
    "same_experiment",
    lambda is_reworded: (
        "The folder already held this experiment, and its votes stay valid."
        + (" The title or the instructions have changed." if is_reworded else "")
    ),
)


@dataclass(frozen=True)
class Experiment:
    """The subjective test that `rate` wrote."""

    page: Path
    """The file index.html, in the folder that observers get."""
    key: Path
    """The file that says what each image shows. Do not give it to the observers."""
    trials: int
    """The number of trials in one session, including the practice."""
    minutes: int
    """The estimated length of a session."""
    notes: list[str]


class _Material(NamedTuple):
    cases: dict[Condition, Case]
    notes: list[str]
    credit: str = ""


@documented(SCORING, RUNNING)
def rate(
    source: Description | PathLike = "sample",
    methods: Methods | None = None,
    out: PathLike = "iqmstudy-rating",
    *,
    scale: Literal["impairment", "quality"] = "impairment",
    minutes: int | None = None,
    title: str = "Image rating",
    instructions: str = "",
    key: PathLike | None = None,
    data_range: DataRange | None = None,
    clip: bool = False,
    crop: int = 0,
    trim: bool = False,
    background: Background | None = None,
    skip_unreadable: bool = False,
    jobs: int | None = None,
    progress: bool = True,
) -> Experiment:
    """Write a web page for a subjective test, and the key with which `evaluate` reads the votes.

    A `Study` has its own settings for reading images. `crop` and `trim` apply only to `methods`,
    and act as in `rank_methods`.

    Parameters
    ----------
    source
        A `Study`, whose distorted images are rated, or a folder of reference images. Without
        `methods`, the references are coded with JPEG at the paper's five qualities.
    methods
        Folders of methods' outputs to rate instead, given as for `rank_methods`.
    out
        The folder that observers get.
    scale
        "impairment" shows the reference beside each image, and runs from 1 (no distortion seen)
        to 5 (very annoying). "quality" shows the image alone, from 1 (bad) to 5 (excellent).
    minutes
        The longest that a session may take, at least 4. If the images do not fit, each observer
        rates a share of them, spread over references and conditions. By default, every observer
        rates all the images.
    title, instructions
        Plain text for the page's first screen, above the standard instructions.
    key
        The file for the key. By default it lies beside `out`, with "-key.json" added to the name.
    progress
        Whether to print the disk space and the length of a session first, and show a progress bar.

    Returns
    -------
    Experiment
        It holds the paths of the `page` and the `key`, the `trials` and `minutes` of a session,
        and `notes`.

    Examples
    --------
    >>> experiment = iqm.rate("photos", out="panel", progress=False)
    >>> experiment.page.as_posix(), experiment.key.as_posix(), experiment.minutes
    ('panel/index.html', 'panel-key.json', 12)
    >>> iqm.rate("photos", out="panel", minutes=5, progress=False).trials
    18
    """
    chosen = SCALES[choose("scale", scale, SCALES)]
    if minutes is not None:
        minutes = check_value("minutes", Annotated[int, Ge(trials.SHORTEST_SITTING)], minutes)
    reading = Reading(data_range, clip, crop, skip_unreadable, trim, background)
    has_methods = methods is not None and np.size(methods) > 0  # type: ignore[arg-type]
    has_own = has_methods or data_range is not None or background is not None
    has_own = has_own or clip or skip_unreadable
    if isinstance(source, Description) and has_own:
        raise IqmError(
            "A Study has its own distortions, data_range, clip, background and skip_unreadable. "
            "Set them in the Study, or pass a folder of reference images instead."
        )
    if not has_methods and (crop or trim):
        raise IqmError(f"{'crop' if crop else 'trim'} applies only to folders of methods' outputs.")
    out = Path(out).expanduser()
    path = handout.key_path(out, None if key is None else Path(key).expanduser())
    handout.check_unused(out)
    # The engine stores nothing: its scores would be handed out with the folder.
    with (
        output_folder(out, "rate") as folder,
        scoring(None, "rate", Running(jobs, progress=progress)) as (_, engine),
    ):
        earlier = handout.earlier_key(out, path)
        if isinstance(source, Description):
            material = _of_study(source, engine)
        elif methods is None:
            study = Description(
                source,
                distortions=DEFAULT_DISTORTION,
                data_range=data_range,
                clip=clip,
                background=background,
                skip_unreadable=skip_unreadable,
            )
            material = _of_study(study, engine)
        else:
            material = _of_methods(source, methods, reading, engine)
        draft = Key(
            experiment=trials.blind_name("x"),
            folder=_seen_from(path.resolve().parent, out.resolve()),
            title=" ".join(printable(title).split()) or "Image rating",
            instructions=printable(instructions).strip(),
            scale=chosen,
            credit=material.credit,
            notes=tuple(material.notes),
            stimuli=(),
        )
        made, shares = handout.write_experiment(
            draft, material.cases, folder, path, earlier, minutes, progress
        )
    cautions = list(made.notes[len(draft.notes) :])
    if image := trials.crowding_image(shares[0]):
        cautions.append(CROWDED(image=image))
    for caution in cautions:
        warn(caution)
    count = len(made.having("practice")) + len(shares[0])
    length = trials.sitting_minutes(count, chosen)
    notes = [
        f"A session has {counted(count, 'trial')}: {_contents(made, shares)}. At "
        f"{trials.seconds_per_trial(chosen)} seconds each, it takes about {length} minutes with "
        "the instructions.",
        *_description(made, shares, earlier),
        *draft.notes,
        *cautions,
        *trials.too_long(length),
    ]
    return Experiment(out / handout.PAGE, path, count, length, notes)


def _of_study(study: Description, engine: Engine) -> _Material:
    if len(study._scales()) > 1:
        raise IqmError("A session shows each image at one size. Rate one scale at a time.")
    if study.replicates > 1:
        raise IqmError("Observers rate one version of each condition. Leave out replicates.")
    plan = plan_study(study, engine)
    conditions = [
        Condition(row.image, row.image_class, row.distortion, int(row.level), float(row.parameter))
        for row in plan.design.assign(distortion=plan.cells).itertuples()
    ]
    cases = dict(zip(conditions, plan.cases, strict=True))
    return _Material(cases, plan.notes, plan.corpus.credit)


def _of_methods(
    references: PathLike, methods: Methods, reading: Reading, engine: Engine
) -> _Material:
    outputs = find_outputs(references, methods, fewest=1)
    for note in outputs.notes:
        warn(note)
    groups = [outputs.references, *outputs.methods.values()]
    paths = (path for files in groups for path in files.values())
    images, skipped = engine.check(as_sources(paths, reading))
    pairs = {
        Condition(name, image_class(name), method): (images[str(path)], images[str(files[name])])
        for name, path in outputs.references.items()
        if all(str(group[name]) in images for group in groups)
        for method, files in outputs.methods.items()
    }
    if not pairs:
        raise IqmError("No reference is readable together with all of its outputs.")
    read, trimmed = in_one_size(list(pairs.values()), reading, alike=True)
    notes = trimming_notes(trimmed) + warn_of_ranges((x.extent, y.extent) for x, y in read)
    cases = {condition: Case(*pair) for condition, pair in zip(pairs, read, strict=True)}
    return _Material(cases, [*outputs.assumed, *outputs.notes, *skipped, *notes])


def _seen_from(home: Path, folder: Path) -> str:
    on_one_drive = home.drive == folder.drive
    return printable(Path(os.path.relpath(folder, home) if on_one_drive else folder).as_posix())


def _contents(key: Key, shares: list[list[Stimulus]]) -> str:
    def usual(role: str) -> int:
        return round(sum(one.role == role for share in shares for one in share) / len(shares))

    return (
        f"{'about ' if len(shares) > 1 else ''}{counted(usual('test'), 'test image')}, "
        f"{counted(usual('hidden reference'), 'hidden reference')}, "
        f"{counted(usual('repeat'), 'repeat')} and {len(key.having('practice'))} for practice"
    )


def _description(key: Key, shares: list[list[Stimulus]], earlier: Key | None) -> list[str]:
    notes, tests = [key.scale.describe()], len(key.having("test"))
    if len(shares) > 1:
        notes.append(SHARES(tests=tests, observers=observers_to_cover(shares, tests)))
    if earlier:
        is_reworded = (earlier.title, earlier.instructions) != (key.title, key.instructions)
        notes.append(SAME_EXPERIMENT(is_reworded=is_reworded))
    return notes
