"""From a study's description to its score table."""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.base.errors import warn
from iqmstudy.base.names import cell_name, counted, listing
from iqmstudy.base.notes import NoteType
from iqmstudy.base.options import as_text
from iqmstudy.datasets.catalogue import SAMPLE
from iqmstudy.datasets.corpora import Corpus, image_class, open_corpus
from iqmstudy.distortions.provenance import describe_steps
from iqmstudy.distortions.steps import UNREPEATABLE_RESULT, UNSCALED_RESULT
from iqmstudy.images.ranges import warn_of_ranges
from iqmstudy.measures.declaration import assuming_srgb
from iqmstudy.study.cells import Label
from iqmstudy.study.description import REPLICATE, Description
from iqmstudy.study.engine import Engine
from iqmstudy.study.folder import Run, new_record
from iqmstudy.study.image_factors import image_values
from iqmstudy.study.misses import (
    missed_rates,
    missed_scores,
    reordered_levels,
    unlike_lists,
    unlike_matching,
)
from iqmstudy.study.rates import Matcher, Strengths
from iqmstudy.study.record import EXPECTED, Settings
from iqmstudy.study.series import Series, level_count
from iqmstudy.study.work import UNSCALED, Applied, Case, Checked
from iqmstudy.tables.schema.design import SCALE, cell_names, varying

COPIED_IMAGES = NoteType(
    "copied_images",
    "Some images have the same pixels: {pairs}. The tests count each as an independent image, so "
    "remove the copies.",
)
_ITEM = ["image", "image_class", "distortion", "level", "parameter"]
_EXPECTED_ON_SAMPLE = NoteType("expected_on_sample", EXPECTED + " {note}")


@dataclass(frozen=True)
class Plan:
    """Every distorted image of a study, ready to be made: `case.distorted.to(reference)`."""

    corpus: Corpus
    images: dict[str, Checked]
    design: pd.DataFrame
    """A row for each case: image, image_class, distortion, level, parameter and the factors."""
    cells: pd.Series
    """For each case, the distortion with the labels of its cell."""
    targets: np.ndarray
    """For each case, the rate that it aims at, or NaN."""
    cases: list[Case]
    series: dict[str, Series]
    strengths: dict[str, Strengths]
    """By the name of the series, and the scale if there are any."""
    notes: list[str]
    missed: list[int]
    """The rows that did not reach their target score."""


def _warn_of_copies(images: Mapping[str, Checked]) -> list[str]:
    first = {image.content_hash: name for name, image in reversed(list(images.items()))}
    copies = [
        f"{name} equals {first[image.content_hash]}"
        for name, image in images.items()
        if first[image.content_hash] != name
    ]
    if not copies:
        return []
    warn(note := COPIED_IMAGES(pairs=listing(copies, 3)))
    return [note]


def plan_study(study: Description, engine: Engine) -> Plan:
    """Check the images, and find the strengths at which rates or scores match."""
    series = study._series()
    corpus = open_corpus(study.images, study._reading())
    images, notes = engine.check(corpus.sources)
    extents = [(image.extent, None) for image in images.values()]
    notes += warn_of_ranges(extents, assuming_srgb(study._selection()))
    notes += _warn_of_copies(images)
    factors, scales = study._design_factors(), study._scales()
    if (factors or study.replicates > 1) and engine.running.progress:
        print(_size(len(images), series, scales, study.replicates), file=sys.stderr)
    items: list[dict[str, Any]] = []
    strengths: dict[str, Strengths] = {}
    cases, targets, reached = [], [], []
    for one, cell, replicate, matcher, found in _runs(study, series, images, engine):
        strengths.setdefault(cell_name(one.distortion, cell), found)
        for name, values in found.values.items():
            for level, parameter in enumerate(values, 1):
                item = (name, image_class(name), one.distortion, level, float(parameter))
                items.append({**dict(zip(_ITEM, item, strict=True)), REPLICATE: replicate, **cell})
                applied = Applied(one.recipe, parameter, matcher.seed)
                cases.append(Case(matcher.images[name], applied))
            targets += found.targets[name] if found.targets else [np.nan] * len(values)
            reached += found.reached[name] if found.reached else [np.nan] * len(values)
    design = pd.DataFrame(items, columns=_ITEM)
    for factor in [*factors, REPLICATE] if study.replicates > 1 else factors:
        design[factor] = _factor_column([item.get(factor) for item in items])
    by_image = np.argsort(pd.factorize(design["image"])[0], kind="stable")
    design, cases = design.iloc[by_image].reset_index(drop=True), [cases[n] for n in by_image]
    cells, aims = cell_names(design, factors), np.array(targets)[by_image]
    missed: list[int] = []
    cautions = reordered_levels(series)
    if match := study._match():
        scores = np.array(reached)[by_image]
        missed, cautions = missed_scores(design[_ITEM].assign(score=scores), match, series)
    for note in cautions:
        warn(note)
    notes += cautions
    return Plan(corpus, images, design, cells, aims, cases, series, strengths, notes, missed)


