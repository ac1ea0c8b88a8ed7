"""Table I of Eskicioglu and Fisher, with the cube-root and HVS variants."""

from functools import partial

import numpy as np

from iqmstudy.base.options import Positive
from iqmstudy.images.memory import derived
from iqmstudy.kernels.vector import absolute_distance, energy, inner, squared_distance
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import NON_NEGATIVE, UNIT, ratio
from iqmstudy.measures.avcibas.correlation import cross_correlation, structural_content
from iqmstudy.measures.region import Region
from iqmstudy.measures.registry import measure
from iqmstudy.transforms.filters import correlate
from iqmstudy.transforms.spectra import nill_response, weighted_cosine_spectrum

table_one = partial(
    measure,
    family="Eskicioglu and Fisher",
    colour="grey",
    bounds=NON_NEGATIVE,
    citation=bibliography.ESKICIOGLU,
)
error = partial(table_one, better="lower", identical=0)
pixelwise = partial(table_one, pixelwise=True)
pixel_error = partial(error, pixelwise=True)

_LAPLACIAN = np.array([[0.0, 1, 0], [1, -4, 1], [0, 1, 0]])
_VIEWING = 40.0  # pixels per degree in the paper's experiment


def _nae(x: np.ndarray, y: np.ndarray) -> float:
    return ratio(absolute_distance(x, y), np.abs(x).sum(), both_zero=0)


def _nmse(x: np.ndarray, y: np.ndarray) -> float:
    return ratio(squared_distance(x, y), energy(x), both_zero=0)


def _l2(x: np.ndarray, y: np.ndarray) -> float:
    return float(np.sqrt(squared_distance(x, y) / x.size))


@derived
def _cube_root(plane: np.ndarray) -> np.ndarray:
    return np.cbrt(plane)


_weighted = derived(lambda response, plane: weighted_cosine_spectrum(plane, response))


def _seen(x: np.ndarray, y: np.ndarray, pixels_per_degree: float) -> tuple[np.ndarray, np.ndarray]:
    response = nill_response(x, pixels_per_degree)
    return _weighted(response, x), _weighted(response, y)


@pixel_error("AD", "Average difference", better="closer", bounds=(-255, 255), formula="mean(x − y)")
def ad(x: np.ndarray, y: np.ndarray) -> float:
    return float(np.mean(x - y))


@pixelwise("SC", "Structural content", better="closer", identical=1, formula="Σx² / Σy²")
def sc(x: np.ndarray, y: np.ndarray) -> float:
    return structural_content(x, y)


@pixelwise("NK", "Normalised cross-correlation", better="closer", identical=1, formula="Σxy / Σx²")
def nk(x: np.ndarray, y: np.ndarray) -> float:
    return cross_correlation(x, y)


@pixelwise("CQ", "Correlation quality", better="closer", formula="Σxy / Σx")
def cq(x: np.ndarray, y: np.ndarray) -> float:
    """Identical images give Σx² / Σx, which depends on the image."""
    return ratio(inner(x, y), x.sum(), both_zero=0)


@error(
    "LMSE", "Laplacian mean square error", min_size=3, formula="Σ(∇²x − ∇²y)² / Σ(∇²x)², interior"
)
def lmse(x: np.ndarray, y: np.ndarray) -> float:
    return _nmse(*(correlate(plane, _LAPLACIAN, border="valid") for plane in (x, y)))


@lmse.region
def _lmse_in(region: Region, x: np.ndarray, y: np.ndarray) -> float:
    inside = region.windows(3).values
    return _nmse(*(inside(correlate(plane, _LAPLACIAN, border="valid")) for plane in (x, y)))


@pixel_error("MD", "Maximum difference", bounds=(0, 255), formula="max |x − y|")
def md(x: np.ndarray, y: np.ndarray) -> float:
    return float(np.abs(x - y).max())


