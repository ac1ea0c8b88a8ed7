"""TIFF: the stored samples of the page that holds the picture."""

import copy
import math
from typing import Any, BinaryIO

import numpy as np
from tifffile import COMPRESSION, PHOTOMETRIC, TIFF, TiffFile

from iqmstudy.base.errors import IqmError
from iqmstudy.images import encodings
from iqmstudy.images.formats.assumptions import MISSING_ROWS, MISSING_TILES
from iqmstudy.images.formats.decoded import Decoded, SizeCheck, truncated, unsupported
from iqmstudy.images.formats.orientation import stated_orientation
from iqmstudy.images.formats.tiff_colours import check_colours, interpret, stated_white
from iqmstudy.images.formats.tiff_fax import FAX, fax_samples
from iqmstudy.images.formats.tiff_lengths import check_lengths
from iqmstudy.images.formats.tiff_pages import Directory, contents

_ORIENTATION, _SAMPLE_FORMAT, _XMP, _PROFILE = 274, 339, 700, 34675
_APERIO_YCBCR = 33003
_OLD_JPEG = "TIFF with old-style JPEG compression"


def decode(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    # For these makers' files, tifffile would follow every directory on opening.
    with TiffFile(file, name="image.tif", is_lsm=False, is_ndpi=False, is_scanimage=False) as tiff:
        picture, rows, masks, assumed = contents(tiff)
        page, notes = picture.page, list(assumed)
        if rows:
            check_size(page.imagelength, len(rows), page.imagewidth)
            cube = np.stack([_samples(row, notes)[..., 0] for row in rows])
            spare = page.imagewidth - 1 if page.imagewidth in (2, 4) else None
            return Decoded(cube, stated_white(page, cube), padding_from=spare, assumed=tuple(notes))
        check_size(page.imagewidth, page.imagelength, page.samplesperpixel)
        check_colours(page)
        decoded = interpret(page, _samples(page, notes), tiff.pages.first)
        for mask in masks:
            if not (shown := _samples(mask, notes)).all():
                decoded = decoded._replace(alpha=shown > 0, premultiplied=False)
        profile = page.tags.valueof(_PROFILE)
        if isinstance(profile, bytes):
            decoded = decoded._replace(encoding=encodings.of_profile(profile))
        orientation = _orientation(picture, tiff.pages.first)
        return decoded._replace(orientation=orientation, assumed=(*notes, *decoded.assumed))


def _samples(page: Any, notes: list[str]) -> np.ndarray:
    """As (rows, columns, samples). What had to be assumed is added to `notes`."""
    _check_coding(page)
    ends = (at + size for at, size in zip(page.dataoffsets, page.databytecounts, strict=False))
    is_short = max(ends, default=0) > page.parent.filehandle.size
    if len(page.dataoffsets) < math.prod(page.chunked) and not page.is_contiguous:
        raise IqmError("it is damaged: some of its strips or tiles are not listed")
    # Writers overstate the length of uncompressed data, so `check_lengths` decides for those.
    if is_short and page.compression != COMPRESSION.NONE:
        raise truncated()
    if not all(page.dataoffsets) or not (page.is_contiguous or all(page.databytecounts)):
        notes.append(MISSING_TILES(fill=page.nodata))
    if page.compression in FAX:
        bits, is_whole = fax_samples(page)
        if not is_whole:
            notes.append(MISSING_ROWS())
        return bits[..., None]
    try:
        check_lengths(page)
        samples = _through_tifffile(page)
    except Exception as error:
        if page.compression == COMPRESSION.OJPEG:
            raise unsupported(_OLD_JPEG) from error
        if is_short:
            raise truncated() from error
        raise
    planes, _, height, width, interleaved = page.shaped
    if planes > 1:
        return np.moveaxis(samples.reshape(planes, height, width), 0, 2)
    return samples.reshape(height, width, interleaved)


def _check_coding(page: Any) -> None:
    compression = page.compression
    if compression == COMPRESSION.OJPEG and page.samplesperpixel > 1:
        raise unsupported(_OLD_JPEG)
    if compression == _APERIO_YCBCR or not (
        compression in FAX or compression in TIFF.DECOMPRESSORS
    ):
        raise unsupported(f"TIFF with the compression {getattr(compression, 'name', compression)}")
    if not isinstance(page.bitspersample, int):
        raise unsupported(f"TIFF whose samples differ in bit depth {tuple(page.bitspersample)}")
    if len(set(np.atleast_1d(page.tags.valueof(_SAMPLE_FORMAT, 1)))) > 1:
        raise unsupported("TIFF whose samples differ in type")
    if page.dtype is None:
        kind = getattr(page.sampleformat, "name", page.sampleformat)
        raise unsupported(f"TIFF with {page.bitspersample}-bit samples of the format {kind}")


def _through_tifffile(page: Any) -> np.ndarray:
    if page.compression == COMPRESSION.JPEG and page.photometric != PHOTOMETRIC.YCBCR:
        # Unless told that they are RGB, libjpeg converts any three bands from YCbCr.
        page = copy.copy(page)
        kind = PHOTOMETRIC.RGB if page.shaped[-1] == 3 else PHOTOMETRIC.MINISBLACK
        page.photometric, page.extrasamples = kind, ()
    return page.asarray(maxworkers=1)


def _orientation(picture: Directory, first: Any) -> int | None:
    """A sub-directory inherits its parent's tag, and the first directory's XMP is the file's."""
    for page in picture:
        tag = None if page is None else page.tags.valueof(_ORIENTATION)
        value = tag[0] if isinstance(tag, tuple | bytes) and tag else tag
        if isinstance(value, int):
            return int(value)
    for page in (picture.page, first):
        if tag := page.tags.get(_XMP):
            page.parent.filehandle.seek(tag.valueoffset)
            return stated_orientation(None, page.parent.filehandle.read(tag.valuebytecount))
    return None
