import numpy as np
from skimage.color import rgb2xyz, rgb2ycbcr

from iqmstudy.images.colour import luma
from iqmstudy.transforms.light import linear_light
from iqmstudy.transforms.studio import studio_planes


def test_linear_light_of_whole_and_of_other_samples():
    ramp = np.arange(0, 255.1, 0.25)[None]
    luminance = rgb2xyz(np.dstack([ramp] * 3) / 255)[..., 1]
    np.testing.assert_allclose(linear_light(ramp), luminance, rtol=1e-12)


def test_studio_planes_are_rounded_only_if_both_images_are_whole():
    samples = np.random.default_rng(0).integers(0, 256, (300, 300, 3), dtype=np.uint8)
    x = samples.astype(float)
    np.testing.assert_array_equal(studio_planes(x, x)[0], luma(samples, "studio", rounded=True))
    for name, exact in zip(("Y", "Cb", "Cr"), np.moveaxis(rgb2ycbcr(samples), 2, 0), strict=True):
        np.testing.assert_array_equal(studio_planes(x, x, name)[1], np.floor(exact + 0.5 + 1e-9))
        np.testing.assert_allclose(studio_planes(x, x / 2, name)[0], exact)
