import inspect
import json
import shutil

import numpy as np
import pytest
from PIL import Image, features
from pytest import approx

import iqmstudy as iqm
from iqmstudy.study import workers
from iqmstudy.workflows.jobs.ranking import ANALYSES as OF_A_RANKING
from tests.helpers import warns

QUICK = {"jobs": 1, "report": False}
SIMPLE = {"jpeg": [80, 20], "noise": [50, 200]}
pytestmark = pytest.mark.filterwarnings("ignore:jpeg2000 missed")


def test_the_default_study_is_the_papers_plus_jpeg2000(photos):
    scores = iqm.Study(photos).run(jobs=1).scores
    assert list(scores)[:7] == [
        "image",
        "image_class",
        "distortion",
        "level",
        "parameter",
        "bpp",
        "D1",
    ]
    assert scores.shape == (9 * 21, 6 + 26) and np.isfinite(scores.iloc[:, 6:]).all(axis=None)
    by_kind = dict(list(scores.groupby("distortion")))
    assert list(by_kind["jpeg"]["parameter"][:5]) == [90, 70, 50, 30, 10]
    class_rates = list(by_kind["jpeg"].groupby(["image_class", "level"])["bpp"].transform("mean"))
    assert (
        list(by_kind["jpeg2000"]["parameter"])
        == list(by_kind["spiht"]["parameter"])
        == approx(class_rates)
    )
    assert list(by_kind["spiht"]["bpp"]) == approx(class_rates, abs=8 / 64**2)
    row = by_kind["noise"].iloc[4]
    image = photos / row["image"]
    assert dict(iqm.compare(image, iqm.distort(image, "noise", 600))) == dict(row[6:])


def test_scores_depend_on_the_seed_and_not_on_the_workers(photos):
    study = iqm.Study(photos, distortions=SIMPLE)
    alone = study.run(jobs=1).scores
    assert alone.equals(study.run(jobs=2).scores)
    other = iqm.Study(photos, "D1", SIMPLE, seed=1).run(jobs=1).scores
    assert list(other["D1"] != alone["D1"]) == list(alone["distortion"] == "noise")


def test_levels_count_from_the_mildest(photo):
    scores = iqm.Study([photo], "D1", {"jpeg": [10, 90, 50], "blur": [2, 1]}).run().scores
    assert list(zip(scores["level"], scores["parameter"], strict=True)) == [
        (1, 90),
        (2, 50),
        (3, 10),
        (1, 1),
        (2, 2),
    ]


def test_mixed_sizes_bands_and_names(photo, tmp_path):
    for name, image in {"NA/001.png": photo[:40, :60], "NA/001.bmp": photo[:20, :20, 0]}.items():
        (tmp_path / "in/NA").mkdir(parents=True, exist_ok=True)
        Image.fromarray(image).save(tmp_path / "in" / name)
    np.save(tmp_path / "in/=cube.npy", np.dstack([photo, photo])[:40, :40, :5])
    results = iqm.Study(tmp_path / "in", "D1,D4,S3", {"blur": 1}).run(tmp_path / "out", **QUICK)
    assert results.reasons[["image", "measure"]].to_numpy().tolist() == [
        ["=cube.npy", "D4"],
        ["NA/001.bmp", "S3"],
    ]
    loaded = iqm.load(tmp_path / "out")
    assert loaded.scores.equals(results.scores) and "32x32" in loaded.reasons["reason"][1]
    assert list(loaded.scores["image_class"]) == ["unclassified", "NA", "NA"]


def test_a_flat_folder_gets_one_way_tables(photos):
    assert set(iqm.Study(photos / "scenes", "D1", SIMPLE).run(jobs=1).tables["anova"]["term"]) == {
        "level"
    }


