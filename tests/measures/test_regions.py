"""Masks. Expected values come from crops, from scikit-image, and from the measures' own maps."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from pytest import approx
from skimage.metrics import structural_similarity
from typer.testing import CliRunner

import iqmstudy as iqm
from iqmstudy.base.running import ONE_PROCESS
from iqmstudy.cli.app import app
from iqmstudy.images.settings import AS_STORED
from iqmstudy.measures.declaration import built_in_measure, open_pair
from iqmstudy.measures.region import Region, open_mask
from iqmstudy.measures.selection import select
from iqmstudy.measures.sets import SETS
from iqmstudy.study.pairs import score_files
from iqmstudy.workflows.scoring import scoring
from tests.helpers import warns

ALL = list(map(built_in_measure, SETS["all"]))
PIXELWISE = [m.symbol for m in ALL if m.pixelwise]
WINDOWED = [m.symbol for m in ALL if m.in_region]
AS_THE_AUTHORS = {"gaussian_weights": True, "use_sample_covariance": False, "data_range": 255}


@pytest.fixture(scope="module")
def colour(sample):
    x = sample["science/immunohistochemistry"][:181, :251]
    return x, iqm.distort(x, "jpeg", 12)


def box(shape, rows, columns):
    mask = np.zeros(shape[:2], bool)
    mask[rows, columns] = True
    return mask


def test_a_mask_of_everything_changes_nothing(colour):
    everything = np.ones(colour[0].shape[:2], bool)
    able = PIXELWISE + WINDOWED
    assert iqm.compare(*colour, able, mask=everything).equals(iqm.compare(*colour, able))


@pytest.mark.parametrize(
    "text", [*WINDOWED, "MS-SSIM:variant=metrix", "IQM2:orientations=4", "S4:wrap=false:block=8"]
)
def test_pooling_over_a_region_of_everything_is_the_measure(text, colour):
    (selected,), pair = select(text), open_pair(*colour)
    (pool,), region = selected.measure.in_region, Region(np.ones(colour[0].shape[:2]))
    pooled = selected.apply(lambda x, y, **options: pool(region, x, y, **options), pair)
    assert pooled == approx(selected.score(pair), rel=1e-10)


def test_pixelwise_measures_score_a_rectangle_as_its_crop(colour):
    part = np.s_[20:70, 33:120]
    masked = iqm.compare(*colour, PIXELWISE, mask=box(colour[0].shape, *part))
    cropped = iqm.compare(*(image[part] for image in colour), PIXELWISE)
    assert list(masked) == approx(list(cropped), rel=1e-10)


@pytest.mark.parametrize(
    ("symbol", "margin"),
    [("SSIM", 5), ("SSIMmod", 5), ("LMSE", 1), ("S3", 0), ("S5", 0), ("Z4", 0)],
)
def test_windows_centred_in_a_rectangle_are_those_of_a_wider_crop(symbol, margin, colour):
    mask = box(colour[0].shape, slice(32, 96), slice(64, 192))
    wider = np.s_[32 - margin : 96 + margin, 64 - margin : 192 + margin]
    expected = iqm.score(*(image[wider] for image in colour), symbol)
    assert iqm.score(*colour, symbol, mask=mask) == approx(expected, rel=1e-10)


@given(st.integers(0, 999))
def test_any_mask_agrees_with_scikit_images_map(seed):
    rng = np.random.default_rng(seed)
    x, y = rng.integers(0, 256, (2, 24, 31), dtype=np.uint8)
    mask = rng.random(x.shape) < 0.4
    local = structural_similarity(x, y, full=True, **AS_THE_AUTHORS)[1]
    scores = iqm.compare(x, y, "SSIM,PSNR", mask=mask)
    assert scores["SSIM"] == approx(local[5:-5, 5:-5][mask[5:-5, 5:-5]].mean(), abs=1e-12)
    assert scores["PSNR"] == approx(10 * np.log10(255**2 / ((x - 1.0 * y)[mask] ** 2).mean()))


def test_a_map_at_half_size_counts_by_the_share_of_each_block(colour):
    local = iqm.quality_map(*colour, "GMSD")
    mask = box(colour[0].shape, slice(10, 50), slice(20, 90))
    assert iqm.score(*colour, "GMSD", mask=mask) == approx(local[5:25, 10:45].std(ddof=1))
    region = Region(np.array([[1.0, 1, 1, 0], [1, 1, 0, 0]])).shrunk(2)
    assert region.mean(np.array([[10.0, 20]])) == approx((10 + 20 / 4) / 1.25)


def test_every_measure_sees_on_which_side_the_damage_is(colour):
    x = colour[0]
    y = np.hstack([x[:, :125], iqm.distort(x, "blur=2+noise", 400)[:, 125:]])
    sound, damaged = (
        iqm.compare(x, y, WINDOWED, mask=box(x.shape, slice(None), columns))
        for columns in (slice(96), slice(155, None))
    )
    for symbol in WINDOWED:
        higher = built_in_measure(symbol).better == "higher"
        assert (sound[symbol] > damaged[symbol]) == higher, symbol


def test_other_measures_say_that_they_cannot(colour):
    mask = box(colour[0].shape, slice(50), slice(50))
    with warns("no_score"):
        scores = iqm.compare(*colour, "D1,S1", mask=mask)
    assert np.isnan(scores["S1"]) and scores["D1"] > 0
    with pytest.raises(iqm.NotApplicable, match="H2: it cannot score a region"):
        iqm.score(*colour, "H2", mask=mask)
    assert iqm.list_measures().loc[["SSIM", "S1"], "mask"].tolist() == [True, False]


def test_bad_masks_are_named(colour):
    shape = colour[0].shape[:2]
    for mask, error, message in (
        (np.zeros(shape, bool), iqm.IqmError, "zero everywhere"),
        (np.ones((5, 6), bool), iqm.IqmError, "mask array is 6x5 and .* is 251x181"),
        (np.full(shape, -1), iqm.IqmError, "A mask must be 0 outside"),
        (box(shape, slice(3), slice(None)), iqm.NotApplicable, "none of the windows"),
    ):
        with pytest.raises(error, match=message):
            iqm.score(*colour, "SSIM", mask=mask)


def test_a_mask_may_be_of_any_type_and_says_when_it_has_more_than_two_values():
    mask = box((9, 9), slice(4), slice(5))
    kinds = [mask * 1, mask * 255.0, mask * np.uint16(1), np.dstack([mask, 0 * mask, 0 * mask])]
    assert {open_mask(kind).content_hash for kind in kinds} == {open_mask(mask).content_hash}
    with warns("graded_mask"):
        assert open_mask(mask * np.arange(1, 10)).count == 20


def test_a_mask_is_cropped_with_the_images(colour):
    mask = box(colour[0].shape, slice(40), slice(60))
    expected = iqm.score(*(image[4:40, 4:60] for image in colour), "PSNR")
    assert iqm.score(*colour, "PSNR", mask=mask, crop=4) == approx(expected)


def test_a_users_own_options_win(colour):
    @iqm.measure("OwnMask", better="lower")
    def own(x, y, *, mask=0, crop=0, clip=0):
        return mask + 10 * crop + 100 * clip

    assert own(*colour, mask=1, crop=2, clip=3) == 321
    assert iqm.score(*colour, "OwnMask", mask=1, crop=2, clip=3) == 321


@pytest.fixture
def folders(colour, tmp_path):
    masks = {"a": np.s_[:40, :], "b": np.s_[:, 100:]}
    for name, part in masks.items():
        images = (*colour, box(colour[0].shape, *part))
        for folder, image in zip(("x", "y", "masks"), images, strict=True):
            (tmp_path / folder).mkdir(exist_ok=True)
            suffix = "_mask" if folder == "masks" else ""
            Image.fromarray(image).save(tmp_path / folder / f"{name}{suffix}.png")
    return [iqm.score(*(image[part] for image in colour), "MSE") for part in masks.values()]


def test_folders_of_masks_pair_by_name(folders, tmp_path):
    x, y, masks = (tmp_path / name for name in ("x", "y", "masks"))
    table = iqm.compare_files(x, y, "MSE", mask=masks, jobs=1)
    assert list(table["MSE"]) == approx(folders)
    arguments = ["compare", x / "b.png", y / "b.png", "--mask", masks, "--measures", "MSE"]
    printed = CliRunner().invoke(app, [*map(str, arguments), "--format", "csv"]).stdout
    assert float(printed.split(",")[-1]) == approx(folders[1])
    (masks / "b_mask.png").unlink()
    with pytest.raises(iqm.IqmError, match=r"no mask with the name of .*b\.png"):
        iqm.compare_files(x, y, "MSE", mask=masks, jobs=1)


def test_the_mask_is_in_the_key_of_stored_scores(folders, tmp_path):
    pair = tmp_path / "x/a.png", tmp_path / "y/a.png"
    with scoring(None, "compare", ONE_PROCESS) as (_, engine):
        for name, computed in (("a", 1), ("b", 2), ("a", 2), (None, 3)):
            masks = name and {pair[0]: tmp_path / f"masks/{name}_mask.png"}
            score_files([pair], select("MSE"), engine, AS_STORED, masks)
            assert engine.computed == computed
