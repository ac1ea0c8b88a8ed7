"""Which trials a sitting has besides the test images, and how long it takes."""

import math
import secrets
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from iqmstudy.base.notes import NoteType
from iqmstudy.rating.key import Condition, Role, Stimulus
from iqmstudy.rating.scales import Scale

SHORTEST_SITTING = 4  # minutes; the instructions and the practice take nearly three
MOST_TESTS = 20_000  # a sitting of them all takes half of a browser's storage
HIDDEN_SHARE = 0.08

_LONGEST_SITTING = 30  # minutes, as ITU-R BT.500 advises
_INSTRUCTION_MINUTES = 2
_REPEAT_SHARE, _FEWEST = 0.05, 3
_PRACTICE_QUANTILES = (1, 2 / 3, 1 / 3)

LONG_SESSION = NoteType(
    "long_session",
    "A rating session of {minutes} minutes is longer than the half hour that ITU-R BT.500 advises, "
    "and tired observers rate less reliably. Give each observer a share of the images with "
    "--minutes 30 (minutes=30), or ask them to take breaks. The page resumes where it stopped.",
)

_random = secrets.SystemRandom()  # with a seed, anyone could work out the names


class Slot(NamedTuple):
    """A stimulus that has its blind name, and no pixels yet."""

    name: str
    role: Role
    condition: Condition


def blind_name(letter: str) -> str:
    """The letter keeps a spreadsheet from taking it for a number."""
    return letter + secrets.token_hex(6)


def new_slots(role: Role, conditions: Iterable[Condition]) -> list[Slot]:
    return [Slot(blind_name("t"), role, condition) for condition in conditions]


def undistorted(condition: Condition) -> Condition:
    return Condition(condition.image, condition.image_class)


def sitting_slots(tests: list[Condition]) -> list[Slot]:
    """The references, the test images, and a few hidden references and repeats."""
    by_reference = defaultdict(list)
    for test in tests:
        by_reference[undistorted(test)].append(test)
    references = _random.sample(list(by_reference), len(by_reference))
    hidden = min(max(_FEWEST, round(HIDDEN_SHARE * len(tests))), len(references))
    repeats = min(max(_FEWEST, round(_REPEAT_SHARE * len(tests))), len(tests))
    # Dealt round the references in turn, so that none has too many trials to be kept apart.
    piles = [_random.sample(by_reference[one], len(by_reference[one])) for one in references]
    piles = piles[hidden:] + piles[:hidden]
    deepest = max(map(len, piles))
    dealt = [pile[depth] for depth in range(deepest) for pile in piles if depth < len(pile)]
    return [
        *new_slots("reference", by_reference),
        *new_slots("test", tests),
        *new_slots("hidden reference", references[:hidden]),
        *new_slots("repeat", dealt[:repeats]),
    ]


def practice_slots(severities: Mapping[Condition, float]) -> list[Slot]:
    """The worst image, two between, and an unchanged one: of different references if possible."""
    ranked = sorted(severities, key=severities.__getitem__)
    chosen: list[Condition] = []
    uses = Counter[str]()
    for quantile in _PRACTICE_QUANTILES[: len(ranked)]:
        target = quantile * (len(ranked) - 1)
        _, _, place = min(
            (uses[one.image], abs(place - target), place)
            for place, one in enumerate(ranked)
            if one not in chosen
        )
        chosen.append(ranked[place])
        uses[ranked[place].image] += 1
    unchanged = undistorted(min(ranked, key=lambda one: uses[one.image]))
    return new_slots("practice", [*chosen, unchanged])


def seconds_per_trial(scale: Scale) -> int:
    """An assumption: observers take as long as they like."""
    return 10 if scale.shows_reference else 6


def sitting_minutes(trials: int, scale: Scale) -> int:
    return math.ceil(_INSTRUCTION_MINUTES + trials * seconds_per_trial(scale) / 60)


def trials_within(minutes: int, scale: Scale) -> int:
    return (minutes - _INSTRUCTION_MINUTES) * 60 // seconds_per_trial(scale)


def too_long(minutes: int) -> list[str]:
    return [LONG_SESSION(minutes=minutes)] if minutes > _LONGEST_SITTING else []


def crowding_image(share: list[Stimulus]) -> str | None:
    """The image, if any, with so many of the trials that it must appear twice in a row."""
    counts = Counter(one.condition.image for one in share)
    image, count = counts.most_common(1)[0]
    return image if 2 * count > counts.total() + 1 else None
