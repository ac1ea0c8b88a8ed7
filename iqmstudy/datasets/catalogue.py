"""The data sets that go by name, with their credits and terms."""

import os
from dataclasses import dataclass
from pathlib import Path

from iqmstudy.base.errors import IqmError


@dataclass(frozen=True)
class Dataset:
    name: str
    use: str
    description: str
    credit: str
    terms: str
    file_list: str | None = None
    other_folder_names: tuple[str, ...] = ()

    def local_copy(self) -> Path | None:
        """The folder of this name in one of those listed in IQMSTUDY_DATA."""
        for root in filter(None, os.environ.get("IQMSTUDY_DATA", "").split(os.pathsep)):
            if not Path(root).expanduser().is_dir():
                raise IqmError(f"IQMSTUDY_DATA names {root}, which is not a folder.")
            for name in (self.name, *self.other_folder_names):
                if (folder := Path(root, name).expanduser()).is_dir():
                    return folder
        return None

    @property
    def cache(self) -> Path:
        import pooch

        root = os.environ.get("IQMSTUDY_CACHE") or pooch.os_cache("iqmstudy")
        return Path(root).expanduser() / self.name


SAMPLE = Dataset(
    "sample",
    "run --images",
    "Nine photographs at 256x256 in three classes, from scikit-image. A small sample, for trying "
    "things out.",
    "NASA (astronaut, Hubble deep field), Rachel Michetti (coffee), Stefan van der Walt (cat), "
    "Center for Microscopy and Molecular Imaging (stained tissue), Mikael Häggström (retina), "
    "CC0Textures (brick, gravel), linolafett (grass).",
    "Public domain, CC0, or no known restrictions, as scikit-image states for each.",
)
STANDIN = Dataset(
    "standin",
    "run --images",
    "Thirty photographs at 512x512 in the paper's three classes: stand-ins for its own, which may "
    "not be redistributed.",
    "Faces: DeBruine and Jones (2017), Face Research Lab London Set. Textures: Pixar One Twenty "
    "Eight, © Pixar Animation Studios (Dylan Sisson, Leif Pedersen). Remote sensing: USDA National "
    "Agriculture Imagery Program; USGS Landsat 7 by way of the Rasterio authors.",
    "Faces and textures: CC BY 4.0, cropped or resized here. Remote sensing: public domain or CC0.",
    "corpus.csv",
    ("corpus",),
)
LIVE_JPEG = Dataset(
    "live-jpeg",
    "evaluate",
    "The 175 JPEG images of LIVE release 2, with their references and people's ratings.",
    "H. R. Sheikh, Z. Wang, L. Cormack and A. C. Bovik, LIVE Image Quality Assessment Database "
    "Release 2; Laboratory for Image and Video Engineering and Center for Perceptual Systems, "
    "University of Texas at Austin.",
    "© 2005 The University of Texas at Austin. Publications must cite the database and acknowledge "
    "LIVE and CPS, and copies must carry its whole copyright notice (see "
    "live.ece.utexas.edu/research/quality). Nine references, by Visual Delights Inc., may not be "
    "used outside the database.",
    "live-jpeg.csv",
    ("live",),
)
DATASETS = {dataset.name: dataset for dataset in (SAMPLE, STANDIN, LIVE_JPEG)}
