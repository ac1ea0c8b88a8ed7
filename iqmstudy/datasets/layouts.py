"""How each rated database lays out its scores and names its images."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from iqmstudy.base.errors import IqmError
from iqmstudy.base.notes import NoteType
from iqmstudy.datasets.catalogue import LIVE_JPEG
from iqmstudy.tables.files.encodings import read_text
from iqmstudy.tables.files.reading import read_table

_LIVE_PARTS = {"jp2k": 227, "jpeg": 233, "wn": 174, "gblur": 174, "fastfading": 174}
_CSIQ_NAMES = {"noise": "awgn", "jpeg 2000": "jpeg2000"}
_TID_DISTORTIONS = (
    "gaussian noise", "colour noise", "correlated noise", "masked noise", "high-frequency noise",
    "impulse noise", "quantisation noise", "blur", "denoising", "jpeg", "jpeg2000",
    "jpeg transmission", "jpeg2000 transmission", "pattern noise", "local blocks", "mean shift",
    "contrast", "saturation", "multiplicative noise", "comfort noise", "coded noisy image",
    "dither", "chromatic aberration", "sparse sampling",
)  # fmt: skip
_TID_INFINITY = 100000

AS_USUAL = NoteType("as_usual", "{fact}")
"""A fact about a database that is no reason for caution."""

Files = dict[str, Path]  # a folder's entries, by name in lower case


class Layout(NamedTuple):
    name: str
    table: pd.DataFrame
    credit: str
    notes: list[str]


def recognise(path: Path) -> Layout | None:
    """The database that a folder holds, or whose score file this is."""
    files = _entries(path if path.is_dir() else path.parent)
    names = list(files) if path.is_dir() else [path.name.lower()]
    try:
        if {"dmos.mat", "dmos_realigned.mat"} & set(names):
            return _live(files)
        if "mos_with_names.txt" in names:
            return _tid(files)
        if books := [name for name in names if re.fullmatch(r"csiq\.(dmos|beta)\.xlsx", name)]:
            return _csiq(files[books[-1]])
        if "dmos.csv" in names and "dist_img" in read_text(files["dmos.csv"])[:200]:
            return _kadid(files["dmos.csv"])
    except KeyError as missing:
        raise IqmError(f"{path} looks like a rated database, but lacks {missing}.") from None
    return None


def _entries(folder: Path) -> Files:
    return {path.name.lower(): path for path in sorted(folder.iterdir())}


def _arrays(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    try:
        arrays = {k: v.ravel() for k, v in loadmat(path).items() if not k.startswith("__")}
    except Exception as error:  # a damaged file fails in many ways
        raise IqmError(f"Cannot read {path}: {error}") from error
    if any(len(values) != sum(_LIVE_PARTS.values()) for values in arrays.values()):
        raise IqmError(f"{path} does not hold the 982 entries of LIVE release 2.")
    return arrays


def _live_rates(files: Files) -> dict[str, float]:
    """By name, since info.txt is not always in the order of the arrays."""
    rates = {}
    for part in files.keys() & {"jp2k", "jpeg"}:
        if info := _entries(files[part]).get("info.txt"):
            for name, rate in re.findall(r"(img\d+)\.\w+\s+(\d+\.?\d*)", read_text(info).lower()):
                rates[f"{part}/{name}.bmp"] = float(rate)
    return rates


def _live(files: Files) -> Layout:
    realigned = "dmos_realigned.mat" in files
    scores = _arrays(files["dmos_realigned.mat" if realigned else "dmos.mat"])
    references = _arrays(files["refnames_all.mat"])["refnames_all"]
    images = [(part, n) for part, count in _LIVE_PARTS.items() for n in range(1, count + 1)]
    table = pd.DataFrame(
        {
            "reference": [f"refimgs/{name[0]}" for name in references],
            "distorted": [f"{part}/img{number}.bmp" for part, number in images],
            "distortion": [part for part, _ in images],
            "dmos": scores["dmos_new" if realigned else "dmos"],
        }
    )
    table["bpp"] = table["distorted"].map(_live_rates(files)).astype(float)
    if realigned:
        table["std"] = scores["dmos_std"]
    note = (
        AS_USUAL(fact="The realigned scores are used, as in published tables.")
        if realigned
        else "dmos_realigned.mat is not there, so dmos.mat is used. Published tables use the "
        "realigned scores, and are not comparable."
    )
    table = table[scores["orgs"] == 0].reset_index(drop=True)
    notes = [note, AS_USUAL(fact="Copies of the references are left out.")]
    return Layout("LIVE", table, LIVE_JPEG.credit, notes)


def _csiq(workbook: Path) -> Layout:
    sheet = read_table(workbook, sheet="all_by_image", text=["dst_type"])
    kinds = sheet["dst_type"].replace(_CSIQ_NAMES)
    names = sheet["image"] + "." + kinds + "." + sheet["dst_lev"].astype(str)
    table = pd.DataFrame(
        {
            "reference": "src_imgs/" + sheet["image"] + ".png",
            "distorted": "dst_imgs/" + kinds + "/" + names + ".png",
            "distortion": kinds,
            "level": sheet["dst_lev"],
            "dmos": sheet["dmos"],
            "std": sheet["dmos_std"],
        }
    )
    return Layout("CSIQ", table, "CSIQ database: E. C. Larson and D. M. Chandler.", [])


def _number_column(path: Path, count: int) -> np.ndarray:
    try:
        return np.array(read_text(path).split(), float).reshape(count)
    except ValueError:
        raise IqmError(f"{path} should hold {count} numbers, one for each rating.") from None


def _tid(files: Files) -> Layout:
    path, rows = files["mos_with_names.txt"], []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if match := re.fullmatch(
            r"\s*(\d+\.?\d*)\s+((i\d\d)_([012]\d)_(\d)\.\w+)\s*", line.lower()
        ):
            mos, name, reference, kind, level = match.groups()
            if 1 <= int(kind) <= len(_TID_DISTORTIONS):
                paths = f"reference_images/{reference}.bmp", f"distorted_images/{name}"
                rows.append((*paths, _TID_DISTORTIONS[int(kind) - 1], int(level), float(mos)))
                continue
        if line.strip():
            raise IqmError(f"{path}, line {number}: expected a score and a name like i01_01_1.bmp.")
    table = pd.DataFrame(rows, columns=["reference", "distorted", "distortion", "level", "mos"])
    name, notes = "TID2013" if table["level"].max() > 4 else "TID2008", []
    if "mos_std.txt" in files:
        table["std"] = _number_column(files["mos_std.txt"], len(table))
        notes.append(
            "mos_std.txt looks like a standard error, not the standard deviation of the votes, so "
            "outlier ratios will be too high."
        )
    for file in _entries(files["metrics_values"]).values() if "metrics_values" in files else ():
        if file.suffix.lower() == ".txt" and not file.name.startswith("."):
            values = _number_column(file, len(table))
            table[file.stem] = np.where(values == _TID_INFINITY, np.inf, values)
    return Layout(name, table, f"{name} database: N. Ponomarenko and others.", notes)


def _kadid(path: Path) -> Layout:
    sheet = read_table(path, text=["dist_img", "ref_img"])
    parts = sheet["dist_img"].str.extract(r"_(\d+)_(\d+)\.\w+$")
    if parts.isna().any(axis=None):
        raise IqmError(f"{path}: every dist_img should be a name like I01_01_01.png.")
    table = pd.DataFrame(
        {
            "reference": "images/" + sheet["ref_img"],
            "distorted": "images/" + sheet["dist_img"],
            "distortion": "type " + parts[0],
            "level": parts[1].astype(int),
            "mos": sheet["dmos"],
            "std": sheet["var"],
        }
    )
    notes = [
        "KADID-10k calls its scores dmos, but higher is better: they are treated as mos.",
        "Its column var is read as a standard deviation. It holds 0.3 for a mean of 1.1, where "
        "the variance would be about 0.09.",
    ]
    return Layout("KADID-10k", table, "KADID-10k database: H. Lin, V. Hosu and D. Saupe.", notes)
