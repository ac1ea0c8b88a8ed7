"""The authors' values: which of our options each key stands for, and the portable pairs."""

from pathlib import Path

import numpy as np
import pandas as pd
from skimage import data

_SPECS = {
    "ssim_downsampled": "SSIM:downsample=true",
    "ms_ssim_wtd_sum": "MS-SSIM:variant=sum",
    "ms_ssim_metrix": "MS-SSIM:variant=metrix",
    "nqm_4deg": "NQM:viewing_angle=4",
    "cw_ssim_l2_o16": "CW-SSIM:level=2:orientations=16",
    "cw_ssim_l6_o16": "CW-SSIM:level=6:orientations=16",
    "mad_uint8": "MAD:saturate=true",
    "psnr_rgb": "PSNR",
    "ssimulacra2_exact_blur": "SSIMULACRA2",
    "vmaf_float": "VMAF",
    "vmaf_float_neg": "VMAF-NEG",
    "vmaf_float_adm2": "ADM",
    "flip_30ppd": "FLIP:pixels_per_degree=30",
    "mdsi_product": "MDSI:variant=product",
}
# The two exceptions to 1e-4 relative, in points of the score.
WITHIN = {"ssimulacra2_exact_blur": 0.002, "vmaf_float": 0.002, "vmaf_float_neg": 0.002}
# The programs as they run by default, which we do not follow, and how far from them we may be.
NEAR = {"ssimulacra2": 0.15, "vmaf": 0.05, "vmaf_neg": 0.08}
EXCEPTIONS = {
    "ssimulacra2_exact_blur": "the release with an exact blur",
    "ssimulacra2": "the release, with AVX2",
    "vmaf_float": "floating-point features",
    "vmaf_float_neg": "floating-point features",
    "vmaf": "fixed-point features",
    "vmaf_neg": "fixed-point features",
}


def spec_of(key):
    for luma in ("studio", "unrounded"):
        if key.endswith(f"_{luma}_y"):
            return f"{spec_of(key.removesuffix(f'_{luma}_y'))}:luma={luma}"
    return _SPECS.get(key, key)


def is_score(key):
    """As against one of VMAF's inner features."""
    return key in _SPECS or key in NEAR or not key.startswith("vmaf_")


def needs_model(key):
    return spec_of(key).lower().startswith("vmaf")


def tolerance(printed, key=""):
    """1e-4 relative, or half a unit of the last printed digit where that is more."""
    if allowed := (WITHIN | NEAR).get(key):
        return {"abs": allowed}
    decimals = max(len(printed.partition(".")[2]), 4)
    return {"rel": 1e-4, "abs": 0.5 * 10.0**-decimals}


def read_values(path):
    return pd.read_csv(path, dtype={"value": str})


# From runs of each measure's authors' own code under Octave 7.3.
PORTABLE = read_values(Path(__file__).parent / "data" / "portable.csv")
# From the official programs, or the authors' code under Octave; CIEDE2000 is scikit-image's.
PORTABLE_RECENT = read_values(Path(__file__).parent / "data" / "portable-recent.csv")


def portable_pair(name):
    x = getattr(data, name)().astype(np.int64)
    if name == "chelsea":
        padded = np.pad(x, ((1, 1), (1, 1), (0, 0)), mode="edge")
        height, width = x.shape[:2]
        y = (
            sum(padded[i : i + height, j : j + width] for i in range(3) for j in range(3)) + 4
        ) // 9
    elif name == "coffee":
        n = np.arange(x.size, dtype=np.uint64).reshape(x.shape)
        noise = (n * n * np.uint64(2654435761) % 2**32 >> 27).astype(np.int64) - 16
        y = np.clip(x + noise, 0, 255)
    else:
        y = x // 16 * 16 + 8
    assert y.sum() == {"chelsea": 46802350, "coffee": 70813077, "camera": 33945200}[name]
    return x.astype(np.uint8), y.astype(np.uint8)


# Spearman correlations on A57, from Tables 2, 4 and 8 of Dumic, Grgic and Grgic (2014).
DUMIC_A57 = {
    "MSE": 0.61763,
    "NAE": 0.56484,
    "SSIM:downsample=true": 0.80666,
    "SSIMmod:downsample=true": 0.80662,
    "MS-SSIM": 0.8415,
    "IW-SSIM": 0.87127,
    "IW-PSNR": 0.87619,
    "VIF": 0.62228,
    "VIFp": 0.76854,
    "VSNR": 0.93588,
    "NQM": 0.79778,
    "MAD": 0.90139,
    "IQM2": 0.83964,
    "IQM2:orientations=1": 0.83815,
    "IQM2:orientations=4": 0.83235,
    "IQM2:orientations=6": 0.82481,
    "IQM2:orientations=1:window=11": 0.8463,
    "IQM2:window=11": 0.8555,
    "IQM2:orientations=4:window=11": 0.8471,
    "IQM2:orientations=6:window=11": 0.8393,
}
# Pearson correlations there after the logistics of 4 and 5 parameters: its Tables 7 and 6.
DUMIC_A57_PLCC = {
    "IQM2": (0.8885, 0.88977),
    "MAD": (0.90591, 0.91079),
    "VSNR": (0.95017, 0.95021),
    "IW-SSIM": (0.90244, 0.90353),
}
# Spearman correlations on LIVE's JPEG part, from Table 3 of Larson and Chandler (2010).
LARSON_LIVE_JPEG = {
    "PSNR": 0.881,
    "SSIM:downsample=true": 0.975,
    "MS-SSIM": 0.979,
    "VSNR": 0.966,
    "VIF": 0.984,
}
# Spearman correlations published with TID2013 for its own columns.
TID2013 = {
    "FSIMc": 0.851,
    "PSNRHA": 0.819,
    "FSIM": 0.801,
    "MSSIM": 0.787,
    "VSNR": 0.681,
    "PSNR": 0.640,
    "SSIM": 0.637,
    "NQM": 0.635,
    "VIFP": 0.608,
}
