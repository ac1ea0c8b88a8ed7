import io

import imagecodecs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from pytest import approx
from scipy import ndimage
from scipy.fft import dctn
from skimage import data
from skimage.color import rgb2ycbcr, ycbcr2rgb

import iqmstudy as iqm
from iqmstudy.catalogue.distortion_names import SUGGESTED
from iqmstudy.distortions import coders, spiht
from iqmstudy.distortions.filters import disk_window
from iqmstudy.distortions.registry import DISTORTIONS
from tests.helpers import may_warn, warns

BUILT_IN = [distortion for distortion in DISTORTIONS.by_name().values() if distortion.built_in]
GREY = np.full((200, 200), 128, np.uint8)


def psnr(x, *how):
    return iqm.score(x, iqm.distort(x, *how), "PSNR")


@pytest.fixture(params=["glymur", "pillow"])
def jpeg2000_path(request, monkeypatch):
    if request.param == "pillow":
        monkeypatch.setattr(coders, "system_openjpeg", lambda: None)
    elif not coders.system_openjpeg():
        pytest.skip("glymur finds no OpenJPEG on this system")
    return request.param


@may_warn
@pytest.mark.parametrize("distortion", BUILT_IN, ids=lambda d: d.name)
def test_every_distortion_keeps_the_form_and_worsens_by_level(distortion, photo):
    level = (distortion.levels or [None])[-1]
    for x in (
        photo[:37, :51],
        photo[:51, :37, 0],
        photo[:40, :40] / 255,
        photo[:9, :9, :1],
        photo[:1, :1],
    ):
        if distortion.name in ("saturation", "colour_noise") and x.shape[2:] != (3,):
            with pytest.raises(iqm.IqmError, match="needs an RGB image"):
                distortion(x, level)
            continue
        y = distortion(x, level)
        assert (y.shape, y.dtype) == (x.shape, x.dtype) and np.array_equal(y, distortion(x, level))
    assert np.array_equal(
        distortion(photo * np.uint16(257), level), distortion(photo, level) * np.uint16(257)
    )
    errors = [iqm.score(photo, distortion(photo, level), "D1") for level in distortion.levels]
    assert errors == sorted(set(errors)) and all(errors)


def test_jpeg_is_pillows_and_its_rate_is_recorded(photo):
    stream = io.BytesIO()
    Image.fromarray(photo).save(stream, "JPEG", quality=40)
    assert np.array_equal(iqm.distort(photo, "jpeg", 40), Image.open(stream))
    scores = iqm.Study([photo], "D1", {"jpeg": 40, "webp": 40, "avif": 40, "blur": 1}).run().scores
    assert scores["bpp"][0] == 8 * len(stream.getvalue()) / 256**2
    assert scores["bpp"].notna().tolist() == [True, True, True, False]


def test_coders_spelt_out_defaults_are_their_libraries_own(photo):
    for codec, options in (("webp", {}), ("avif", {"max_threads": 1})):
        for x in (photo[:64, :64], photo[:64, :64, 0]):
            stream, picture = io.BytesIO(), Image.fromarray(x)
            picture.save(stream, codec, quality=40, **options)
            assert np.array_equal(
                iqm.distort(x, codec, 40), Image.open(stream).convert(picture.mode)
            )


def test_jpegxl_has_libjxls_qualities(photo):
    """Quality 90 is distance 1, as cjxl's help says; imagecodecs asks libjxl for the others."""
    assert coders.jpegxl_distance(90) == approx(1)
    x = photo[:64, :64].copy()
    scores = iqm.Study([x], "D1", {"jpegxl": [100, 60, 20]}).run(jobs=1).scores
    sizes = [len(imagecodecs.jpegxl_encode(x, level, effort=7)) for level in (60, 20)]
    assert list(scores["bpp"][1:]) == approx([8 * size / 64**2 for size in sizes], rel=0.01)
    assert scores["D1"][0] == 0


def test_many_bands_are_coded_one_by_one(photo):
    cube = np.dstack([photo, photo[::-1]])[..., :5]
    assert np.array_equal(
        iqm.distort(cube, "jpeg", 40)[..., 4], iqm.distort(cube[..., 4], "jpeg", 40)
    )


