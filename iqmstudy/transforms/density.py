"""Popat and Picard's cluster-based density model. Points lie as (dimension, point)."""

from typing import NamedTuple

import numpy as np

from iqmstudy.kernels import fastmath
from iqmstudy.kernels.compiling import kernel
from iqmstudy.kernels.vector import weighted_sum

_CHUNK = 256


class Mixture(NamedTuple):
    """One separable Gaussian kernel per cluster."""

    weights: np.ndarray
    means: np.ndarray
    variances: np.ndarray


@kernel
def _cluster_sums(points: np.ndarray, centres: np.ndarray, sums: np.ndarray) -> None:
    """Give each point to its nearest centre, and add it to that centre's count, sum and squares."""
    dimensions, count = points.shape
    chunk, offsets = np.empty(dimensions * _CHUNK), np.arange(dimensions) * _CHUNK
    score, best, owner = np.empty(_CHUNK), np.empty(_CHUNK), np.empty(_CHUNK, np.int64)
    for start in range(0, count, _CHUNK):
        size = min(_CHUNK, count - start)
        for d in range(dimensions):
            row, part = points[d, start:], chunk[d * _CHUNK :]
            for j in range(size):
                part[j] = row[j]
        for c in range(centres.shape[0]):
            half_norm = 0.0
            for d in range(dimensions):
                half_norm += 0.5 * centres[c, d] ** 2
            weighted_sum(score, 0, size, chunk, 0, offsets, centres[c])
            for j in range(size):
                closer = (c == 0) | (score[j] - half_norm > best[j])
                best[j] = score[j] - half_norm if closer else best[j]
                owner[j] = c if closer else owner[j]
        for j in range(size):
            cluster = np.uint32(owner[j])
            sums[cluster, 0, 0] += 1
            for d in range(dimensions):
                value = chunk[np.uint32(d * _CHUNK + j)]
                sums[cluster, 1, d] += value
                sums[cluster, 2, d] += value * value


def refine(points: np.ndarray, centres: np.ndarray, rounds: int) -> Mixture:
    """Lloyd's algorithm from the given centres. Clusters that fall empty are dropped."""
    for _ in range(rounds):
        sums = np.zeros((len(centres), 3, len(points)))
        _cluster_sums(points, centres, sums)
        sums = sums[sums[:, 0, 0] > 0]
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
    chunk, offsets = np.empty(2 * dimensions * _CHUNK), np.arange(2 * dimensions) * _CHUNK
    terms, peak, total = np.empty((clusters, _CHUNK)), np.empty(_CHUNK), np.empty(_CHUNK)
    for start in range(0, count, _CHUNK):
        size = min(_CHUNK, count - start)
        for d in range(dimensions):
            row = points[d, start:]
            plain, squared = chunk[d * _CHUNK :], chunk[(dimensions + d) * _CHUNK :]
            for j in range(size):
                plain[j], squared[j] = row[j], row[j] * row[j]
        for j in range(size):
            peak[j], total[j] = -np.inf, 0.0
        for c in range(clusters):
            term, constant = terms[c], constants[c]
            weighted_sum(term, 0, size, chunk, 0, offsets, slopes[c])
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
    points = np.repeat(np.sqrt(model.variances).T, shares, axis=1) * normals
    points += np.repeat(model.means.T, shares, axis=1)
    return np.ascontiguousarray(points)
