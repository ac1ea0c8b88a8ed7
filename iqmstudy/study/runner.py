"""From a study's description to its score table."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.names import counted, listing
from iqmstudy.datasets.catalogue import SAMPLE
from iqmstudy.datasets.corpora import Corpus, image_class, open_corpus
from iqmstudy.distortions.steps import RATE_TOLERANCE
from iqmstudy.study.description import Description, Series
from iqmstudy.study.engine import Engine
from iqmstudy.study.folder import Run, new_record
from iqmstudy.study.work import Applied, Case, Checked

_ITEM = ["image", "image_class", "distortion", "level", "parameter"]


@dataclass(frozen=True)
class Plan:
    """Every distorted image of a study, ready to be made: `case.distorted.to(reference)`."""

    corpus: Corpus
    images: dict[str, Checked]
    design: pd.DataFrame
    """A row for each case: image, image_class, distortion, level and parameter."""
    cases: list[Case]
    distortions: dict[str, Any]
    """Their levels as resolved, for the record."""
    notes: list[str]


def plan_study(study: Description, engine: Engine) -> Plan:
    """Check the images, and find the strengths at which rates match."""
    series = study._series()
    corpus = open_corpus(study.images, study.data_range)
    images, notes = engine.check(corpus.sources, study.skip_unreadable)
    levels = {
        label: _levels(one, series, images, study.seed, engine) for label, one in series.items()
    }
    items = [
        (name, image_class(name), label, level, parameter)
        for name in images
        for label in series
        for level, parameter in enumerate(levels[label][image_class(name)], 1)
    ]
    cases = [
        Case(images[name], Applied(series[label].recipe, parameter, study.seed))
        for name, _, label, _, parameter in items
    ]
    design = pd.DataFrame(items, columns=_ITEM).astype({"parameter": float})
    resolved = {
        label: {"rates_of": one.rates_of, "by_class": levels[label]}
        if one.rates_of
        else {"levels": list(one.levels)}
        for label, one in series.items()
    }
    return Plan(corpus, images, design, cases, resolved, notes)


def run_study(study: Description, engine: Engine, probe: Applied | None = None) -> Run:
    series, selection, plan = study._series(), study._selection(), plan_study(study, engine)
    corpus, images, design, notes = plan.corpus, plan.images, plan.design, plan.notes
    labels = {name: _labels(name, rule, images) for name, rule in study.image_factors.items()}
    scored = engine.score([replace(case, probe=probe) for case in plan.cases], selection, "Scoring")
    design["bpp"] = scored.scores.pop("bpp")
    for name, by_image in labels.items():
        design[name] = design["image"].map(by_image)
    for note in _missed_rates(design, series):
        warn(note)
        notes.append(note)
    if corpus.dataset is SAMPLE:
        notes.insert(
            0,
            "This is a small sample: nine built-in photographs, to show how the study works. "
            "Do not publish its rankings; run it on your own images, or on 'standin'.",
        )
    resolved = {
        "images": corpus.origin,
        "distortions": plan.distortions,
        "factors": study._factors(),
        "image_factors": list(labels),
        "seed": study.seed,
        "luma": study.luma,
        "data_range": study.data_range,
    }
    record = new_record("run", resolved, selection, images, notes)
    record["distortion_versions"] = {label: one.recipe.key for label, one in series.items()}
    record["credit"] = f"{corpus.dataset.credit} {corpus.dataset.terms}" if corpus.dataset else ""
    return Run.of(design, scored, ["image", "distortion", "level"], record)


def _labels(factor: str, rule: Any, images: dict[str, Checked]) -> dict[str, str]:
    if not isinstance(rule, Mapping):
        return {name: str(rule(image.read().pixels())) for name, image in images.items()}
    if missing := [name for name in images if name not in rule]:
        raise IqmError(f"The factor '{factor}' has no label for {listing(missing)}.")
    return {name: str(rule[name]) for name in images}


def _levels(
    one: Series, series: dict[str, Series], images: dict[str, Checked], seed: int, engine: Engine
) -> dict[str, list[float]]:
    """The strengths, mildest first, for each image class."""
    classes = np.array([image_class(name) for name in images], dtype=object)
    if not one.rates_of:
        return {name: list(one.levels) for name in classes}
    coder = series[one.rates_of]
    cases = [
        Case(image, Applied(coder.recipe, level, seed))
        for image in images.values()
        for level in coder.levels
    ]
    rates = engine.score(cases, [], "Finding rates").scores["bpp"].to_numpy()
    if np.isnan(rates).any():
        raise IqmError(
            f"{one.recipe.label} takes its rates from {one.rates_of}, which gave none for "
            f"{cases[int(np.isnan(rates).argmax())].reference.source.name}. Give rates as numbers."
        )
    rates = rates.reshape(len(images), -1)
    return {name: rates[classes == name].mean(axis=0).tolist() for name in dict.fromkeys(classes)}


def _missed_rates(design: pd.DataFrame, series: dict[str, Series]) -> list[str]:
    notes = []
    for label, one in series.items():
        rows = design[design["distortion"] == label]
        missed = rows[list(map(one.recipe.misses_rate, rows["parameter"], rows["bpp"]))]
        if len(missed):
            worst = missed.loc[(missed["bpp"] / missed["parameter"] - 1).abs().idxmax()]
            notes.append(
                f"{label} missed its target rate by more than {RATE_TOLERANCE:.0%} for "
                f"{counted(len(missed), 'pair')} of {len(rows)}; at worst, {worst['image']} got "
                f"{worst['bpp']:.3g} bits per pixel for {worst['parameter']:.3g}."
            )
    return notes