def test_a_bad_image_is_named_first_and_can_be_skipped(photos, tmp_path):
    folder = shutil.copytree(photos, tmp_path / "in")
    (folder / "textures/cut.png").write_bytes((folder / "scenes/coffee.png").read_bytes()[:900])
    never = iqm.measure("Never", better="lower")(lambda x, y: 1 / 0)
    with pytest.raises(iqm.IqmError, match=r"cut.png(.|\n)*--skip-unreadable"):
        iqm.Study(folder, never).run()
    with warns("skipped_image"):
        results = iqm.Study(folder, "D1", SIMPLE, skip_unreadable=True).run(jobs=1)
    assert results.scores["image"].nunique() == 9 and "cut.png" in results.notes[0]


def test_only_what_is_new_is_computed(photos, photo, tmp_path):
    folder, out = shutil.copytree(photos, tmp_path / "in"), tmp_path / "out"

    def computed(measures, **settings):
        study = iqm.Study(folder, measures, SIMPLE, **settings)
        results = study.run(out, **QUICK)
        assert results.scores.equals(study.run(jobs=1).scores)
        return results.computed

    assert [computed(m) for m in ("D1", "D1", "D1,D3", "D3:count=10", "D3:count=5")] == [
        36,
        0,
        36,
        0,
        36,
    ]
    assert [computed("D1", seed=1), computed("D1", luma="full")] == [18, 36]
    (folder / "scenes/coffee.png").rename(folder / "science/moved.png")
    assert computed("D1") == 0
    for name, corner in (("scenes/new.png", 0), ("scenes/chelsea.png", 9)):
        Image.fromarray(photo[corner:64, :64]).save(folder / name)
        assert computed("D1") == 4


def test_changed_functions_are_never_served_stale(photo, tmp_path):
    def run(gain, shift):
        measure = iqm.measure("Mine", better="lower")(lambda x, y: gain * (y - x).max())
        distortion = iqm.distortion("mine", levels=[1])(lambda image, level: image + shift)
        results = iqm.Study([photo], measure, [distortion]).run(tmp_path, **QUICK)
        return results.scores["Mine"][0], results.computed

    assert [run(1, 2), run(1, 2), run(3, 2), run(3, 4)] == [(2, 1), (2, 0), (6, 1), (12, 1)]


def test_other_peoples_files_are_left_alone(photo, tmp_path):
    study = iqm.Study([photo], "D1", SIMPLE)
    (tmp_path / "scores.csv").write_text("mine")
    with pytest.raises(iqm.IqmError, match=r"scores\.csv was not written by iqmstudy"):
        study.run(tmp_path, **QUICK)
    (tmp_path / "scores.csv").rename(tmp_path / "notes.txt")
    study.run(tmp_path, **QUICK)
    with pytest.raises(iqm.IqmError, match="holds the results of 'run'"):
        iqm.analyze(tmp_path / "scores.csv", out=tmp_path)
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_study_file(photos, tmp_path):
    shutil.copytree(photos / "scenes", tmp_path / "my photos")
    labels = '"astronaut.png" = 1\n"chelsea.png" = 1\n"coffee.png" = 2\n'
    text = 'images = "my photos"\nmeasures = ["D1", "SSIM:downsample=true"]\nseed = 3\n'
    text += '[distortions]\njpeg = [20, 80]\nspiht = "jpeg"\nblur = "default"\n'
    text += f"[image_factors.lens]\n{labels}"
    (tmp_path / "s.toml").write_text(text, encoding="utf-16")
    results = iqm.Study.from_file(tmp_path / "s.toml").run(tmp_path / "out", **QUICK)
    assert results.scores.shape == (21, 9) and "level:lens" in set(results.tables["anova"]["term"])
    record = json.loads((tmp_path / "out/run.json").read_text("utf-8"))
    assert record["study"]["seed"] == 3 and record["study"]["distortions"]["jpeg"] == {
        "levels": [80, 20]
    }
    options = record["measures"]["SSIM:downsample=true"]["options"]
    assert options["downsample"] and not options["per_channel"]
    assert len(record["inputs"]["coffee.png"]["sha256"]) == 64 and "numpy" in record["libraries"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('mesures = ["D1"]', "Did you mean 'measures'"),
        ('measures = ["SSIMM"]', "Did you mean 'SSIM'"),
        ('factors = ["levl"]', "Did you mean 'level'"),
        ('seed = "x"', "seed cannot be"),
        ("[distortions]\nblurr = [1]", "Did you mean 'blur'"),
        ("[distortions]\njpeg = [500]", "quality of jpeg"),
        ("[distortions]\njpeg = [5, 5]", "only once"),
        ('[distortions]\nspiht = "jpeg"', "must be in the study"),
        ("[distortions]\nblur = [1]\nseed = 4", "above the first"),
        ("[distortions]\nblur = [1]\nscales = [1, 0.5]", "move scales above"),
        ('images = "C:\\Users"', "single quotes"),
        ("format_version = 2", "format version 2"),
    ],
)
def test_mistakes_in_a_study_file_name_it(text, message, tmp_path):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(iqm.IqmError, match=f"s.toml.*{message}"):
        iqm.Study.from_file(tmp_path / "s.toml")


