import numpy as np
import pytest
from pytest import approx

import iqmstudy as iqm
from tests.helpers import warns


@pytest.fixture(scope="module")
def pair(photo):
    return photo, iqm.distort(photo, "jpeg", 30)


def test_names_are_blind_to_case_and_dashes(pair):
    typed = "ms_ssim, VIFP,d1,R_F²,nae(hvs),L2(1/3),"
    typed += "ssim:DownSample=True,iqm2:orientations=4,window=7,D1"
    assert list(iqm.compare(*pair, typed).index) == [
        *("MS-SSIM", "VIFp", "D1", "RF2", "NAE-HVS", "L2-cbrt"),
        *("SSIM:downsample=true", "IQM2:orientations=4:window=7"),
    ]


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("SSIMM", "Did you mean 'SSIM'"),
        ("avcibaz", "Did you mean 'avcibas'"),
        ("SSIM:downsampel=true", "Did you mean 'downsample'"),
        ("SSIM:downsample=maybe", "boolean"),
        ("SSIM:downsample", "NAME:option=value"),
        ("IQM2:orientations=3", "1, 2, 4 or 6"),
        ("D5:window=4", "must be odd"),
        ("E1:sigma=nan", "sigma"),
        ("H3:weights=1 2 3", "102"),
        ("D1:luma=ful", "Did you mean 'full'"),
        ([], "No measures"),
        ([np.mean], "iqmstudy.measure"),
    ],
)
def test_mistakes_are_named(pair, typed, message):
    with pytest.raises(iqm.IqmError, match=message):
        iqm.compare(*pair, typed)


def test_one_option_scores_luma_and_is_recorded(pair):
    studio = [np.floor(16.5 + image @ np.array([65481, 128553, 24966]) / 255000) for image in pair]
    scores = iqm.compare(*pair, "D1,SSIM,FSIM", luma="studio")
    assert list(scores) == approx(list(iqm.compare(*studio, "D1,SSIM,FSIM", 255)), rel=1e-12)
    assert scores.attrs["measures"]["SSIM"]["luma"] == "studio"
    assert scores.attrs["measures"]["SSIM"]["options"] == {
        "downsample": False,
        "per_channel": False,
        "window": 11,
        "weights": "gaussian",
    }


def test_what_does_not_apply_is_empty_with_a_reason(pair):
    small = [image[:20, :20] for image in pair]
    with warns("no_score"):
        scores = iqm.compare(*small, "D1,MS-SSIM")
    assert scores.isna().tolist() == [False, True] and list(scores.attrs["reasons"]) == ["MS-SSIM"]
    with pytest.raises(iqm.NotApplicable, match="176x176"):
        iqm.compare(*small, "MS-SSIM")


def test_own_measures_use_the_same_door(pair):
    @iqm.measure("Worst", better="lower", identical=0)
    def worst(x, y, *, power=1):
        return np.abs(x - y).max() ** power

    expected = np.abs(pair[0].astype(int) - pair[1]).max()
    assert list(iqm.compare(*pair, ["worst", "Worst:power=2"])) == [expected, expected**2]
    assert worst(pair[0] / 255, pair[1] / 255) == expected
    assert "Worst" in iqm.list_measures().index and "Worst" not in iqm.compare(*pair, "all")


def test_own_measures_cannot_spoil_the_others(pair):
    for taken in ("ssim", "all", "level"):
        with pytest.raises(iqm.IqmError, match="already in use"):
            iqm.measure(taken, better="lower")(lambda x, y: 0)
    with pytest.raises(ValueError, match="read-only") as raised:
        iqm.compare(*pair, iqm.measure("Vandal", better="lower")(lambda x, y: x.fill(0)))
    assert "Raised by Vandal" in raised.value.__notes__[0]
    with pytest.raises(iqm.IqmError, match="one number"):
        iqm.compare(*pair, iqm.measure("Many", better="lower")(lambda x, y: x - y))
