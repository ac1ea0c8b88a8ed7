"""Visual information fidelity: VIF, IFC and VIFp."""

from functools import partial

import numpy as np

from iqmstudy.base.errors import NotApplicable
from iqmstudy.images.memory import derived
from iqmstudy.kernels import fastmath
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import NON_NEGATIVE
from iqmstudy.measures.perceptual import information_channel as information
from iqmstudy.measures.region import Region
from iqmstudy.measures.registry import measure
from iqmstudy.transforms.filters import gaussian, separable
from iqmstudy.transforms.pyramids import steerable_bands
from iqmstudy.transforms.windows import (
    Moments,
    Neighbourhoods,
    blocks,
    local_moments,
    whitening,
)

fidelity = partial(
    measure,
    family="information",
    better="higher",
    colour="grey",
    bounds=NON_NEGATIVE,
    citation=bibliography.VIF,
)

_WINDOWS = (17, 9, 5, 3)
_MARGINS = (3, 2, 1, 1)
_TINY = 1e-15


def _whole_blocks(band: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(band[: band.shape[0] // 3 * 3, : band.shape[1] // 3 * 3])


@derived
def _source_model(band: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvalues of the band's 3x3 patches, and each block's squared multiplier."""
    band = _whole_blocks(band)
    patches = Neighbourhoods(band)
    means = patches.means()
    eigenvalues, axes = whitening(patches.second_moments() - np.outer(means, means))
    tiles = blocks(band, 3)
    whitened = tiles.reshape(*tiles.shape[:2], 9) @ axes.T.copy()
    return eigenvalues, np.einsum("ijk,ijk->ij", whitened, whitened) / 9


def _block_channel(a: np.ndarray, b: np.ndarray, window: int) -> tuple[np.ndarray, np.ndarray]:
    a, b, area = _whole_blocks(a), _whole_blocks(b), window**2
    sums = partial(separable, down=np.ones(window), step=3, phase=(1, 1))
    mean_a, mean_b = sums(a) / area, sums(b) / area
    centred = [
        sums(p * q) - area * mean_p * mean_q
        for p, q, mean_p, mean_q in (
            (a, a, mean_a, mean_a),
            (b, b, mean_b, mean_b),
            (a, b, mean_a, mean_b),
        )
    ]
    gain, noise = information.channel(Moments(mean_a, mean_b, *centred), _TINY, keep_negative=False)
    # Where the gain is 0 the release does not divide, but then the noise does not matter.
    return gain, np.maximum(noise / area, _TINY)


@derived
def _information(x: np.ndarray, y: np.ndarray) -> tuple[float, float, float]:
    """Bits through the distortion, bits in the reference, and the former without neural noise."""
    pyramids = [steerable_bands(plane, 6, 4, "mirror", (0, 3)) for plane in (x, y)]
    totals = np.zeros(3)
    for index, (a, b) in enumerate(zip(*pyramids, strict=True)):
        inside = (slice(_MARGINS[index // 2], -_MARGINS[index // 2]),) * 2
        eigenvalues, multipliers = _source_model(a)
        gain, noise = (field[inside] for field in _block_channel(a, b, _WINDOWS[index // 2]))
        source = multipliers[inside]
        passed = gain * gain * source
        slopes = (passed / (noise + 0.4), source / 0.4, passed / (noise + 1e-10))
        totals += [information.bits(1.0, slope, eigenvalues).sum() for slope in slopes]
    return totals[0], totals[1], totals[2]


def _share(kept: float, held: float, x: np.ndarray, y: np.ndarray) -> float:
    if held > 1e-6:
        return float(kept / held)
    if np.array_equal(x, y):
        return 1.0
    raise NotApplicable("the reference is flat, so it holds no information to keep")


@fidelity(
    "VIF",
    "Visual information fidelity",
    identical=1,
    min_size=65,
    formula="Σ log₂(1 + g²s·λ/(v + 0.4)) / Σ log₂(1 + s·λ/0.4) over eight steerable subbands",
)
def vif(x: np.ndarray, y: np.ndarray) -> float:
    """It follows the released code, without padding. It exceeds 1 where contrast is enhanced.

    A flat reference scores 1 against itself, and otherwise has no value.
    """
    return _share(*_information(x, y)[:2], x, y)


@fidelity(
    "IFC",
    "Information fidelity criterion",
    min_size=65,
    citation=bibliography.IFC,
    formula="Σ log₂(1 + g²s·λ/v) per pixel, with VIF's terms",
)
def ifc(x: np.ndarray, y: np.ndarray) -> float:
    """It is unstable where the images are locally identical: only a lower limit on v keeps it
    finite.
    """
    return _information(x, y)[2] / x.size


@fidelity(
    "VIFp",
    "Visual information fidelity in the pixel domain",
    identical=1,
    min_size=41,
    formula="Σ log(1 + g²σx²/(v + 2)) / Σ log(1 + σx²/2) over four scales",
)
def vifp(x: np.ndarray, y: np.ndarray) -> float:
    """Flat references are treated as in VIF."""
    return _over_scales(None, x, y)


@vifp.region
def _over_scales(region: Region | None, x: np.ndarray, y: np.ndarray) -> float:
    a, b, kept, held, tiny = x, y, 0.0, 0.0, 1e-10
    for scale, window in enumerate(_WINDOWS):
        taps = gaussian(window, window / 5)
        if scale:
            a, b = (separable(plane, taps, border="valid", step=2) for plane in (a, b))
            region = region and Region(region.windows(window).share[::2, ::2])
        shares, row = region.windows(window).require_some().share if region else None, 0
        for strip in local_moments(a, b, taps):
            gain, noise = information.channel(strip, tiny, keep_negative=False)
            source = strip.var_x * (strip.var_x >= tiny)
            passed = fastmath.log_of(1 + gain * gain * source / (noise + 2))
            offered = fastmath.log_of(1 + 0.5 * source)
            if shares is not None:
                passed *= shares[row : row + len(source)]
                offered *= shares[row : row + len(source)]
            kept, held, row = kept + passed.sum(), held + offered.sum(), row + len(source)
    return _share(kept, held, x, y)
