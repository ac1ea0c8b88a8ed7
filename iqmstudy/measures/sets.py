"""The named sets of built-in measures. Only `all` ever gains members."""

import re

from iqmstudy.catalogue.measures import LISTED

_ESKICIOGLU = (
    "AD SC NK CQ LMSE MD WD PMSE IF NAE NAE-cbrt NAE-HVS NMSE NMSE-cbrt NMSE-HVS "
    "L1 L2 L2-cbrt L2-HVS L3"
)
_MODERN = (
    "PSNR UQI SSIM MS-SSIM CW-SSIM IW-SSIM IW-PSNR IQM2 VIF VIFp VSNR NQM MAD "
    "GMSD HaarPSI FSIM FSIMc VSI"
)
_CODEC = (
    "PSNR SSIM MS-SSIM SSIMULACRA2 Butteraugli Butteraugli-3norm VMAF VMAF-NEG ADM "
    "PSNR-HVS PSNR-HVS-M PSNR-HA PSNR-HMA FLIP NLPD MDSI DSS CIEDE2000 SAM ERGAS"
)
_NEED_A_DOWNLOAD = ("VMAF", "VMAF-NEG")

SETS: dict[str, list[str]] = {
    "avcibas": [symbol for symbol in LISTED if re.fullmatch(r"[DCESZH]\d", symbol)],
    "eskicioglu": _ESKICIOGLU.split(),
    "modern": _MODERN.split(),
    "codec": _CODEC.split(),
    "all": [symbol for symbol in LISTED if symbol not in _NEED_A_DOWNLOAD],
}
