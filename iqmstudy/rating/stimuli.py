"""Making the image files that observers see."""

import io
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np
import PIL.Image
from PIL.PngImagePlugin import PngInfo

from iqmstudy.base.errors import IqmError, NotApplicable
from iqmstudy.base.files import OutputFolder
from iqmstudy.base.names import counted, listing
from iqmstudy.base.notes import NoteType
from iqmstudy.catalogue.spellings import spelled
from iqmstudy.images.image import Image, Pair, from_samples, require_match
from iqmstudy.measures.selection import score_all, select
from iqmstudy.rating.key import Condition, Stimulus
from iqmstudy.rating.trials import Slot
from iqmstudy.study.work import Case, Checked

_PNG_OVERHEAD = 81  # bytes

NOT_MADE = NoteType(
    "stimuli_not_made",
    lambda count, example, reason: (
        f"The experiment leaves out {counted(count, 'image')} that could not be made, such as "
        f"{example.image} with {spelled(example.distortion)}: {reason.rstrip('.')}."
    ),
)
ROUNDED = NoteType(
    "stimuli_rounded",
    lambda images: (
        "Browsers show 8 bits per channel, so these images were rounded to 8 bits, and will be "
        f"scored as they are shown: {listing(images)}."
    ),
)
UNCHANGED = NoteType(
    "stimuli_unchanged",
    lambda count, example: (
        f"{counted(count, 'test image')} will be identical to the reference, such as "
        f"{example.image} with {spelled(example.distortion)}."
    ),
)


def check_showable(cases: Iterable[Case]) -> None:
    for case in cases:
        x, y = case.reference, case.distorted
        for image in (x, y):
            if isinstance(image, Checked) and image.shape[2] not in (1, 3):
                raise IqmError(
                    f"{image.source.name} has {image.shape[2]} bands, and a screen shows only "
                    "grey or RGB. Save the bands that observers should see as an image."
                )
        if isinstance(y, Checked):
            require_match(x.source.name, x.shape, y.source.name, y.shape, True)


def png_file(image: Image) -> bytes:
    """Uncompressed, or its size would betray noise and blur."""
    file, chunks = io.BytesIO(), PngInfo()
    chunks.add(b"sRGB", b"\0")  # Firefox converts only tagged images to the screen's colours
    samples = image.samples[..., 0] if image.bands == 1 else image.samples
    PIL.Image.fromarray(samples).save(file, "PNG", compress_level=0, pnginfo=chunks)
    return file.getvalue()


def _severity(pair: Pair) -> float:
    """By GMSD, which is quick. Squared error would pick busy textures, whose damage is masked."""
    (score,) = score_all(pair, select("GMSD")).values()
    return 0.0 if isinstance(score, str) else score


class StimulusMaker:
    """Writes stimuli, and keeps what was learnt about the images on the way."""

    def __init__(self, cases: Mapping[Condition, Case], folder: OutputFolder) -> None:
        self.severities: dict[Condition, float] = {}  # of each distorted image
        self._cases, self._folder = cases, folder
        self._references = {condition.image: case.reference for condition, case in cases.items()}
        self._in_colour = {
            condition.image
            for condition, case in cases.items()
            for image in (case.reference, case.distorted)
            if isinstance(image, Checked) and image.shape[2] == 3
        }
        self._written: dict[Condition, Stimulus] = {}
        self._impossible: dict[Condition, str] = {}
        self._rounded: set[str] = set()
        self._unchanged: set[Condition] = set()

    def write(
        self, slots: list[Slot], before_each: Callable[[Stimulus], None] = lambda stimulus: None
    ) -> list[Stimulus]:
        """In the order of the blind names, so that the order of creation tells nothing."""
        made = {}
        for slot in sorted(slots, key=lambda slot: slot.name):
            try:
                stimulus, content = self._make(slot)
            except NotApplicable as reason:
                self._impossible[slot.condition] = str(reason)
                continue
            before_each(stimulus)
            self._folder.write({stimulus.file: content})
            made[slot.name] = self._written[slot.condition] = stimulus
        return [made[slot.name] for slot in slots if slot.name in made]

    def file_size(self, condition: Condition) -> int:
        """In bytes, to within a hundredth. Each row of a PNG has one more, for its filter."""
        height, width = self._references[condition.image].shape[:2]
        bands = 3 if condition.image in self._in_colour else 1
        return height * (width * bands + 1) + _PNG_OVERHEAD

    def _make(self, slot: Slot) -> tuple[Stimulus, bytes]:
        name, role, condition = slot
        if first := self._written.get(condition):  # a user's encoder may never repeat itself
            content = (self._folder.path / first.file).read_bytes()
            return replace(first, name=name, role=role), content
        source = self._references[condition.image].read()
        image = reference = self._as_shown(source, condition.image)
        bpp = None
        if condition.distortion is not None:
            made = self._cases[condition].distorted
            distorted, bpp = (made.read(), None) if isinstance(made, Checked) else made.to(source)
            image = self._as_shown(distorted, condition.image)
            self.severities[condition] = _severity(Pair(reference, image))
            if np.array_equal(image.samples, reference.samples):
                self._unchanged.add(condition)
        height, width = image.samples.shape[:2]
        stimulus = Stimulus(name, role, condition, bpp, width, height, image.content_hash)
        return stimulus, png_file(image)

    def _as_shown(self, image: Image, scene: str) -> Image:
        """In 8 bits; and in three bands if any version of the scene is, to be of one size."""
        samples = image.samples
        if not image.is_eight_bit:
            self._rounded.add(scene)
            samples = np.floor(samples + 0.5).astype(np.uint8)
        if scene in self._in_colour and image.bands == 1:
            samples = samples.repeat(3, axis=2)
        return from_samples(samples, image.name)

    def notes(self) -> list[str]:
        notes: list[str] = []
        if self._impossible:
            first = next(one for one in self._cases if one in self._impossible)
            count, reason = len(self._impossible), self._impossible[first]
            notes.append(NOT_MADE(count=count, example=first, reason=reason))
        if self._rounded:
            notes.append(ROUNDED(images=sorted(self._rounded)))
        if same := [one for one in self._cases if one in self._unchanged]:
            notes.append(UNCHANGED(count=len(same), example=same[0]))
        return notes