def _runs(
    study: Description, series: dict[str, Series], images: dict[str, Checked], engine: Engine
) -> Iterator[tuple[Series, Mapping[str, Label], int, Matcher, Strengths]]:
    """Yield each series at each scale and, if it is random, for each replicate."""
    scales = study._scales()
    for scale in scales or [1]:
        sized = _reduced(images, scale)
        for replicate in range(1, study.replicates + 1):
            seed = study.seed if replicate == 1 else f"{study.seed}/{replicate}"
            matcher = Matcher(series, sized, seed, engine)
            for label, one in series.items():
                if replicate == 1 or one.recipe.is_random:
                    cell = {**one.cell, SCALE: scale} if scales else one.cell
                    yield one, cell, replicate, matcher, matcher.strengths(label)


def _size(images: int, series: dict[str, Series], scales: list[float], replicates: int) -> str:
    versions = sum(
        level_count(name, series) * (replicates if one.recipe.is_random else 1)
        for name, one in series.items()
    )
    parts = [counted(images, "image"), counted(versions, "version")]
    parts += [counted(len(scales), "scale")] if scales else []
    pairs = counted(images * versions * max(len(scales), 1), "pair")
    return f"The design has {pairs}: {' x '.join(parts)}."


def _reduced(images: dict[str, Checked], scale: float) -> dict[str, Checked]:
    if scale == 1:
        return images
    return {name: Checked.of(replace(one.source, scale=scale)) for name, one in images.items()}


def _factor_column(labels: list[Label | None]) -> pd.Series:
    """Numbers, or else text throughout."""
    if any(isinstance(label, str) for label in labels):
        return pd.Series([np.nan if label is None else as_text(label) for label in labels])
    return pd.Series(labels)


def run_study(study: Description, engine: Engine, probe: Applied | None = None) -> Run:
    return run_plan(study, plan_study(study, engine), engine, probe)


def run_plan(study: Description, plan: Plan, engine: Engine, probe: Applied | None = None) -> Run:
    corpus, images, design, notes = plan.corpus, plan.images, plan.design.copy(), list(plan.notes)
    series, selection = plan.series, study._selection()
    crossed, named = study._design_factors(), study._factors()
    labels = {
        name: image_values(name, rule, images, is_named=name in (named or ()))
        for name, rule in study.image_factors.items()
    }
    scored = engine.score([replace(case, probe=probe) for case in plan.cases], selection, "Scoring")
    match = study._match()
    for row, one in product(plan.missed, selection):
        if match and one.label != match.measure.label:
            scored.discard(row, one.label, f"the target for {match.measure.label} was not reached")
    for fault, name in sorted(engine.faults):
        kind = UNSCALED_RESULT if fault == UNSCALED else UNREPEATABLE_RESULT
        notes.insert(0, kind(distortion=name))
        warn(notes[0])
    design["bpp"] = scored.scores.pop("bpp").mask(design.index.isin(plan.missed))
    for name, by_image in labels.items():
        design[name] = design["image"].map(by_image)
    covariates = [name for name in labels if design[name].dtype.kind == "f"]
    for note in missed_rates(design, plan.targets, plan.cells):
        # The whole JPEG 2000 stream of the sample's brick is shorter than its class's top rate.
        if corpus.dataset is SAMPLE and study.distortions is None and not study.coders:
            notes.append(_EXPECTED_ON_SAMPLE(note=note))
        else:
            warn(note)
            notes.append(note)
    for note in unlike_lists(design, crossed) if "distortion" in (named or ()) else ():
        warn(note)
        notes.append(note)
    notes += unlike_matching(series)
    if corpus.dataset is SAMPLE:
        notes.insert(
            0,
            "This is a small sample: nine built-in photographs, to show how the study works. "
            "Do not publish its rankings; run it on your own images, or on 'standin'.",
        )
    resolved: Settings = {
        "images": corpus.origin,
        "distortions": {label: found.record for label, found in plan.strengths.items()},
        "factors": [name for name in named or () if name not in covariates] or None,
        "image_factors": [name for name in labels if name not in covariates],
        "seed": study.seed,
        "luma": study.luma,
    }
    if crossed or covariates:
        resolved |= {"design_factors": crossed, "covariates": covariates, "scales": study._scales()}
    if study.replicates > 1:
        resolved["replicates"] = study.replicates
    if match:
        tolerances = list(map(match.tolerance, match.targets))
        resolved["match"] = {
            "measure": match.measure.label,
            "targets": list(match.targets),
            "tolerances": tolerances,
        }
        usual = ["level", "image_class", *resolved["image_factors"]]
        chosen = resolved["factors"] or varying(design, [*crossed, *usual])
        compared = [] if "distortion" in chosen else varying(design, ["distortion"])
        resolved["factors"] = [*compared, *chosen] or None
    record = new_record("run", resolved, study._reading(), selection, images, notes)
    record["distortion_versions"] = {label: one.recipe.key for label, one in series.items()}
    record["distortion_steps"] = {name: describe_steps(one.recipe) for name, one in series.items()}
    record["parameters"] = _parameter_names(series)
    record["credit"] = corpus.credit
    keys = ["image", "distortion", "level", *crossed]
    return Run.of(design, scored, [*keys, REPLICATE] if study.replicates > 1 else keys, record)


def _parameter_names(series: dict[str, Series]) -> dict[str, str]:
    names: dict[str, str] = {}
    for one in series.values():
        name = one.recipe.varied.distortion.strength.name
        names[one.distortion] = name if names.get(one.distortion, name) == name else "parameter"
    return names
