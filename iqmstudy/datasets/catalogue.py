"""The data sets that go by name, with their credits and terms."""

from iqmstudy.base.downloads import Dataset as Dataset
from iqmstudy.catalogue.models import VMAF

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
    "datasets/lists/corpus.csv",
    ("corpus",),
)
LIVE_JPEG = Dataset(
    "live-jpeg",
    "evaluate",
    "The 175 JPEG images of LIVE release 2, with their references and subjective ratings.",
    "H. R. Sheikh, Z. Wang, L. Cormack and A. C. Bovik, LIVE Image Quality Assessment Database "
    "Release 2; Laboratory for Image and Video Engineering and Center for Perceptual Systems, "
    "University of Texas at Austin.",
    "© 2005 The University of Texas at Austin. Publications must cite the database and acknowledge "
    "LIVE and CPS, and copies must carry its whole copyright notice (see "
    "live.ece.utexas.edu/research/quality). Nine references, by Visual Delights Inc., may not be "
    "used outside the database.",
    "datasets/lists/live-jpeg.csv",
    ("live",),
    folder="jpeg",
)
LIVE_BLUR = Dataset(
    "live-blur",
    "evaluate",
    "The 145 blurred images of LIVE release 2, with their references and subjective ratings.",
    LIVE_JPEG.credit,
    LIVE_JPEG.terms,
    "datasets/lists/live-blur.csv",
    ("live",),
    folder="gblur",
    adds_to=LIVE_JPEG,
)
LIVE_REBUILT = Dataset(
    "live-rebuilt",
    "evaluate",
    "LIVE release 2's 169 JPEG 2000 and 145 white noise images, rebuilt from its references. "
    "Only the type and strength are those that were rated, not the pixels.",
    LIVE_JPEG.credit,
    LIVE_JPEG.terms,
    "datasets/lists/live-rebuilt.csv",
    ("live",),
    folder="refimgs",
    adds_to=LIVE_JPEG,
    strengths="datasets/lists/live-strengths.csv",
)
TID2013_REBUILT = Dataset(
    "tid2013-rebuilt",
    "evaluate",
    "1,357 of TID2013's images, rebuilt from its references. Quantisation, blur, JPEG, mean shift "
    "and contrast have the pixels that observers rated, and saturation has nearly the same. Five "
    "types of noise have only the same strength.",
    "N. Ponomarenko and others, Tampere Image Database 2013 (TID2013).",
    "For research and teaching. Publications should cite the database, and say that the images "
    "were rebuilt.",
    "datasets/lists/tid2013-rebuilt.csv",
    strengths="datasets/lists/tid2013-strengths.csv",
)
RATED = {d.name: d for d in (LIVE_JPEG, LIVE_BLUR, LIVE_REBUILT, TID2013_REBUILT)}
CORPORA = {dataset.name: dataset for dataset in (SAMPLE, STANDIN)}
DATASETS = CORPORA | RATED | {VMAF.name: VMAF}
