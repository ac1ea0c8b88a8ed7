"""What release 0.1 stored. These files are never made again: every later release must open them."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import iqmstudy as iqm
from tests.helpers import ROOT


class TestStoredByTheFirstFormat:
    folder = ROOT / "tests/data/format1"

    def test_the_run_opens_whole(self):
        results = iqm.load(self.folder / "run")
        assert results.scores.shape == (36, 10) and results.scores["D1"][0] == 53.0078125
        assert (
            set(results.reasons["measure"]) == {"MS-SSIM"} and results.record["study"]["seed"] == 7
        )
        assert results.tables["anova"]["F"][0] == approx(8.81922635)

    def test_the_study_file_and_the_supermetric_open(self):
        assert iqm.Study.from_file(self.folder / "study.toml").seed == 7
        model = iqm.Supermetric.load(self.folder / "supermetric.json")
        assert model.predict({"D1": 3.0, "SSIM": 0.5}) == approx(10 + 2 * 0.5 - 4 / (1 + np.exp(1)))

    def test_a_newer_or_changed_run_is_not_taken_on_trust(self, tmp_path):
        run = shutil.copytree(self.folder / "run", tmp_path / "run")
        (run / "scores.csv").write_text(
            "".join((run / "scores.csv").read_text().splitlines(True)[:9])
        )
        with pytest.warns(iqm.IqmWarning, match="has changed"):
            assert len(iqm.load(run).scores) == 8
        (run / "run.json").write_text(json.dumps({"format": "iqmstudy run", "format_version": 2}))
        with pytest.raises(iqm.IqmError, match=r"run\.json has format version 2"):
            iqm.load(run)

    def test_the_run_resumes_with_nothing_to_compute(self, tmp_path):
        run = shutil.copytree(self.folder / "resumed", tmp_path / "run")
        results = iqm.Study.from_file(self.folder / "resumed.toml").run(run, report=False)
        assert results.computed == 0 and results.scores.shape == (24, 35)
        assert (run / "scores.csv").read_bytes() == (
            self.folder / "resumed/scores.csv"
        ).read_bytes()

    def test_the_evaluation_opens_whole(self):
        """Its ratings are simulated, and its FLIP is a user's own, for which higher is better."""
        results = iqm.load(self.folder / "evaluation")
        stored = pd.read_csv(self.folder / "evaluation/tables/agreement.csv")
        assert list(results.scores)[-3:] == ["PSNR", "SSIM", "FLIP"] and len(results.scores) == 12
        assert list(results.tables["agreement"]["srocc"]) == approx(list(stored["srocc"]))
        assert (stored["srocc"] > 0).all()

    def test_the_evaluation_resumes_with_nothing_to_compute(self, tmp_path, drawn):
        out = shutil.copytree(self.folder / "evaluation", tmp_path / "out")
        assert iqm.evaluate(self.folder / "rated/simulated.csv", "PSNR,SSIM", out).computed == 0

    def test_a_supermetric_of_a_users_measure_never_takes_our_namesake(self, photo):
        with pytest.raises(iqm.IqmError, match="FLIP"):
            iqm.compare(photo, photo // 2, self.folder / "own-supermetric.json")
