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

SETS: dict[str, list[str]] = {
    "avcibas": [symbol for symbol in LISTED if re.fullmatch(r"[DCESZH]\d", symbol)],
    "eskicioglu": _ESKICIOGLU.split(),
    "modern": _MODERN.split(),
    "all": list(LISTED),
}
