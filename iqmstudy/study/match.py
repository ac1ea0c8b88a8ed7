"""The setting `match`: a measure, and the scores that every distortion has to reach."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from iqmstudy.base.errors import IqmError
from iqmstudy.base.options import as_list, as_text, check_value
from iqmstudy.measures.declaration import Selected
from iqmstudy.measures.selection import select
from iqmstudy.study.search import TOLERATED_GAP

_EXAMPLE = 'match={"PSNR": [35, 30]} (--match PSNR=35,30)'
_OF_DISTANCE, _OF_TARGET = 0.05, 0.01


@dataclass(frozen=True)
class Match:
    measure: Selected
    targets: tuple[float, ...]
    """The mildest comes first."""

    @classmethod
    def of(cls, given: Any, luma: str | None) -> "Match":
        """Read a dict with one entry, or a text such as "PSNR=35,30"."""
        if isinstance(given, str) and "=" in given:
            given = dict([given.rsplit("=", 1)])
        if not isinstance(given, Mapping) or len(chosen := select(list(given), luma)) != 1:
            raise IqmError(f"match takes one measure and its target scores, as in {_EXAMPLE}.")
        selected, values = chosen[0], as_list(next(iter(given.values())))
        targets = [check_value(f"A target for {selected.label}", float, v) for v in values]
        if not targets or len(set(targets)) < len(targets):
            raise IqmError(f"match needs one or more different targets, as in {_EXAMPLE}.")
        measure = selected.measure
        for target in targets:
            if target == measure.identical or not measure.bounds[0] <= target <= measure.bounds[1]:
                raise IqmError(
                    f"No distorted image has a score of {as_text(target)} by {selected.label}. "
                    "Choose targets that it gives to distorted images; iqmstudy compare shows some."
                )
        if measure.better == "closer":
            targets.sort(key=lambda target: abs(target - (measure.identical or 0)))
        else:
            targets.sort(reverse=measure.better == "higher")
        return cls(selected, tuple(targets))

    def tolerance(self, target: float) -> float:
        """Return how far a score may lie from its target and still count as equal to it."""
        perfect = self.measure.measure.identical
        if perfect is None or math.isinf(perfect):
            return _OF_TARGET * (abs(target) or 1)
        return _OF_DISTANCE * abs(target - perfect)

    def gap(self, score: float, target: float) -> float:
        return TOLERATED_GAP * (score - target) / self.tolerance(target)
