"""Dealing the trials into shares, where one observer has no time for all of them."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import cycle, islice
from random import Random
from typing import TypeVar

from iqmstudy.rating.key import Key, Stimulus
from iqmstudy.rating.trials import HIDDEN_SHARE, trials_within

_FEWEST_SHARES, _FEWEST_ROUNDS, _FEWEST_HIDDEN = 100, 4, 2

Row = TypeVar("Row")
Column = TypeVar("Column")


def deal_shares(key: Key, minutes: int | None) -> list[list[Stimulus]]:
    """Each observer's trials after the practice. All of them are one share, if they fit.

    The shares are cut from rounds in which every test image comes once, so the first few cover
    the images evenly, however many they are. Each round has a new order, so that observers
    overlap and their biases can be separated from the images' quality.
    """
    counted = key.counted
    if minutes is None or trials_within(minutes, key.scale) >= len(key.trials):
        return [counted]
    room = trials_within(minutes, key.scale) - len(key.having("practice"))
    random = Random(key.experiment)  # the same command deals the same shares again
    tests, hidden = key.having("test"), key.having("hidden reference")
    repeats = {repeat.condition: repeat for repeat in key.having("repeat")}
    hidden_each = min(len(hidden), max(_FEWEST_HIDDEN, int(HIDDEN_SHARE * room)))
    hidden_in_turn, waiting, shares = cycle(hidden), deque[Stimulus](), []
    for _ in range(max(_FEWEST_SHARES, math.ceil(_FEWEST_ROUNDS * len(counted) / room))):
        share = {one.name: one for one in islice(hidden_in_turn, hidden_each)}
        if len(waiting) < len(tests):
            waiting.extend(_round(tests, random))
        put_off = []
        while waiting and len(share) < room:
            test = waiting.popleft()
            if test.name in share:  # from the end of the round before
                put_off.append(test)
                continue
            share[test.name] = test
            if len(share) < room and (repeat := repeats.get(test.condition)):
                share[repeat.name] = repeat
        waiting.extendleft(reversed(put_off))
        shares.append(list(share.values()))
    return shares


def observers_to_cover(shares: Sequence[list[Stimulus]], tests: int) -> int:
    """How many of the first shares give every test image a vote."""
    seen, count = set[str](), 0
    while len(seen) < tests:
        seen.update(one.name for one in shares[count] if one.role == "test")
        count += 1
    return count


def _round(tests: list[Stimulus], random: Random) -> list[Stimulus]:
    """In an order of which every stretch is spread over references, distortions and levels."""
    cells = defaultdict(list)
    for test in tests:
        cells[test.condition.image, (test.condition.distortion, test.condition.level)].append(test)
    images, treatments = (dict.fromkeys(side) for side in zip(*cells, strict=True))
    distortions, levels = (_shuffled(side, random) for side in zip(*treatments, strict=True))
    in_turn = [pair for pair in _diagonals(distortions, levels) if pair in treatments]
    return [test for cell in _diagonals(_shuffled(images, random), in_turn) for test in cells[cell]]


def _shuffled(values: Iterable[Row], random: Random) -> list[Row]:
    distinct = list(dict.fromkeys(values))
    return random.sample(distinct, len(distinct))


def _diagonals(rows: list[Row], columns: list[Column]) -> Iterator[tuple[Row, Column]]:
    """Every pair once, each in the next row and the next column."""
    period = math.lcm(len(rows), len(columns))
    for step in range(len(rows) * len(columns)):
        yield rows[step % len(rows)], columns[(step + step // period) % len(columns)]
