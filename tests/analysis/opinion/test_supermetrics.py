"""The ratings in this file are simulated: they test the arithmetic, and are nobody's opinion."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import iqmstudy as iqm


class TestSupermetric:
    def test_it_is_least_squares_with_whole_images_held_out(self, rated):
        fit = iqm.fit_supermetric(rated, "PSNR,own", folds=4)
        design, y = np.column_stack([np.ones(120), rated[["PSNR", "own"]]]), rated["dmos"]
        assert fit.model.predict(rated) == approx(design @ np.linalg.lstsq(design, y)[0])
        assert (fit.predictions.groupby("reference")["fold"].nunique() == 1).all()
        held = fit.predictions["fold"] == 2
        expected = design[held] @ np.linalg.lstsq(design[~held], y[~held])[0]
        assert list(fit.predictions["cross_validated"][held]) == approx(expected)

    def test_the_search_finds_what_matters_and_is_not_fooled_by_noise(self, rated):
        rng = np.random.default_rng(1)
        noise = pd.DataFrame(rng.normal(size=(120, 40))).add_prefix("n")
        table = pd.concat([rated[["reference"]], noise], axis=1)
        found = iqm.search_supermetric(
            table.assign(mos=noise["n3"] - noise["n7"] + rng.normal(0, 0.1, 120))
        )
        assert {"n3", "n7"} <= set(found.model.measures) and found.accuracy["plcc"].min() > 0.99
        plcc = iqm.search_supermetric(table.assign(mos=rng.normal(size=120))).accuracy["plcc"]
        chance = stats.norm.isf(0.01) / np.sqrt(120)  # what one honest correlation rarely passes
        assert plcc["cross_validated"] < chance < plcc["in_sample"]

    def test_the_link_is_monotone_and_bounded(self, rated):
        plain, linked = (
            iqm.fit_supermetric(rated, "D1", link=link) for link in ("none", "logistic")
        )
        assert linked.accuracy["plcc"].min() > plain.accuracy["plcc"].max() + 0.1
        predicted = linked.model.predict({"D1": [-np.inf, *np.logspace(-9, 9), np.inf]})
        assert (np.diff(predicted) >= 0).all() and np.ptp(predicted) < 2 * np.ptp(rated["dmos"])

    def test_saved_it_is_a_measure(self, rated, photo, tmp_path):
        model, path = iqm.fit_supermetric(rated, "PSNR,D1", name="Mine").model, tmp_path / "m.json"
        model.save(path)
        assert iqm.Supermetric.load(path) == model
        other = iqm.distort(photo, "jpeg", 50)
        expected = model.predict(iqm.compare(photo, other, "PSNR,D1"))
        assert iqm.compare(photo, other, f"D2,{path}")["Mine"] == expected
        assert (
            iqm.Study([photo, other], [model], {"jpeg": 50}).run(jobs=2).scores["Mine"][0]
            == expected
        )

    def test_bad_files_are_refused_by_name(self, rated, tmp_path):
        model, path = iqm.fit_supermetric(rated, "PSNR").model, tmp_path / "m.json"
        for change, message in (
            ({"format_version": 2}, "m.json has format version 2"),
            ({"terms": [{"measure": "D1"}]}, "m.json is damaged at terms.0"),
            ({"format": "other"}, "m.json is not an iqmstudy supermetric"),
        ):
            path.write_text(json.dumps(json.loads(model.to_json()) | change))
            with pytest.raises(iqm.IqmError, match=message):
                iqm.Supermetric.load(path)
        with pytest.raises(iqm.IqmError, match="will not be replaced"):
            model.save(path)
