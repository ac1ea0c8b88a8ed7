"""The unit of parallel work: one reference with its distorted versions."""

import functools
import hashlib
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from iqmstudy.base.errors import IqmError, NotApplicable
from iqmstudy.base.heap import sweep
from iqmstudy.catalogue.luma import Luma
from iqmstudy.images.image import FULL_RANGE_OF, Image, Pair
from iqmstudy.images.ranges import Extent
from iqmstudy.images.reading import Source
from iqmstudy.measures.declaration import Selected
from iqmstudy.measures.region import Mask
from iqmstudy.measures.selection import score_all
from iqmstudy.study.store import Record

if TYPE_CHECKING:
    from iqmstudy.distortions.steps import Recipe

RATE = "bpp"  # stored beside the measures
UNSCALED = "unscaled"  # likewise, the name of a step that seems to have returned 0..1
UNREPEATABLE = "unrepeatable"  # likewise, a distortion that gave two different images
FAULTS = (UNSCALED, UNREPEATABLE)
_FINISHED = "iqmstudy_finished"  # an attribute, since a worker can pass on only the error


def short_hash(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Checked:
    """An image that has been read once, and what was learnt."""

    source: Source
    content_hash: str
    shape: tuple[int, ...]
    depth: str
    extent: Extent
    is_colourless: bool

    @classmethod
    def of(cls, source: Source) -> "Checked":
        sweep()
        image = source.read()
        shape, is_colourless = image.samples.shape, image.is_colourless
        return cls(source, image.content_hash, shape, image.depth, image.extent, is_colourless)

    def read(self) -> Image:
        image = self.source.read()
        if image.content_hash != self.content_hash:
            raise IqmError(f"{self.source.name} changed during the run. Run again to score it.")
        return image

    def portable(self) -> "Checked":
        return replace(self, source=self.source.portable())


@dataclass(frozen=True)
class Applied:
    recipe: "Recipe"
    parameter: float
    seed: int | str
    """Text for the replicates after the first, so that they share no seed with another study."""

    @property
    def key(self) -> tuple[object, ...]:
        return self.recipe.key, float(self.parameter), self.seed if self.recipe.is_random else None

    def to(self, image: Image, unscaled: list[str] | None = None) -> tuple[Image, float | None]:
        return self.recipe.apply(image, self.parameter, self.seed, unscaled)


@dataclass(frozen=True)
class Case:
    """A pair to score. The distorted image is a file, or is made from the reference."""

    reference: Checked
    distorted: Checked | Applied
    probe: Applied | None = None
    """With this, the distorted image is scored against its own probed copy instead."""
    mask: Mask | None = None

    @property
    def key(self) -> str:
        made = self.distorted
        how = made.content_hash if isinstance(made, Checked) else (made.key, self.reference.depth)
        masked = [self.mask.content_hash] if self.mask else []
        return short_hash(self.reference.content_hash, how, self.probe and self.probe.key, *masked)

    @property
    def synonyms(self) -> list["Case"]:
        made = self.distorted
        if isinstance(made, Checked):
            return []
        return [replace(self, distorted=replace(made, recipe=one)) for one in made.recipe.synonyms]

    @property
    def corrected_lumas(self) -> frozenset[Luma]:
        """Those under which release 0.2 misjudged this pair, by how its grey was saved."""
        x = self.reference
        y = self.distorted if isinstance(self.distorted, Checked) else x
        if x.shape[2] == y.shape[2]:
            return frozenset(FULL_RANGE_OF if x.shape[2] == 3 and x.is_colourless else ())
        # Without rounding, a picture differed from itself in the last bits.
        is_rounded = x.extent.is_eight_bit and y.extent.is_eight_bit
        unrounded: list[Luma] = ["unrounded"] if is_rounded else ["unrounded", "full"]
        return frozenset([*FULL_RANGE_OF, *unrounded])


class Task(NamedTuple):
    key: str  # from the caller, whose libraries and functions it describes
    case: Case
    wanted: dict[str, Selected]  # by the measure's key
    checks_repeat: bool = False


def portable(unit: list[Task]) -> list[Task]:
    """The same work for a machine that cannot see our files."""
    reference, tasks = unit[0].case.reference.portable(), []
    for task in unit:
        made = task.case.distorted
        distorted = made.portable() if isinstance(made, Checked) else made
        case = replace(task.case, reference=reference, distorted=distorted)
        tasks.append(task._replace(case=case))
    return tasks


@functools.cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def do_unit(unit: list[Task], cores: int | None = 1) -> list[Record]:
    """If a pair fails, `finished_before` gets the records of those before it from the error."""
    reference, records = unit[0].case.reference.read(), list[Record]()
    try:
        # With one thread for each sum, sums do not depend on the number of workers.
        with _thread_pools().limit(limits=1):
            for task in unit:
                sweep()
                records += _do_task(reference, task, cores)
    except BaseException as error:
        vars(error)[_FINISHED] = records
        raise
    return records


def finished_before(error: BaseException) -> list[Record]:
    return vars(error).pop(_FINISHED, [])


def _do_task(reference: Image, task: Task, cores: int | None) -> list[Record]:
    made, probe, mask = task.case.distorted, task.case.probe, task.case.mask
    unscaled: list[str] = []
    faults: list[Record] = []
    try:
        if isinstance(made, Checked):
            image, rate = made.read(), None
        else:
            image, rate = made.to(reference, unscaled)
            is_checked = task.checks_repeat and made.recipe.has_own_function
            if is_checked and made.to(reference)[0].content_hash != image.content_hash:
                faults.append((task.key, UNREPEATABLE, made.recipe.label))
    except NotApplicable as reason:
        return [(task.key, key, str(reason)) for key in (*task.wanted, RATE)]
    pair = Pair(image, probe.to(image)[0]) if probe else Pair(reference, image)
    outcomes = score_all(pair, task.wanted.values(), mask.region() if mask else None, cores)
    scores = [(task.key, key, outcomes[one.label]) for key, one in task.wanted.items()]
    faults += [(task.key, UNSCALED, name) for name in unscaled]
    return [*scores, *faults, (task.key, RATE, rate)]
