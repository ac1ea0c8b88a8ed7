"""Measures of the statistics of pixel neighbourhoods: Z1 to Z4."""

from functools import lru_cache, partial
from typing import Annotated, NamedTuple

import numpy as np
from annotated_types import Ge

from iqmstudy.base.options import Count, Positive, Seed
from iqmstudy.images.colour import band_pairs, stacked
from iqmstudy.images.memory import derived
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import SIGNED_UNIT, UNIT
from iqmstudy.measures.region import Region
from iqmstudy.measures.registry import measure
from iqmstudy.transforms import density
from iqmstudy.transforms.windows import centred_block_ranks

context = partial(measure, family="context", citation=bibliography.AVCIBAS)
divergence = partial(context, better="lower", identical=0, min_size=8)

Samples = Annotated[int, Ge(256)]
_CLUSTERS, _FLOOR, _SAMPLES = 16, 1.0, 32768
_FITTING_ROUNDS = 3


class _Settings(NamedTuple):
    clusters: int
    floor: float
    samples: int
    seed: int


@derived
def _contexts(image: np.ndarray, samples: int, seed: int) -> np.ndarray:
    """Pixels with their three causal neighbours in every band: one from each of even stretches."""
    height, width = image.shape[:2]
    total = (height - 1) * (width - 1)
    at = np.arange(min(total, samples))
    if total > samples:
        at = ((at + np.random.default_rng(seed).random(samples)) * total / samples).astype(np.intp)
    corners = at + at // (width - 1)
    positions = corners + np.array([[width + 1], [1], [width], [0]])
    return stacked(image).reshape(-1, height * width).take(positions, axis=1).reshape(-1, at.size)


@derived
def _start(reference: np.ndarray, settings: _Settings) -> np.ndarray:
    points = _contexts(reference, settings.samples, settings.seed)
    return density.grow_centres(points, settings.clusters)


@derived
def _model(reference: np.ndarray, image: np.ndarray, settings: _Settings) -> density.Mixture:
    # Both fits start from the same centres, so that they differ by the distortion and not by luck.
    points = _contexts(image, settings.samples, settings.seed)
    model = density.refine(points, _start(reference, settings), _FITTING_ROUNDS)
    return model._replace(variances=np.maximum(model.variances, settings.floor))


@derived
def _rate(x: np.ndarray, image: np.ndarray, settings: _Settings) -> float:
    """Bits per context, when the reference is coded with the model of `image`."""
    points = _contexts(x, settings.samples, settings.seed)
    return float(-density.log_density(_model(x, image, settings), points).mean() / np.log(2))


@lru_cache(2)
def _normals(dimensions: int, count: int, seed: int) -> np.ndarray:
    return np.random.default_rng([seed, 1]).standard_normal((dimensions, count))


@derived
def _draws(x: np.ndarray, image: np.ndarray, settings: _Settings) -> tuple[np.ndarray, np.ndarray]:
    model = _model(x, image, settings)
    points = density.draw(
        model, _normals(model.means.shape[1], settings.samples // 2, settings.seed)
    )
    return points, density.log_density(model, points)


@derived
def _log_ratios(x: np.ndarray, y: np.ndarray, settings: _Settings) -> np.ndarray:
    """|log(p/q)| at points drawn from (p + q)/2, under which the integrands are bounded."""
    ratios = []
    for own, other in ((x, y), (y, x)):
        points, log_density = _draws(x, own, settings)
        ratios.append(log_density - density.log_density(_model(x, other, settings), points))
    return np.abs(np.concatenate(ratios))


def _matusita_integral(x: np.ndarray, y: np.ndarray, settings: _Settings, r: float) -> float:
    gap = _log_ratios(x, y, settings)
    return float(np.mean(2 * (-np.expm1(-gap / r)) ** r / (1 + np.exp(-gap))))


@divergence("Z1", "Rate-distortion measure", formula="R(q) − R(p), in bits per context")
def z1(
    x: np.ndarray,
    y: np.ndarray,
    *,
    clusters: Count = _CLUSTERS,
    floor: Positive = _FLOOR,
    samples: Samples = _SAMPLES,
    seed: Seed = 0,
) -> float:
    """p and q model the causal contexts (four pixels in every band) of x and of y.

    Each is a set of `clusters` clusters with one separable Gaussian kernel, whose variances are
    at least `floor`, fitted to `samples` contexts at the same places in both images. R is the
    cost of coding the reference's contexts with a model. It can be slightly negative, where q
    happens to fit x better than p does. The paper's difference between two consecutive rates is
    the difference of their Z1.
    """
    settings = _Settings(clusters, floor, samples, seed)
    return _rate(x, y, settings) - _rate(x, x, settings)


@divergence("Z2", "Hellinger distance", bounds=UNIT, formula="½ ∫ (√q − √p)²")
def z2(
    x: np.ndarray,
    y: np.ndarray,
    *,
    clusters: Count = _CLUSTERS,
    floor: Positive = _FLOOR,
    samples: Samples = _SAMPLES,
    seed: Seed = 0,
) -> float:
    """It uses the models of Z1, and integrates over `samples` seeded draws from (p + q)/2."""
    return _matusita_integral(x, y, _Settings(clusters, floor, samples, seed), 2) / 2


@divergence(
    "Z3",
    "Generalised Matusita distance",
    bounds=(0, 2),
    formula="(∫ |p^(1/r) − q^(1/r)|^r)^(1/r)",
)
def z3(
    x: np.ndarray,
    y: np.ndarray,
    *,
    r: Annotated[float, Ge(1)] = 5.0,
    clusters: Count = _CLUSTERS,
    floor: Positive = _FLOOR,
    samples: Samples = _SAMPLES,
    seed: Seed = 0,
) -> float:
    """It is computed like Z2.

    We take the r-th root, as the paper's g(x) implies, and not the square root of its equation A21.
    """
    return _matusita_integral(x, y, _Settings(clusters, floor, samples, seed), r) ** (1 / r)


def _rank_correlations(x: np.ndarray, y: np.ndarray, block: int) -> np.ndarray:
    a, b = centred_block_ranks(x, block), centred_block_ranks(y, block)
    # Sums of products of ranks are whole quarters: exact in float32 for blocks up to 19x19.
    exact = np.float32 if block <= 19 else np.float64
    aa, bb, ab = (
        np.einsum("ij,ij->i", p, q, dtype=exact).astype(np.float64)
        for p, q in ((a, a), (b, b), (a, b))
    )
    return np.divide(ab, np.sqrt(aa * bb), out=1.0 * (aa == bb), where=aa * bb > 0)


def _best_correlations(x: np.ndarray, y: np.ndarray, block: int) -> np.ndarray:
    return np.max([_rank_correlations(a, b, block) for a, b in band_pairs(x, y)], axis=0)


@context(
    "Z4",
    "Block Spearman rank correlation",
    better="higher",
    identical=1,
    bounds=SIGNED_UNIT,
    min_size=lambda options: options["block"],
    formula="mean over blocks of the largest Spearman correlation among the bands",
)
def z4(x: np.ndarray, y: np.ndarray, *, block: Annotated[int, Ge(2)] = 16) -> float:
    """The mean replaces the paper's sum, so that images of different sizes can be compared. Ties
    get average ranks.

    A block that is flat in both images counts as 1, and in only one as 0.
    """
    return float(_best_correlations(x, y, block).mean())


@z4.region
def _z4_in(region: Region, x: np.ndarray, y: np.ndarray, *, block: int = 16) -> float:
    tiles = region.blocks(block)
    return tiles.mean(_best_correlations(x, y, block).reshape(tiles.share.shape))
