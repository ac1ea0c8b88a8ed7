import numpy as np
import pytest
from pytest import approx

import iqmstudy as iqm


@pytest.mark.parametrize(("amplitude", "psnr"), [(1, 48.13), (2, 42.11), (4, 36.09), (8, 30.07)])
def test_the_pixel_mark_moves_all_bands_of_a_pixel_up_or_down_alike(photo, amplitude, psnr):
    x = photo // 2 + 64
    marked = iqm.distort(x, "watermark_pixel", amplitude)
    mark = marked.astype(int) - x
    assert (np.abs(mark) == amplitude).all() and (mark == mark[..., :1]).all()
    assert (mark > 0).mean() == approx(0.5, abs=0.01)
    assert np.mean(mark[:, 1:] * mark[:, :-1]) == approx(0, abs=0.02 * amplitude**2)
    assert iqm.score(x, marked, "PSNR") == approx(psnr, abs=0.005)
