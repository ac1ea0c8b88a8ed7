"""Which of a TIFF file's directories hold its picture. A stack, in any encoding, is refused."""

import json
import math
import re
import struct
from collections import deque
from typing import Any, NamedTuple

from tifffile import TiffFile, TiffPage

from iqmstudy.base.errors import IqmError
from iqmstudy.images.formats.assumptions import BROKEN_LINK, MISSING_FRAMES, PAGES_AS_ROWS
from iqmstudy.images.formats.decoded import several

_SUB_DIRECTORIES, _METAMORPH_PLANES = 330, 33629


class Directory(NamedTuple):
    page: Any
    parent: Any  # the page, if this is its sub-directory


class Contents(NamedTuple):
    picture: Directory
    rows: list[Any]  # of a cube that is stored with a page for each row
    masks: list[Any]
    assumed: tuple[str, ...]


def contents(tiff: TiffFile) -> Contents:
    directories, is_whole = _directories(tiff)
    masks = [d.page for d in directories if d.page.is_mask]
    images = [d for d in directories if not d.page.is_mask and _area(d.page)]
    if not images:
        raise IqmError("it holds no picture")
    largest = max(_area(d.page) for d in images)
    pictures = [d for d in images if not _is_preview(d)]
    if not pictures:  # a preview that was saved on its own
        pictures = [d for d in images if _area(d.page) == largest]
    page = pictures[0].page
    if _area(page) < largest and len(pictures) == 1:
        raise several(len(images))
    assumed: tuple[str, ...]
    assumed = () if is_whole else (BROKEN_LINK(),)
    shape, axes = _saved_array(page)
    if len(pictures) > 1:
        rows = [d.page for d in pictures]
        return Contents(pictures[0], rows, [], assumed + _cube_or_refuse(rows, shape, axes))
    if (frames := max(page.imagedepth, _frames_as_bands(page, shape, axes))) > 1:
        raise several(frames)
    if (frames := _frames_described(page, shape)) > 1:
        if _has_room_for_more(page):
            raise several(frames)
        # A page that was copied out of a stack may keep the stack's description.
        assumed += (MISSING_FRAMES(frames=frames),)
    masks = [m for m in masks if m.shape[:2] == (page.imagelength, page.imagewidth)]
    return Contents(pictures[0], [], masks, assumed)


def _area(page: Any) -> int:
    return page.imagewidth * page.imagelength


def _is_preview(directory: Directory) -> bool:
    page, parent = directory
    return page.is_reduced or (parent is not None and _area(page) < _area(parent))


def _directories(tiff: TiffFile) -> tuple[list[Directory], bool]:
    """All of them, and whether every link held. tifffile's own walk may loop for ever."""
    file, layout = tiff.filehandle, tiff.tiff
    if not tiff.pages:
        raise IqmError("the file is truncated, or its first directory is missing")
    waiting: deque[tuple[int, Any]] = deque([(tiff.pages.first.offset, None)])
    found: list[Directory] = []
    seen, is_whole = {0}, True
    while waiting:
        offset, parent = waiting.popleft()
        if offset in seen:
            continue
        seen.add(offset)
        try:
            file.seek(offset)
            page = TiffPage(tiff, index=len(found))
            found.append(Directory(page, parent))
            below = page.tags.valueof(_SUB_DIRECTORIES, ())
            waiting += [(int(at), page) for at in (below if hasattr(below, "__len__") else [below])]
            file.seek(offset)
            (count,) = struct.unpack(layout.tagnoformat, file.read(layout.tagnosize))
            file.seek(offset + layout.tagnosize + count * layout.tagsize)
            waiting.append(
                (*struct.unpack(layout.offsetformat, file.read(layout.offsetsize)), parent)
            )
        except Exception:  # what a link leads to may be anything
            is_whole = False
    if not is_whole and all(d.page.is_reduced for d in found):
        raise IqmError("the file is truncated: only its preview is left")
    return found, is_whole


def _saved_array(page: Any) -> tuple[tuple[int, ...], str]:
    """The shape and axes that tifffile notes when it saves an array."""
    text = page.shaped_description or ""
    try:
        if text.startswith("shape="):
            return tuple(map(int, re.findall(r"\d+", text))), ""
        noted = json.loads(text)
        return tuple(map(int, noted["shape"])), str(noted.get("axes", "")).upper()
    except (ValueError, TypeError, KeyError):
        return (), ""


def _cube_or_refuse(pages: list[Any], shape: tuple[int, ...], axes: str) -> tuple[str, ...]:
    """Left to itself, tifffile saves (rows, columns, bands) just as it saves a stack."""
    alike = all((p.shape, p.dtype, p.photometric) == (shape[1:], pages[0].dtype, 1) for p in pages)
    if len(shape) != 3 or shape[0] != len(pages) or not alike:
        raise several(len(pages))
    if axes.startswith("YX") and axes[2:] not in ("Z", "T"):
        return ()
    rows, columns, bands = shape
    if axes.strip("Q") or bands >= min(rows, columns):
        raise several(rows)
    if bands > 8 and columns <= 2 * bands:
        raise IqmError(
            f"{several(rows)}. If they are the rows of one image in {bands} bands, save it with "
            "planarconfig='contig', or as .npy"
        )
    return (PAGES_AS_ROWS(rows=rows, bands=bands),)


def _frames_as_bands(page: Any, shape: tuple[int, ...], axes: str) -> int:
    """Slices or frames that were saved as if they were bands."""
    if math.prod(shape) == page.size and len(axes) == len(shape):
        return math.prod(size for size, axis in zip(shape, axes, strict=True) if axis in "ZT")
    return 1


def _frames_described(page: Any, shape: tuple[int, ...]) -> int:
    """Some programs write one directory for a stack, and the other frames after the first."""
    stated = [math.prod(shape) // page.size]
    if _METAMORPH_PLANES in page.tags:
        stated.append(page.tags[_METAMORPH_PLANES].count)
    if text := page.imagej_description:
        sizes = dict(re.findall(r"^(images|channels|slices|frames)=(\d+)", text, re.MULTILINE))
        stated += [int(sizes.pop("images", 1)), math.prod(map(int, sizes.values()))]
    if pixels := re.search(r"<(\w+:)?Pixels\b[^>]*", page.description):  # OME
        sizes = dict(re.findall(r"""Size([ZTC])\s*=\s*["'](\d+)""", pixels[0]))
        stated.append(math.prod(map(int, sizes.values())) // page.samplesperpixel)
    return max(stated)


def _has_room_for_more(page: Any) -> bool:
    if page.is_ome:  # whose frames each have a directory, perhaps in other files
        return False
    room, frame = page.parent.filehandle.size - min(page.dataoffsets), sum(page.databytecounts)
    return room >= 2 * frame if page.compression == 1 else _METAMORPH_PLANES in page.tags
