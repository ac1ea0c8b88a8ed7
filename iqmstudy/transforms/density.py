"""Popat and Picard's cluster-based density model. Points lie as (dimension, point)."""

from typing import NamedTuple

import numpy as np

from iqmstudy.kernels import fastmath, lanes
from iqmstudy.kernels.compiling import callee, kernel
from iqmstudy.kernels.vector import SHORT_ROW, weighted_sum

_CHUNK = 256
_STRIDE = _CHUNK + 8  # rows that lie a power of two apart would thrash the cache


class Mixture(NamedTuple):
    """One separable Gaussian kernel per cluster."""

    weights: np.ndarray
    means: np.ndarray
    variances: np.ndarray


@callee
def _products(chunk: np.ndarray, size: int, vectors: np.ndarray, out: np.ndarray) -> None:
    """The inner product of each vector with each point of a chunk, a row of `out` to a vector."""
    count, dimensions = vectors.shape
    if size < SHORT_ROW:
        offsets = np.arange(dimensions) * _STRIDE
        for c in range(count):
            weighted_sum(out, c * _STRIDE, size, chunk, 0, offsets, vectors[c])
        return
    for j in range(0, size, lanes.WIDTH):
        for c in range(0, count, 2):  # two sums side by side keep the processor busy
            other = min(c + 1, count - 1)
            first = second = lanes.spread(0.0)
            for d in range(dimensions):
                values = lanes.load(chunk, d * _STRIDE + j)
                first = lanes.add_product(first, values, lanes.spread(vectors[np.uint32(c), d]))
                second = lanes.add_product(
                    second, values, lanes.spread(vectors[np.uint32(other), d])
                )
            lanes.store(out, c * _STRIDE + j, first)
            lanes.store(out, other * _STRIDE + j, second)


@callee
def _nearest(products: np.ndarray, size: int, half_norms: np.ndarray, owner: np.ndarray) -> None:
    """The first centre with the largest point·centre − |centre|²/2, for each point of a chunk."""
    for j in range(0, size, lanes.WIDTH):
        best, nearest = lanes.spread(-np.inf), lanes.spread(0.0)
        for c in range(half_norms.size):
            product = lanes.load(products, c * _STRIDE + j)
            score = lanes.subtract(product, lanes.spread(half_norms[c]))
            nearest = lanes.if_greater(score, best, lanes.spread(float(c)), nearest)
            best = lanes.if_greater(score, best, score, best)
        lanes.store(owner, j, nearest)


@kernel
def _cluster_sums(
    points: np.ndarray, centres: np.ndarray, with_squares: bool, sums: np.ndarray
) -> None:
    """Give each point to its nearest centre, and add it to that centre's count, sum and squares."""
    dimensions, count = points.shape
    padded, flat = sums.shape[2], sums.reshape(sums.size)
    chunk, owner = np.zeros(padded * _STRIDE), np.empty(_CHUNK)
    counts = np.zeros(len(centres), np.int64)
    half_norms, products = np.zeros(len(centres)), np.zeros(len(centres) * _STRIDE)
    for c in range(len(centres)):
        for d in range(dimensions):
            half_norms[c] += 0.5 * centres[c, d] ** 2
    for start in range(0, count, _CHUNK):
        size = min(_CHUNK, count - start)
        for d in range(dimensions):
            row, part = points[d, start:], chunk[d * _STRIDE :]
            for j in range(size):
                part[j] = row[j]
        _products(chunk, size, centres, products)
        _nearest(products, size, half_norms, owner)
        for j in range(size):
            base = np.int64(owner[j]) * 3 * padded
            counts[np.uint32(np.int64(owner[j]))] += 1
            for d in range(0, padded, 4):
                lanes.prefetch(points, (d + (j & 3)) * count + start + _CHUNK + j)
                at = np.uint32(d * _STRIDE + j)
                p, q = chunk[at], chunk[at + np.uint32(_STRIDE)]
                r, s = chunk[at + np.uint32(2 * _STRIDE)], chunk[at + np.uint32(3 * _STRIDE)]
                lanes.add_four(flat, base + padded + d, p, q, r, s)
                if with_squares:
                    lanes.add_four(flat, base + 2 * padded + d, p * p, q * q, r * r, s * s)
    for c in range(len(centres)):
        sums[c, 0, 0] = counts[c]


