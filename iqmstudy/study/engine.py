"""Scoring many pairs: check the images, look up what is stored, and compute the rest."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.names import counted
from iqmstudy.base.notes import NoteType
from iqmstudy.base.progress import progress_bar
from iqmstudy.base.running import Running
from iqmstudy.catalogue.luma import Luma
from iqmstudy.images.reading import Source
from iqmstudy.kernels import compiling
from iqmstudy.measures.declaration import Selected
from iqmstudy.study import workers
from iqmstudy.study.store import Outcome, Store
from iqmstudy.study.work import FAULTS, RATE, Case, Checked, Task, finished_before, short_hash

if TYPE_CHECKING:
    import pandas as pd

_LARGEST_UNIT = 64  # pairs; what an interruption can cost, and what a worker is sent at once

_Keys = dict[frozenset[Luma], list[str]]  # of the measures, for each kind of pair

SKIPPED_IMAGE = NoteType("skipped_image", "An image was skipped. {problem}")


@dataclass
class Scored:
    """The tables are made on demand, so that comparing two files need not wait for pandas."""

    columns: dict[str, np.ndarray]  # a value per case: bpp, then the measures
    gaps: list[tuple[int, str, str]]

    @cached_property
    def scores(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.columns)

    @cached_property
    def reasons(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.gaps, columns=["row", "measure", "reason"])

    def discard(self, row: int, label: str, reason: str) -> None:
        if not np.isnan(self.columns[label][row]):
            self.columns[label][row] = np.nan
            self.gaps.append((row, label, reason))

    def only(self, rows: list[int]) -> "Scored":
        places = {row: place for place, row in enumerate(rows)}
        return Scored(
            {label: values[rows] for label, values in self.columns.items()},
            [(places[row], label, why) for row, label, why in self.gaps if row in places],
        )


def _holds(stored: Mapping[str, Outcome], key: str, selected: Selected) -> bool:
    """Release 0.1 stored a refusal where SSIM now takes the mean over bands."""
    refused = str(stored.get(key)).startswith("needs a grey or RGB image")
    return key in stored and not (refused and selected.averages_bands)


def _keys(selection: Sequence[Selected], cases: Sequence[Case]) -> _Keys:
    """A corrected score has a key of its own, so that only what was wrong is computed again."""
    plain = [(selected, selected.key) for selected in selection]
    return {
        lumas: [
            short_hash(key, "one scale") if selected.takes_luma(lumas) else short_hash(key)
            for selected, key in plain
        ]
        for lumas in {case.corrected_lumas for case in cases}
    }


@dataclass
class Engine:
    store: Store
    running: Running
    computed: int = 0
    faults: set[tuple[str, str]] = field(default_factory=set)
    """Each of `FAULTS` that showed now or in a stored result, with its distortion."""

    def check(self, sources: Mapping[str, Source]) -> tuple[dict[str, Checked], list[str]]:
        """Read every image before the long work starts: the good ones, and notes on the others."""
        checked, problems = {}, []
        with progress_bar("Checking images", len(sources), show=self.running.progress) as advance:
            for name, source in sources.items():
                try:
                    checked[name] = Checked.of(source)
                except IqmError as error:
                    problems.append(str(error))
                advance(1)
        if problems and not any(image.source.reading.skip_unreadable for image in checked.values()):
            lines = problems[:10]
            if len(problems) > 10:
                lines.append(f"… and {len(problems) - 10} more.")
            if checked:
                unread = counted(len(problems), "image")
                lines.append(f"To continue without {unread}, use --skip-unreadable.")
            raise IqmError("\n".join(lines))
        notes: list[str] = [SKIPPED_IMAGE(problem=problem) for problem in problems]
        for note in notes:
            warn(note)
        return checked, notes

    def score(self, cases: Sequence[Case], selection: Sequence[Selected], title: str) -> Scored:
        measure_keys = _keys(selection, cases)
        pair_keys = [case.key for case in cases]
        self._adopt_synonyms(cases)
        units = self._plan(dict(zip(pair_keys, cases, strict=True)), measure_keys, selection)
        self.computed += sum(len(task.wanted) for unit in units for task in unit)
        if units:
            self._compute(units, title)
        columns = [RATE, *(selected.label for selected in selection)]
        values, reasons = np.full((len(cases), len(columns)), np.nan), []
        for row, (pair, case) in enumerate(zip(pair_keys, cases, strict=True)):
            stored, keys = self.store.outcomes(pair), measure_keys[case.corrected_lumas]
            self.faults |= {(fault, str(stored[fault])) for fault in FAULTS if fault in stored}
            for place, (label, key) in enumerate(zip(columns, [RATE, *keys], strict=True)):
                if isinstance(stored[key], float):
                    values[row, place] = stored[key]
                elif label != RATE:
                    reasons.append((row, label, str(stored[key])))
        return Scored(dict(zip(columns, values.T, strict=True)), reasons)

    def _adopt_synonyms(self, cases: Sequence[Case]) -> None:
        """`jpeg:subsampling=420` takes the scores that were stored for `jpeg`."""
        adopted = []
        for case in cases:
            for other in case.synonyms:
                own, found = self.store.outcomes(case.key), self.store.outcomes(other.key)
                adopted += [(case.key, key, found[key]) for key in found.keys() - own.keys()]
        if adopted:
            self.store.add(adopted)

    def _plan(
        self, cases: dict[str, Case], keys: _Keys, selection: Sequence[Selected]
    ) -> list[list[Task]]:
        by_reference = defaultdict(list)
        measures = {lumas: dict(zip(keys[lumas], selection, strict=True)) for lumas in keys}
        first = next((case.reference for case in cases.values()), None)
        for key, case in cases.items():
            stored = self.store.outcomes(key)
            wanted = measures[case.corrected_lumas]
            if stored:
                wanted = {k: m for k, m in wanted.items() if not _holds(stored, k, m)}
            if wanted or RATE not in stored:
                reference = case.reference
                by_reference[reference.content_hash, reference.depth].append(
                    Task(key, case, wanted, checks_repeat=reference is first)
                )
        return [
            tasks[start : start + _LARGEST_UNIT]
            for tasks in by_reference.values()
            for start in range(0, len(tasks), _LARGEST_UNIT)
        ]

    def _compute(self, units: list[list[Task]], title: str) -> None:
        if self.running.scheduler is not None:
            results = workers.run_on_cluster(units, self.running.scheduler)
        else:
            if compiling.is_cache_empty():
                compiling.announce_compiling()
            results = workers.run_locally(units, self.running.jobs)
        total = sum(map(len, units))
        with progress_bar(title, total, show=self.running.progress) as advance, closing(results):
            try:
                for records in results:
                    self.store.add(records)
                    advance(sum(measure == RATE for _, measure, _ in records))
            except BaseException as error:
                if finished := finished_before(error):
                    self.store.add(finished)
                raise