@pytest.mark.filterwarnings("error::iqmstudy.IqmWarning")
def test_jpeg2000_meets_its_rate_or_warns(jpeg2000_path, photo):
    scores = iqm.Study([photo, photo[..., 0]], "PSNR", {"jpeg2000": [0.5, 1]}).run(jobs=1).scores
    assert list(scores["bpp"]) == approx(list(scores["parameter"]), rel=0.02)
    assert scores["PSNR"][0] > psnr(
        photo, "jpeg", 30
    )  # about 1 bpp; fails without the colour transform
    with warns("missed_rate"):
        iqm.distort(photo[..., 0], "jpeg2000", 7.5)
    with warns("missed_rate"):
        notes = iqm.Study([photo[:32, :32]], "D1", {"jpeg2000": 0.1}).run().notes
    assert notes[0].code == "missed_rate"


def test_jpeg2000_of_deep_and_multiband_images(jpeg2000_path, photo):
    for x in (np.dstack([photo, photo[::-1]]), photo * np.uint16(250)):
        assert psnr(x, "jpeg2000", 4) > 30


@pytest.mark.parametrize(("rate", "published"), [(0.25, 30.54), (0.5, 33.25), (1, 36.59)])
def test_goldhill(shared, jpeg2000_path, rate, published):
    x = iqm.read_image(shared / "reference-values/images/goldhill.gif")
    assert psnr(x, "jpeg2000", rate) == approx(published, abs=0.02)
    assert psnr(x, "spiht", rate) > published - 0.8


def test_spiht_keeps_up_with_jpeg2000_in_colour_and_at_odd_sizes():
    for x in (data.chelsea(), data.camera()[:401, :333]):
        assert psnr(x, "spiht", 0.5) > psnr(x, "jpeg2000", 0.5) - 1.2


def test_spiht_is_embedded_and_cut_at_the_exact_rate(photo):
    x = photo.astype(float)
    whole = spiht.encode(x, 9000)
    errors = []
    for size in (11, 50, 777, 4000, 9000):
        assert spiht.encode(x, size) == whole[:size] and len(whole[:size]) == size
        errors.append(np.mean((spiht.decode(whole[:size]) - x) ** 2))
    assert errors == sorted(set(errors), reverse=True)


@given(st.integers(1, 70), st.integers(1, 70), st.integers(1, 5), st.integers(0, 999))
def test_spiht_reaches_every_coefficient_at_any_size(height, width, bands, seed):
    x = np.random.default_rng(seed).uniform(0, 255, (height, width, bands))
    assert np.abs(np.atleast_3d(spiht.decode(spiht.encode(x, 10**6))) - x).max() < 1 / 514


def test_blur_and_median_agree_with_scipy(photo):
    expected = ndimage.gaussian_filter(photo.astype(float), 2, mode="mirror", axes=(0, 1))
    assert np.abs(iqm.distort(photo, "blur", 2) - expected).max() <= 0.5 + 1e-9
    expected = ndimage.median_filter(photo, 3, mode="constant", axes=(0, 1))
    assert np.array_equal(iqm.distort(photo, "median", border="zeros"), expected)


def test_noises_have_the_stated_statistics():
    white = iqm.distort(np.dstack([GREY] * 3), "noise", 200).reshape(-1, 3)
    assert np.cov(white.T) == approx(200 * np.eye(3), abs=5)
    assert not np.array_equal(iqm.distort(GREY, "noise", 9), iqm.distort(GREY, "noise", 9, seed=1))
    salted = iqm.distort(GREY, "salt_pepper", 0.2)
    assert [(salted == 0).mean(), (salted == 255).mean()] == approx([0.1, 0.1], abs=0.005)
    pink = iqm.distort(GREY, "pink_noise", 200) - 128.0
    radius, size = np.hypot(*np.meshgrid(*[np.fft.fftfreq(200)] * 2)), abs(np.fft.fft2(pink))
    assert np.polyfit(np.log(radius.flat[1:]), np.log(size.flat[1:]), 1)[0] == approx(-1, abs=0.05)
    assert pink.var() == approx(200, rel=0.01)


