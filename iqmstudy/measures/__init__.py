"""The registry, and a module per family. The order of import is the order of every list."""

import importlib

for _family in (
    "pixel",
    "correlation",
    "edge",
    "spectral",
    "context",
    "hvs",
    "browsing",
    "watson",
    "eskicioglu",
    "chang",
    "ssim",
    "iqm2",
    "cw_ssim",
    "iw_ssim",
    "vif",
    "vsnr",
    "nqm",
    "mad",
    "gradient",
    "fsim",
    "vsi",
):
    importlib.import_module(f"{__name__}.{_family}")
