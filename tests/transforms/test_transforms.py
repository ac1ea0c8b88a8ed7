import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import ndimage, signal, special, stats
from scipy.cluster.vq import kmeans2

from iqmstudy.transforms import density, filters, wavelets
from iqmstudy.transforms.block_moments import central_moments
from iqmstudy.transforms.distances import squared_distances
from iqmstudy.transforms.edges import edge_map, edges_at
from tests import transcriptions

sides, taps, seeds = st.integers(1, 80), st.integers(1, 12), st.integers(0, 999)
PADDING = {"mirror": "reflect", "symmetric": "symmetric", "zeros": "constant"}


def plainly_correlated(plane, window, border):
    reach = [((n - 1) // 2, n // 2) for n in window.shape]
    padded = plane if border == "valid" else np.pad(plane, reach, mode=PADDING[border])
    return signal.correlate2d(padded, window, "valid")


@pytest.mark.parametrize("border", ["mirror", "symmetric", "zeros", "valid"])
@given(sides, sides, taps, taps, st.integers(1, 3), seeds)
def test_filters_agree_with_scipy(border, height, width, tall, wide, step, seed):
    rng = np.random.default_rng(seed)
    plane = rng.random((height + tall, width + wide) if border == "valid" else (height, width))
    down, across, window = rng.random(tall), rng.random(wide), rng.random((tall, wide))
    top, left = map(int, rng.integers(0, step, 2))
    expected = plainly_correlated(plane, np.outer(down, across), border)[top::step, left::step]
    assert filters.separable(
        plane, down, across, border=border, step=step, phase=(top, left)
    ) == approx(expected)
    expected = plainly_correlated(plane, window, border)[::step, ::step]
    assert filters.correlate(plane, window, border=border, step=step) == approx(expected)


@given(sides, sides, st.integers(2, 4), st.sampled_from(["symmetric", "zeros"]))
def test_block_means(height, width, factor, border):
    plane = np.random.default_rng(0).random((height, width))
    expected = plainly_correlated(plane, np.full((factor, factor), factor**-2), border)
    assert filters.block_means(plane, factor, border) == approx(expected[::factor, ::factor])


@given(st.integers(8, 80), st.integers(8, 80))
def test_wavelets_invert_at_any_size(height, width):
    plane = np.random.default_rng(0).random((height, width))
    assert wavelets.reconstruct(wavelets.decompose(plane, 3)) == approx(plane, abs=1e-10)


def test_wavelets_agree_with_pywavelets():
    plane = np.random.default_rng(0).random((32, 40))
    low, (_, _, diagonal) = pywt.dwt2(plane, "bior4.4", mode="reflect")
    ours = wavelets.split(plane)
    assert ours[0] == approx(low[2:-2, 2:-2], abs=1e-10)
    assert ours[3] == approx(diagonal[2:-2, 2:-2], abs=1e-10)


@given(sides, sides, st.sampled_from([0, 0.01, 0.3]), seeds)
def test_distances_agree_with_scipy(height, width, share, seed):
    rng = np.random.default_rng(seed)
    edges = rng.random((height, width)) < share
    edges.flat[rng.integers(edges.size)] = True
    assert squared_distances(edges) == approx(ndimage.distance_transform_edt(~edges) ** 2)


def test_block_moments_stay_accurate_on_a_large_offset():
    plane = 1e4 + 1e-3 * np.random.default_rng(0).random((27, 34))
    windows = np.lib.stride_tricks.sliding_window_view(plane, (16, 16))[::4, ::4]
    for order in (2, 3, 4):
        expected = stats.moment(windows.reshape(3, 5, -1), order, axis=2)
        assert central_moments(plane, 16)[order - 1] == approx(expected, rel=1e-4, abs=0)


def test_the_density_model_agrees_with_scipy():
    rng = np.random.default_rng(0)
    points = np.hstack([rng.normal(centre, 3, (4, 300)) for centre in (10, 70, 130, 190)])
    start = density.grow_centres(points, 4)
    model, (centres, labels) = (
        density.refine(points, start, 3),
        kmeans2(points.T, start, 3, minit="matrix"),
    )
    assert model.means == approx(centres) and sorted(centres[:, 0]) == approx(
        [10, 70, 130, 190], abs=1
    )
    assert model.variances == approx(
        np.array([points[:, labels == c].var(axis=1) for c in range(4)])
    )
    kernels = stats.norm.logpdf(points.T[:, None], model.means, np.sqrt(model.variances)).sum(
        axis=2
    )
    assert density.log_density(model, points) == approx(
        special.logsumexp(kernels, 1, model.weights)
    )


@given(st.integers(3, 70), st.integers(3, 70), st.sampled_from([1.0, 2.38]), st.integers(0, 99))
def test_edges_at_some_pixels_are_those_of_the_whole_map(height, width, sigma, seed):
    plane = np.random.default_rng(seed).random((height, width)) * 255
    whole = edge_map(plane[None], sigma)
    inner = np.arange(plane.size).reshape(plane.shape)[1:-1, 1:-1].ravel()
    assert np.array_equal(edges_at(plane, sigma, inner), whole.ravel()[inner])
    assert np.array_equal(whole, transcriptions.canny(plane[..., None], sigma))
