"""Time each measure beside a peer library: python -m benchmarks.peers

One thread, warm, one 512x384 RGB pair from uint8 arrays, nothing kept from earlier calls. A peer
that wants grey gets it ready-made and untimed; our time includes the conversion. Errors are the
largest, relative to the authors' values for the pairs in tests/data/portable.csv. Peers that are
not installed are left out: pip install '.[benchmark]'.
"""

from benchmarks.common import grey, photograph, race, show  # isort: skip

import contextlib
import importlib
import io
import warnings

import numpy as np
from skimage.metrics import structural_similarity

import iqmstudy as iqm
from iqmstudy.images.colour import luma
from tests.authors import PORTABLE, portable_pair

# Our symbol: the key of the authors' values, the peer, and how many times faster we aim to be.
RACES = {
    "SSIM": ("ssim", "scikit-image", 5),
    "MS-SSIM": ("ms_ssim", "piq", 5),
    "VIFp": ("vifp", "piq", 5),
    "IW-SSIM": ("iw_ssim", "piq", 5),
    "VIF": ("vif", "pyiqa", 5),
    "CW-SSIM": ("cw_ssim", "pyiqa", 5),
    "FSIMc": ("fsimc", "piq", 3),
    "HaarPSI": ("haarpsi", "piq", 3),
    "GMSD": ("gmsd", "piq", 3),
    "VSI": ("vsi", "piq", 3),
    "MAD": ("mad", "pyiqa", 20),
}
PIQ_NAMES = {"MS-SSIM": "multi_scale_ssim", "VIFp": "vif_p", "FSIMc": "fsim"}
PIQ_NAMES["IW-SSIM"] = "information_weighted_ssim"
IN_COLOUR = ("FSIMc", "HaarPSI", "VSI")


def yardstick(x, y):
    settings = {"gaussian_weights": True, "use_sample_covariance": False, "data_range": 255}
    return structural_similarity(x, y, channel_axis=2 if x.ndim == 3 else None, **settings)


def peer_function(symbol, library):
    if library == "scikit-image":
        return yardstick
    module, torch = importlib.import_module(library), importlib.import_module("torch")
    torch.set_num_threads(1)
    if library == "piq":
        function = getattr(module, PIQ_NAMES.get(symbol, symbol.lower()))
    else:
        with contextlib.redirect_stdout(io.StringIO()):
            function = module.create_metric(RACES[symbol][0], device="cpu")

    def call(x, y):
        a, b = (torch.from_numpy(np.atleast_3d(v)).permute(2, 0, 1)[None] / 255 for v in (x, y))
        with torch.no_grad():
            return float(function(b, a))

    return call


def as_wanted(symbol, pair):
    if symbol in ("VIF", "CW-SSIM"):  # pyiqa takes only RGB for these
        return [np.dstack([image] * 3) if image.ndim == 2 else image for image in pair]
    if symbol in IN_COLOUR or pair[0].ndim == 2:
        return pair
    return [luma(image, "full", rounded=True).astype(np.uint8) for image in pair]


def largest_error(key, score):
    rows = PORTABLE[PORTABLE["measure"] == key]
    return max(abs(score(portable_pair(r.image)) / float(r.value) - 1) for r in rows.itertuples())


def against_peer(symbol, pair):
    key, library, target = RACES[symbol]
    peer, theirs = peer_function(symbol, library), as_wanted(symbol, pair)
    ours, other = race(lambda: iqm.score(*pair, symbol), lambda: peer(*theirs))
    return {
        "measure": symbol,
        "peer": library,
        "ours, ms": round(ours, 1),
        "peer, ms": round(other, 1),
        "times faster": round(other / ours, 1),
        "target": target,
        "our error": largest_error(key, lambda p: iqm.score(*p, symbol)),
        "peer's error": largest_error(key, lambda p: peer(*as_wanted(symbol, p))),
    }


def against_yardsticks(pair):
    square, planes = photograph(512, 512), [grey(image) for image in pair]
    coded = iqm.distort(square, "jpeg", 30)
    study = iqm.Study([square], distortions={"brightness": range(1, 22)})

    def rgb_ssim():
        return yardstick(square, coded)

    races = {
        "IQM2": (lambda: iqm.score(*pair, "IQM2"), lambda: yardstick(*planes), 1, 1.5),
        "all 26, one pair": (lambda: iqm.compare(square, coded), rgb_ssim, 1, 3),
        "all 26, per pair in a study": (lambda: study.run(jobs=1, progress=False), rgb_ssim, 21, 2),
        "SPIHT at 1 bpp": (
            lambda: iqm.distort(square, "spiht", 1),
            lambda: iqm.distort(square, "jpeg2000", 1),
            1,
            2,
        ),
    }
    for name, (ours, other, pairs, target) in races.items():
        mine, theirs = race(ours, other)
        times = {"ours, ms": round(mine / pairs, 1), "yardstick, ms": round(theirs, 1)}
        yield {"job": name} | times | {"ratio": round(mine / pairs / theirs, 2), "at most": target}


def main():
    warnings.simplefilter("ignore")
    reference, rows = photograph(512, 384), []
    pair = reference, iqm.distort(reference, "jpeg", 30)
    for symbol in RACES:
        try:
            rows.append(against_peer(symbol, pair))
        except ImportError as error:
            print(f"{symbol} is left out: {error}")
    show(rows)
    show(list(against_yardsticks(pair)))


if __name__ == "__main__":
    main()