@pixel_error("WD", "Weighted distance", exact=False, bounds=UNIT, formula="mean(|x − y| / (x + y))")
def wd(x: np.ndarray, y: np.ndarray) -> float:
    """The paper says only that differences are normalised in some way.

    We chose a normalisation that is bounded.
    """
    return float(np.mean(np.abs(x - y) / np.maximum(x + y, 1e-300)))


@pixel_error("PMSE", "Peak mean square error", formula="mean((x − y)²) / max(x)²")
def pmse(x: np.ndarray, y: np.ndarray) -> float:
    return ratio(squared_distance(x, y) / x.size, x.max() ** 2, both_zero=0)


@pixelwise(
    "IF",
    "Image fidelity",
    better="higher",
    identical=1,
    bounds=(-np.inf, 1),
    formula="1 − Σ(x − y)² / Σx²",
)
def image_fidelity(x: np.ndarray, y: np.ndarray) -> float:
    return 1 - _nmse(x, y)


@pixel_error("NAE", "Normalised absolute error", formula="Σ|x − y| / Σ|x|")
def nae(x: np.ndarray, y: np.ndarray) -> float:
    return _nae(x, y)


@pixel_error("NAE-cbrt", "NAE of cube roots", formula="NAE(∛x, ∛y)")
def nae_cbrt(x: np.ndarray, y: np.ndarray) -> float:
    return _nae(_cube_root(x), _cube_root(y))


@error("NAE-HVS", "NAE after the HVS filter", formula="NAE(H·DCT x, H·DCT y)")
def nae_hvs(x: np.ndarray, y: np.ndarray, *, pixels_per_degree: Positive = _VIEWING) -> float:
    """It is summed in the DCT domain, where the paper defines the operator.

    H is Nill's, with r in cycles per degree, unlike H1: the size of the paper's Table V suggests
    so, but it is an inference.
    """
    return _nae(*_seen(x, y, pixels_per_degree))


@pixel_error("NMSE", "Normalised mean square error", formula="Σ(x − y)² / Σx²")
def nmse(x: np.ndarray, y: np.ndarray) -> float:
    return _nmse(x, y)


@pixel_error("NMSE-cbrt", "NMSE of cube roots", formula="NMSE(∛x, ∛y)")
def nmse_cbrt(x: np.ndarray, y: np.ndarray) -> float:
    return _nmse(_cube_root(x), _cube_root(y))


@error("NMSE-HVS", "NMSE after the HVS filter", formula="NMSE(H·DCT x, H·DCT y)")
def nmse_hvs(x: np.ndarray, y: np.ndarray, *, pixels_per_degree: Positive = _VIEWING) -> float:
    return _nmse(*_seen(x, y, pixels_per_degree))


@pixel_error("L1", "L1 norm", formula="mean |x − y|")
def l1(x: np.ndarray, y: np.ndarray) -> float:
    return absolute_distance(x, y) / x.size


@pixel_error("L2", "L2 norm", formula="√mean((x − y)²)")
def l2(x: np.ndarray, y: np.ndarray) -> float:
    return _l2(x, y)


@pixel_error("L2-cbrt", "L2 norm of cube roots", formula="L2(∛x, ∛y)")
def l2_cbrt(x: np.ndarray, y: np.ndarray) -> float:
    return _l2(_cube_root(x), _cube_root(y))


@error("L2-HVS", "L2 norm after the HVS filter", formula="L2(H·DCT x, H·DCT y)")
def l2_hvs(x: np.ndarray, y: np.ndarray, *, pixels_per_degree: Positive = _VIEWING) -> float:
    return _l2(*_seen(x, y, pixels_per_degree))


@pixel_error("L3", "L3 norm", formula="∛mean(|x − y|³)")
def l3(x: np.ndarray, y: np.ndarray) -> float:
    gap = np.abs(x - y)
    return float(np.cbrt(inner(gap * gap, gap) / x.size))
