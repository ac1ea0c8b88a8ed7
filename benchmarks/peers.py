"""Time each measure beside a peer library: python -m benchmarks.peers [ROW ...]

CPU time on one thread, warm, for one 512x384 RGB pair from uint8 arrays, with nothing kept from
earlier calls. A peer that wants grey gets it ready-made and untimed; our time includes the
conversion. Errors are the largest, relative to the authors' values for the pairs in
tests/data/portable*.csv. Peers that are not installed are left out (pip install '.[benchmark]'),
and so is VMAF without its model. Name rows to run only those, as in `NLPD FLIP all-26`.
"""

from benchmarks.common import grey, photograph, race, show  # isort: skip

import contextlib
import importlib
import io
import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
from skimage.metrics import structural_similarity

import iqmstudy as iqm
from iqmstudy.base.downloads import DownloadError
from iqmstudy.base.names import choose
from iqmstudy.images.colour import luma
from tests.authors import PORTABLE, PORTABLE_RECENT, portable_pair

AUTHORS = pd.concat([PORTABLE, PORTABLE_RECENT])
# Our symbol: the key of the authors' values, and the peer.
RACES = {
    "SSIM": ("ssim", "scikit-image"),
    "MS-SSIM": ("ms_ssim", "piq"),
    "VIFp": ("vifp", "piq"),
    "IW-SSIM": ("iw_ssim", "piq"),
    "VIF": ("vif", "pyiqa"),
    "CW-SSIM": ("cw_ssim", "pyiqa"),
    "FSIMc": ("fsimc", "piq"),
    "HaarPSI": ("haarpsi", "piq"),
    "GMSD": ("gmsd", "piq"),
    "VSI": ("vsi", "piq"),
    "MAD": ("mad", "pyiqa"),
    "NLPD": ("nlpd", "pyiqa"),
    "MDSI": ("mdsi", "piq"),
    "DSS": ("dss", "piq"),
}
BESIDE_GREY_SSIM = ("IQM2", "SSIMULACRA2", "Butteraugli", "VMAF", "FLIP")
PIQ_NAMES = {"MS-SSIM": "multi_scale_ssim", "VIFp": "vif_p", "FSIMc": "fsim"}
PIQ_NAMES["IW-SSIM"] = "information_weighted_ssim"
IN_COLOUR = ("FSIMc", "HaarPSI", "VSI", "MDSI")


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
    if symbol in ("VIF", "CW-SSIM", "NLPD"):  # pyiqa takes only RGB for these
        return [np.dstack([image] * 3) if image.ndim == 2 else image for image in pair]
    if symbol in IN_COLOUR or pair[0].ndim == 2:
        return pair
    return [luma(image, "full", rounded=True).astype(np.uint8) for image in pair]


def largest_error(key, score):
    rows = AUTHORS[AUTHORS["measure"] == key]
    return max(abs(score(portable_pair(r.image)) / float(r.value) - 1) for r in rows.itertuples())


def against_peer(symbol, pair):
    key, library = RACES[symbol]
    peer, theirs = peer_function(symbol, library), as_wanted(symbol, pair)
    ours, other = race(lambda: iqm.score(*pair, symbol), lambda: peer(*theirs))
    return {
        "measure": symbol,
        "peer": library,
        "ours, ms": round(ours, 1),
        "peer, ms": round(other, 1),
        "times faster": round(other / ours, 1),
        "our error": largest_error(key, lambda p: iqm.score(*p, symbol)),
        "peer's error": largest_error(key, lambda p: peer(*as_wanted(symbol, p))),
    }


def yardstick_races(pair):
    """By name: our job, the yardstick, and the number of pairs that our job scores."""
    square, planes = photograph(512, 512), [grey(image) for image in pair]
    coded = iqm.distort(square, "jpeg", 30)
    study = iqm.Study([square], distortions={"brightness": range(1, 22)})
    grey_ssim, rgb_ssim = partial(yardstick, *planes), partial(yardstick, square, coded)
    races = {name: (partial(iqm.score, *pair, name), grey_ssim, 1) for name in BESIDE_GREY_SSIM}
    return races | {
        "all 26": (partial(iqm.compare, square, coded), rgb_ssim, 1),
        "all 26 in a study": (partial(study.run, jobs=1, progress=False), rgb_ssim, 21),
        "SPIHT": (
            partial(iqm.distort, square, "spiht", 1),
            partial(iqm.distort, square, "jpeg2000", 1),
            1,
        ),
    }


def against_yardstick(name, ours, other, pairs):
    mine, theirs = race(ours, other)
    times = {"ours, ms a pair": round(mine / pairs, 1), "baseline, ms": round(theirs, 1)}
    return {"job": name} | times | {"ratio": round(mine / pairs / theirs, 2)}


def main(names):
    warnings.simplefilter("ignore")
    reference = photograph(512, 384)
    pair = reference, iqm.distort(reference, "jpeg", 30)
    tables = (
        {symbol: partial(against_peer, symbol, pair) for symbol in RACES},
        {job: partial(against_yardstick, job, *how) for job, how in yardstick_races(pair).items()},
    )
    try:
        chosen = [choose("row", name, [*tables[0], *tables[1]]) for name in names]
    except iqm.IqmError as error:
        sys.exit(str(error))
    for table in tables:
        rows = []
        for name in (name for name in table if name in chosen or not chosen):
            try:
                rows.append(table[name]())
            except (ImportError, DownloadError) as error:
                print(f"{name} is left out: {error}")
        if rows:
            show(rows)


if __name__ == "__main__":
    main(sys.argv[1:])