def refine(points: np.ndarray, centres: np.ndarray, rounds: int) -> Mixture:
    """Lloyd's algorithm from the given centres. Clusters that fall empty are dropped."""
    for left in reversed(range(rounds)):
        sums = np.zeros((len(centres), 3, -(-len(points) // 4) * 4))
        _cluster_sums(points, centres, left == 0, sums)
        sums = sums[sums[:, 0, 0] > 0, :, : len(points)]
        counts = sums[:, 0, :1]
        centres = sums[:, 1] / counts
    variances = np.maximum(sums[:, 2] / counts - centres**2, 0)
    return Mixture(counts[:, 0] / points.shape[1], centres, variances)


def grow_centres(points: np.ndarray, clusters: int) -> np.ndarray:
    """Linde, Buzo and Gray's splitting. It has no random start to add noise."""
    model = refine(points, np.zeros((1, len(points))), 1)
    for _ in range((clusters - 1).bit_length()):
        error = model.weights * model.variances.sum(axis=1)
        widest = np.argsort(-error, kind="stable")[: clusters - len(error)]
        nudge = np.zeros_like(model.means)
        nudge[widest] = 0.1 * np.sqrt(model.variances[widest])
        centres = np.vstack([model.means - nudge, (model.means + nudge)[widest]])
        model = refine(points, centres, 3)
    return model.means


@kernel
def _log_density(
    points: np.ndarray, slopes: np.ndarray, constants: np.ndarray, out: np.ndarray
) -> None:
    dimensions, count = points.shape
    clusters = constants.size
    chunk, terms = np.zeros(2 * dimensions * _STRIDE), np.empty((clusters, _STRIDE))
    peak, total = np.empty(_CHUNK), np.empty(_CHUNK)
    for start in range(0, count, _CHUNK):
        size = min(_CHUNK, count - start)
        for d in range(dimensions):
            row = points[d, start:]
            plain, squared = chunk[d * _STRIDE :], chunk[(dimensions + d) * _STRIDE :]
            for j in range(size):
                plain[j], squared[j] = row[j], row[j] * row[j]
        for j in range(size):
            peak[j], total[j] = -np.inf, 0.0
        _products(chunk, size, slopes, terms.reshape(terms.size))
        for c in range(clusters):
            term, constant = terms[c], constants[c]
            for j in range(size):
                term[j] += constant
                peak[j] = max(peak[j], term[j])
        for c in range(clusters):
            for j in range(size):
                total[j] += fastmath.exp(terms[c, j] - peak[j])
        part = out[start:]
        for j in range(size):
            part[j] = peak[j] + fastmath.log(total[j])


def log_density(model: Mixture, points: np.ndarray) -> np.ndarray:
    precision = 1 / model.variances
    slopes = np.hstack([model.means * precision, -0.5 * precision])
    spread = model.means**2 * precision + np.log(2 * np.pi * model.variances)
    out = np.empty(points.shape[1])
    _log_density(points, slopes, np.log(model.weights) - 0.5 * spread.sum(axis=1), out)
    return out


def draw(model: Mixture, normals: np.ndarray) -> np.ndarray:
    """Turn standard normal points into the model's, each cluster getting its exact share."""
    ends = np.rint(np.cumsum(model.weights) * normals.shape[1]).astype(int)
    shares = np.diff(ends, prepend=0)
    points = np.empty(normals.shape)
    for end, share, mean, variance in zip(ends, shares, model.means, model.variances, strict=True):
        own = np.s_[:, end - share : end]
        np.multiply(normals[own], np.sqrt(variance)[:, None], out=points[own])
        points[own] += mean[:, None]
    return points