def test_the_noises_of_tid2013_have_the_stated_statistics():
    grey = np.dstack([GREY] * 3)
    coloured = iqm.distort(grey, "colour_noise", 200) - 128.0
    luma, blue, red = rgb2ycbcr(coloured / 255).std(axis=(0, 1))
    assert (coloured.var(), blue / luma, red / luma) == approx((200, 2.03, 2.03), rel=0.02)
    smooth = iqm.distort(GREY, "correlated_noise", 200) - 128.0
    products = [(smooth * np.roll(smooth, lag, 1)).mean() for lag in range(4)]
    assert products == approx([200, 200 * 2 / 3, 200 / 3, 0], abs=8)
    assert iqm.distort(GREY // 2, "multiplicative_noise", 200).var() == approx(50, rel=0.03)
    for whole_pixels, share in ((False, 1 - 0.8**3), (True, 0.2)):
        hit = iqm.distort(grey, "impulse_noise", 0.2, whole_pixels=whole_pixels) != 128
        assert (hit.mean(), hit.any(axis=2).mean()) == approx((0.2, share), abs=0.01)


def test_saturation_scales_the_chroma_of_scikit_image(photo):
    planes = (rgb2ycbcr(photo) - (0, 128, 128)) * (1, 0.4, 0.4) + (0, 128, 128)
    assert np.abs(iqm.distort(photo, "saturation", 0.4) - 255 * ycbcr2rgb(planes)).max() < 0.501
    assert np.array_equal(iqm.distort(photo, "saturation", 1), photo)


def test_tone_and_rotation_by_hand(photo):
    x = np.array([[0, 100, 200]], np.uint8)
    assert iqm.distort(x, "contrast", 0.5).tolist() == [[50, 100, 150]]
    assert iqm.distort(x, "brightness", 60).tolist() == [[60, 160, 255]]
    assert iqm.distort(x, "quantisation", 40).tolist() == [[0, 80, 200]]  # 2.5 goes to even
    assert np.array_equal(iqm.distort(photo, "rotation", 90), np.rot90(photo))


# MATLAB's fspecial at its defaults, to four decimals: each window's middle row, from the centre.
@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("average", [0.1111, 0.1111, 0]),
        ("gaussian", [0.6193, 0.0838, 0]),
        ("motion", [0.1111] * 5),
        ("log", [-4.9048, 0.7146, 0.0564]),
        ("laplacian", [-3.3333, 0.6667, 0]),
        ("unsharp", [4.3333, -0.6667, 0]),
        ("disk", [0.0127] * 5),
    ],
)
def test_changs_filters(name, row):
    impulse = np.pad([[1.0]], 10)
    found = DISTORTIONS.get(name)
    assert list(found.function(impulse, found.strength.default)[10, 10 : 10 + len(row)]) == approx(
        row, abs=5e-5
    )


def test_edge_filters_and_the_discs_rim():
    step = np.repeat([[20], [20], [10], [10]], 3, axis=1).astype(np.uint8)
    assert [iqm.distort(step, name)[1, 1] for name in ("prewitt", "sobel")] == [30, 40]
    assert list(disk_window(1)[0]) == approx([0.0251, 0.1453, 0.0251], abs=5e-5)


def test_chains(photo):
    stepwise = iqm.distort(iqm.distort(photo, "noise", 100), "median", 5)
    for chain in (("noise+median=5", 100), ("noise=1e+2 + median", 5), ("noise=100+median=5",)):
        assert np.array_equal(iqm.distort(photo, *chain), stepwise)


def test_watermarks_do_what_they_say(photo):
    lsb = iqm.distort(photo, "watermark_lsb", 0.5)
    assert np.array_equal(lsb >> 1, photo >> 1) and (lsb != photo).mean() == approx(0.25, abs=0.01)
    assert iqm.score(GREY, iqm.distort(GREY, "watermark_block", 8), "D1") == approx(22, rel=0.02)
    x = photo[..., 0] // 2 + 64
    before, after = (
        dctn(v.astype(float)).ravel() for v in (x, iqm.distort(x, "watermark_dct", 0.1))
    )
    marked = 1 + np.argsort(-abs(before[1:]))[:1000]
    assert np.std(after[marked] / before[marked]) == approx(0.1, rel=0.1)


@pytest.mark.parametrize(
    ("how", "message"),
    [
        (("jpg", 50), "Did you mean 'jpeg'"),
        (("gaussian_blur", 1), "Did you mean 'blur'"),
        (("Gausian blur", 1), "Did you mean 'blur'"),
        (("gaussian_noise", 1), "Did you mean 'noise'"),
        (("gausian", 1), "Did you mean 'gaussian'"),
        (("box_blur", 3), "Did you mean 'average'"),
        (("speckle", 1), "Did you mean 'multiplicative_noise'"),
        (("jpeg", 0.5), "quality of jpeg"),
        (("jpeg",), "needs a value for its quality"),
        (("blur", -1), "sigma of blur"),
        (("noise+blur", 5), "blur needs a value"),
        (("blur=1", 2), "takes no strength"),
    ],
)
def test_mistakes_are_named(how, message):
    with pytest.raises(iqm.IqmError, match=message):
        iqm.distort(GREY, *how)


def test_every_suggested_name_is_a_distortion():
    assert set(SUGGESTED.values()) <= set(iqm.list_distortions().index)