def test_workers_respect_the_memory_available(photos, monkeypatch):
    monkeypatch.setattr(workers, "available_memory", lambda: 1.5e9)
    with warns("fewer_workers"):
        iqm.Study(photos, "D1", {"blur": 1}).run(jobs=2)


def test_the_record_has_the_defaults_that_decide_results(photo):
    kinds = {"jpeg": 50, "avif:speed=10": 50, "noise+median": 9}
    record = iqm.Study([photo[:16, :16]], "D1", kinds).run(jobs=1).record
    (jpeg,), (avif,), (_, median) = record["distortion_steps"].values()
    assert jpeg["options"]["subsampling"] == 420 and avif["options"] == {
        "subsampling": 420,
        "speed": 10,
    }
    assert avif["libraries"]["libavif"] == features.version("avif") and jpeg["libraries"]
    assert list(median["strength"].values()) == [3] and "border" in median["options"]
    assert list(record["parameters"].values()) == ["quality", "quality", "variance"]
    assert record["inputs"]["image1"]["range"] == (0, 255)
    for name, settings in (record["analysis"] | OF_A_RANKING).items():
        parameters = inspect.signature(getattr(iqm, name)).parameters
        assert settings == {key: parameters[key].default for key in settings}


def test_a_study_file_with_signed_data_that_overshoots(tmp_path):
    (tmp_path / "ct").mkdir()
    np.save(tmp_path / "ct/a.npy", np.linspace(-1030, 2000, 64).reshape(8, 8))
    text = 'images = "ct"\nmeasures = "D1"\ndata_range = [-1000, 4100]\nclip = true\n'
    (tmp_path / "s.toml").write_text(text + "[distortions]\nbrightness = 5")
    assert iqm.Study.from_file(tmp_path / "s.toml").run().scores["D1"][0] == approx(25)
    with pytest.raises(iqm.IqmError, match="clip"):
        iqm.Study.from_file(tmp_path / "s.toml", clip=False).run()


def test_a_users_factor_may_have_the_name_of_a_later_key(photos, tmp_path):
    (tmp_path / "s.toml").write_text('[image_factors.clip]\n"a.png" = "day"')
    assert list(iqm.Study.from_file(tmp_path / "s.toml").image_factors) == ["clip"]


def test_a_crop_is_taken_before_the_distortion(photo, tmp_path):
    inner = photo[8:-8, 8:-8]
    results = iqm.Study([photo], "MSE", {"jpeg": 30}, crop=8).run(tmp_path, **QUICK)
    assert results.scores["MSE"][0] == iqm.score(inner, iqm.distort(inner, "jpeg", 30), "MSE")
    assert iqm.load(tmp_path).record["study"]["crop"] == 8
