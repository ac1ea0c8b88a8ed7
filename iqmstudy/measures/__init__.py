"""The registry, and a module per family. The order of import is the order of every list."""

import importlib

for _family in (
    "avcibas.pixel_difference",
    "classical.psnr",
    "avcibas.correlation",
    "avcibas.edge",
    "avcibas.spectral",
    "avcibas.context",
    "avcibas.hvs",
    "avcibas.hvs_browsing",
    "avcibas.hvs_watson",
    "classical.eskicioglu",
    "classical.chang",
    "perceptual.ssim",
    "perceptual.iqm2",
    "perceptual.cw_ssim",
    "perceptual.iw_ssim",
    "perceptual.vif",
    "perceptual.vsnr",
    "perceptual.nqm",
    "perceptual.mad",
    "perceptual.gradient",
    "perceptual.fsim",
    "perceptual.vsi",
):
    importlib.import_module(f"{__name__}.{_family}")
